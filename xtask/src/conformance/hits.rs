//! Hits against `timbral_models` 0.4, on patterns of recorded one-shots whose onsets are known.

use std::process::Command;

use anyhow::{Result, ensure};
use mohs::internal::Random;
use mohs::{Measure, Options};

use super::{Checks, Row, analyze, error, mean, recording, table};
use crate::project::{self, Audio};

const RATE: usize = 44_100;
const HIT: usize = RATE / 5;
/// A hit is found if an onset is reported this near its own.
const TOLERANCE_SECONDS: f64 = 0.03;
/// Each kind, and the parts of a file's name that put it there.
const KINDS: [(&str, &[&str]); 5] = [
    ("kicks", &["Kick", "/bd_", "drum_bass"]),
    ("snares", &["Snare", "Sidestick", "drum_snare", "/sn_"]),
    ("toms", &["Tom", "drum_tom"]),
    ("cymbals", &["Sabian", "Zildjian", "Paiste", "drum_cymbal"]),
    ("piano", &["piano/"]),
];

/// The sounds in a seeded order, 0.3 to 0.6 s apart, each fading out under the next.
fn pattern(mut files: Vec<&str>) -> Result<(Vec<f32>, Vec<usize>)> {
    let (mut random, mut audio, mut onsets) = (Random::new(5), Vec::new(), Vec::new());
    files.sort_by_cached_key(|_| random.next_u64());
    for file in files {
        let sound = recording(file)?;
        let mono: Vec<f32> =
            sound.samples.chunks(sound.channels).map(|frame| frame.iter().sum()).collect();
        let peak = mono.iter().fold(0.0f32, |peak, sample| peak.max(sample.abs()));
        let start = mono.iter().position(|sample| sample.abs() > 0.01 * peak).unwrap_or(0);
        let gap = (random.between(0.3, 0.6) * RATE as f32) as usize;
        let (onset, gain) = (onsets.last().unwrap_or(&0) + gap, random.between(0.2, 0.5) / peak);
        audio.resize(onset + RATE, 0.0);
        for (index, sample) in mono[start.saturating_sub(20)..].iter().take(3 * HIT).enumerate() {
            audio[onset + index] +=
                gain * sample * ((3 * HIT - index) as f32 / (2 * HIT) as f32).min(1.0);
        }
        onsets.push(onset);
    }
    Ok((audio, onsets))
}

/// The reference's hardness of each clip.
fn reference<'a>(clips: impl Iterator<Item = &'a [f32]>) -> Result<Vec<f64>> {
    let (folder, mut command) =
        (tempfile::tempdir()?, Command::new(project::shared("tools/reference")?));
    let sample_format = hound::SampleFormat::Float;
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: RATE as u32,
        bits_per_sample: 32,
        sample_format,
    };
    for (index, clip) in clips.enumerate() {
        let path = folder.path().join(format!("{index}.wav"));
        let mut writer = hound::WavWriter::create(&path, spec)?;
        clip.iter().try_for_each(|&sample| writer.write_sample(sample))?;
        writer.finalize()?;
        command.arg(path);
    }
    let output = command.args(["--only", "hardness"]).output()?;
    ensure!(
        output.status.success(),
        "the reference failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    let mut reader = csv::Reader::from_reader(&output.stdout[..]);
    reader.deserialize::<Row>().map(|row| Ok(row?["hardness"].parse()?)).collect()
}

pub fn check(checks: &mut Checks) -> Result<()> {
    let sounds = table("data/expected/sounds.csv")?;
    checks.section("Hits against the reference on each one's own 200 ms");
    let (mut errors, mut played, mut invented) = (Vec::new(), 0, 0);
    for (kind, marks) in KINDS {
        let files = sounds.iter().map(|row| row["file"].as_str());
        let (samples, onsets) =
            pattern(files.filter(|file| marks.iter().any(|mark| file.contains(mark))).collect())?;
        let expected = reference(onsets.iter().map(|&onset| &samples[onset..onset + HIT]))?;
        let audio = Audio { samples, sample_rate: RATE as f64, channels: 1 };
        let hits =
            analyze(&audio, Options::default().measures([Measure::Hardness]).hits(true))?.hits;
        let mut excesses = Vec::new();
        for (&onset, expected) in onsets.iter().zip(expected) {
            let is_it = |hit: &&mohs::Hit| {
                (hit.time - onset as f64 / RATE as f64).abs() < TOLERANCE_SECONDS
            };
            let Some(hardness) =
                hits.iter().find(is_it).map(|hit| hit.reading.get(Measure::Hardness))
            else {
                continue;
            };
            errors.push(error(hardness, expected));
            excesses.push(f64::from(hardness.unwrap_or(f32::NAN)) - expected);
        }
        checks.note(
            &format!("{} of {} {kind}, mean excess", excesses.len(), onsets.len()),
            mean(&excesses),
        );
        (played, invented) = (played + onsets.len(), invented + hits.len() - excesses.len());
    }
    checks.at_most("hardness, mean error", mean(&errors), 1.5);
    checks.at_least("% of onsets found", 100.0 * errors.len() as f64 / played as f64, 95.0);
    checks.at_most(
        "onsets invented, % of those played",
        100.0 * invented as f64 / played as f64,
        5.0,
    );
    Ok(())
}
