//! A library of one-shots, beside the command of the last release, which `MOHS_RELEASED` names.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::Result;

use super::files::watch;
use crate::conformance::Checks;
use crate::project::{self, Audio};

const LONGEST_SECONDS: f64 = 4.0;
const COUNT: usize = 1000;

fn one_shots() -> Result<Vec<PathBuf>> {
    let seconds = |audio: Audio| (audio.samples.len() / audio.channels) as f64 / audio.sample_rate;
    let mut paths = Vec::new();
    for folder in ["drums", "freesound"] {
        for entry in project::shared(&format!("data/sounds/{folder}"))?.read_dir()? {
            paths.push(entry?.path());
        }
    }
    paths.retain(|path| Audio::read(path).is_ok_and(|audio| seconds(audio) <= LONGEST_SECONDS));
    paths.sort();
    Ok(paths)
}

pub fn thousand(mohs: &Path, checks: &mut Checks) -> Result<()> {
    checks.section("Scanning 1,000 one-shots, and evening them out to a hardness of 55");
    let (sounds, folder) = (one_shots()?, tempfile::tempdir()?);
    let [few, all] = ["few", "all"].map(|name| folder.path().join(name));
    for (input, count) in [(&few, sounds.len()), (&all, COUNT)] {
        fs::create_dir(input)?;
        for (index, sound) in sounds.iter().cycle().take(count).enumerate() {
            fs::copy(sound, input.join(format!("{index}.flac")))?;
        }
    }
    let scan = |mohs: &Path| watch(Command::new(mohs).args(["analyze", "--no-cache"]).arg(&all));
    let shape = |mohs: &Path, input: &Path| {
        let output = tempfile::tempdir()?;
        watch(
            Command::new(mohs)
                .args(["shape", "--set=hardness=55"])
                .arg(input)
                .arg("-o")
                .arg(output.path()),
        )
    };
    let ((scanning, _), (shaping, megabytes)) = (scan(mohs)?, shape(mohs, &all)?);
    checks.at_most(
        &format!("processor time, {shaping:.0} s as times {scanning:.1} s to scan"),
        shaping / scanning,
        20.0,
    );
    let (_, of_few) = shape(mohs, &few)?;
    checks.at_most(
        &format!("peak memory, as times {of_few:.0} MB for {}", sounds.len()),
        megabytes / of_few,
        1.25,
    );
    let Some(released) = env::var_os("MOHS_RELEASED").map(PathBuf::from) else {
        println!("  Set MOHS_RELEASED to compare both with the last release.");
        return Ok(());
    };
    // They take turns, so that a slow spell of the machine does not fall on one alone.
    let (mut ours, mut theirs) = (scanning, f64::INFINITY);
    for _ in 0..2 {
        (theirs, ours) = (theirs.min(scan(&released)?.0), ours.min(scan(mohs)?.0));
    }
    checks.unmet("a scan, as times the release's", ours / theirs, 0.95, 0.5);
    checks.unmet("shaping, likewise", shaping / shape(&released, &all)?.0, 0.9, 0.5);
    Ok(())
}
