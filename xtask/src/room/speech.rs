//! Speech from Debian's `flite`, with pauses between its phrases.

use std::process::Command;

use anyhow::{Context, Result};
use mohs::internal::Random;
use mohs::internal::room::training::{self, simulate};

use crate::project::{self, Audio};

/// The last is held out.
const VOICES: [&str; 4] = ["slt", "rms", "kal16", "awb"];
/// Any English will do.
const TEXT: &str = "/usr/share/common-licenses/GPL-3";

/// In mono, at the simulation's rate.
pub fn render(random: &mut Random, seconds: f32, is_held_out: bool) -> Result<Vec<f32>> {
    let (text, file) = (std::fs::read_to_string(TEXT)?, tempfile::NamedTempFile::new()?);
    let words: Vec<&str> =
        text.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| !word.is_empty()).collect();
    let voice = VOICES[if is_held_out { 3 } else { random.next_u64() as usize % 3 }];
    let (speed, longest_pause) = (random.log_between(0.85, 1.2), random.log_between(0.1, 1.2));
    let (len, mut speech) = ((seconds * simulate::RATE as f32) as usize, Vec::new());
    while speech.len() < len {
        let phrase = words[random.next_u64() as usize % (words.len() - 20)..]
            [..random.between(3.0, 14.0) as usize]
            .join(" ");
        project::output(
            Command::new("flite").args(["-voice", voice, "-t", &phrase, "-o"]).arg(file.path()),
        )
        .context("on Debian, apt-get install flite")?;
        let audio = Audio::read(file.path())?;
        speech.extend(training::resample(
            &audio.samples,
            (audio.sample_rate * f64::from(speed) / 100.0).round() * 100.0,
        ));
        speech.resize(
            speech.len() + (random.between(0.0, longest_pause) * simulate::RATE as f32) as usize,
            0.0,
        );
    }
    speech.truncate(len);
    Ok(speech)
}
