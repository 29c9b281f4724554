//! Speech, from Debian's `flite` and from Asterisk's studio prompts.

use std::process::Command;

use anyhow::{Context, Result, ensure};
use mohs::internal::Random;
use mohs::internal::room::training::{self, simulate};

use super::drums::entries;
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

/// Each speaker's prompts end to end, at the simulation's rate. The last is held out.
pub struct Prompts(Vec<Vec<f32>>);

impl Prompts {
    pub fn load() -> Result<Self> {
        let speaker = |folder: &std::path::PathBuf| {
            let (coded, decoded) =
                (tempfile::NamedTempFile::new()?, tempfile::NamedTempFile::new()?);
            let prompts = entries(folder)
                .into_iter()
                .filter(|path| path.extension().is_some_and(|ending| ending == "g722"));
            std::fs::write(&coded, prompts.flat_map(std::fs::read).flatten().collect::<Vec<u8>>())?;
            let mut ffmpeg = Command::new("ffmpeg");
            project::output(
                ffmpeg
                    .args(["-y", "-f", "g722", "-i"])
                    .arg(coded.path())
                    .args(["-f", "wav"])
                    .arg(decoded.path()),
            )?;
            let audio = Audio::read(decoded.path())?;
            Ok(training::resample(&audio.samples, audio.sample_rate))
        };
        let mut folders = entries("/usr/share/asterisk/sounds".as_ref());
        folders.retain(|folder| !folder.is_symlink() && folder.join("beep.g722").exists());
        ensure!(
            folders.len() == 5,
            "on Debian, apt-get install ffmpeg asterisk-core-sounds-{{en,es,fr,it,ru}}-g722"
        );
        folders.iter().map(speaker).collect::<Result<_>>().map(Self)
    }

    /// Slowed down or sped up, which makes other voices of it.
    pub fn render(&self, random: &mut Random, seconds: f32, is_held_out: bool) -> Vec<f32> {
        let last = self.0.len() - 1;
        let all = &self.0[if is_held_out { last } else { random.next_u64() as usize % last }];
        let (len, rate) = (
            (seconds * simulate::RATE as f32) as usize,
            80.0 * random.between(90.0, 140.0).round(),
        );
        let start = random.next_u64() as usize % (all.len() - 2 * len);
        let mut speech = training::resample(&all[start..start + 2 * len], rate.into());
        speech.truncate(len);
        speech
    }
}
