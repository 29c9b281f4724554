//! How long a large library takes to map, once it has been read.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::Result;

use crate::conformance::Checks;
use crate::project::{self, Audio};

const SOUNDS: usize = 10_000;
const SAMPLES: usize = 8000;

/// Each is the start of a recording, played at a rate of its own.
fn make_library(folder: &Path) -> Result<()> {
    let mut recordings = Vec::new();
    for entry in project::shared("data/sounds/freesound")?.read_dir()? {
        recordings.extend(Audio::read(&entry?.path()).ok());
    }
    for (index, audio) in recordings.iter().cycle().take(SOUNDS).enumerate() {
        let kit = folder.join(format!("kit {}", index / 100));
        std::fs::create_dir_all(&kit)?;
        let sample_rate = 30_000 + 300 * (index / recordings.len()) as u32;
        let format = hound::WavSpec {
            channels: 1,
            sample_rate,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        let mut writer = hound::WavWriter::create(kit.join(format!("{index}.wav")), format)?;
        audio
            .samples
            .iter()
            .step_by(audio.channels)
            .take(SAMPLES)
            .try_for_each(|&sample| writer.write_sample(sample))?;
        writer.finalize()?;
    }
    Ok(())
}

pub fn ten_thousand(mohs: &Path, checks: &mut Checks) -> Result<()> {
    checks.section(&format!("A map of {SOUNDS} sounds, in seconds"));
    let (folder, page) = (project::target()?.join("library"), project::target()?.join("map.html"));
    make_library(&folder)?;
    let cache = tempfile::tempdir()?;
    let seconds = || {
        let (start, mut map) = (Instant::now(), Command::new(mohs));
        project::output(
            map.env("XDG_CACHE_HOME", cache.path()).arg("map").arg(&folder).arg("-o").arg(&page),
        )?;
        anyhow::Ok(start.elapsed().as_secs_f64())
    };
    checks.note("the first time", seconds()?);
    checks.at_most("from the cache", seconds()?, 10.0);
    checks.note(&format!("{}, in MB", page.display()), page.metadata()?.len() as f64 / 1e6);
    Ok(())
}
