//! Renders into the output file.

use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;

use crate::analysis::partials::model::Model;
use crate::cli::progress::Progress;
use crate::io::encode::{self, Encoding};
use crate::io::render::{Render, RenderError, Take};
use crate::io::source::Source;
use crate::io::{atomic, spear};

/// Left between the peak and full scale when the output has to be turned down.
const HEADROOM_DB: f32 = 0.1;

#[derive(Clone, Copy)]
pub enum Kind {
    Audio(Encoding),
    Spear(spear::Format),
}

impl Kind {
    pub fn of(path: &Path, spear_format: spear::Format) -> Result<Self, &'static str> {
        match path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).as_deref() {
            Some("wav") => Ok(Self::Audio(Encoding::Wav)),
            Some("flac") => Ok(Self::Audio(Encoding::Flac)),
            Some("txt") => Ok(Self::Spear(spear_format)),
            _ => Err("the output's name must end in .wav, .flac or .txt"),
        }
    }
}

pub fn write(render: &mut Render, path: &Path, kind: Kind) -> Result<Take, RenderError> {
    let total = render.frames * (render.trials() + 1);
    let progress = Progress::new("Shaping", total as u64);
    let (mut task, mut done) = (progress.task(total as u64), 0);
    let mut advance = |frames: usize| {
        done += frames;
        task((done as f64 / total as f64).min(1.0));
    };
    atomic::replace(path, |file| {
        render.search(&mut advance)?;
        match kind {
            Kind::Audio(encoding) => write_audio(render, file, encoding, &mut advance),
            Kind::Spear(format) => write_partials(render, file, format, &mut advance),
        }
    })
}

fn write_audio(
    render: &mut Render,
    file: &mut File,
    encoding: Encoding,
    progress: &mut dyn FnMut(usize),
) -> Result<Take, RenderError> {
    let Source { sample_rate, channels, .. } = *render.source;
    loop {
        let take = encode::write(file, encoding, sample_rate, channels, |sink| {
            render.take(sink, progress)
        })?;
        let over_db = 20.0 * take.peak.log10();
        if over_db > 0.0 && encoding == Encoding::Wav {
            eprintln!(
                "warning: the output peaks at {over_db:+.1} dBFS; the float WAV keeps that, but it will clip unless it is turned down"
            );
        }
        if over_db <= 0.0 || encoding == Encoding::Wav {
            return Ok(take);
        }
        eprintln!(
            "warning: the output is turned down by {:.1} dB so that it does not clip; a .wav would keep its level",
            over_db + HEADROOM_DB
        );
        render.plan.settings.output_db -= over_db + HEADROOM_DB;
        file.set_len(0)?;
        file.rewind()?;
    }
}

fn write_partials(
    render: &Render,
    file: &mut File,
    format: spear::Format,
    progress: &mut dyn FnMut(usize),
) -> Result<Take, RenderError> {
    let Source { sample_rate, channels, .. } = *render.source;
    if render.frames as f64 > spear::MAX_SECONDS * sample_rate {
        return Err(io::Error::other(format!(
            "a SPEAR file holds at most {} s",
            spear::MAX_SECONDS
        ))
        .into());
    }
    let mut mono = Vec::with_capacity(render.frames);
    let mut mix_down = |block: &[f32]| {
        mono.extend(
            block.chunks(channels).map(|frame| frame.iter().sum::<f32>() / channels as f32),
        );
        Ok(())
    };
    let take = render.take(&mut mix_down, progress)?;
    spear::write(&Model::analyze(&mono, sample_rate), format, file)?;
    Ok(take)
}
