//! `mohs shape`.

mod request;

use std::error::Error;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::progress::Progress;
use super::{Outcome, about};
use crate::analysis::Measure;
use crate::io::atomic;
use crate::io::encode::{self, Encoding};
use crate::io::render::{MAX_TRIALS, MISSED, Render, RenderError, Take};
use crate::io::report::table::{cell, write_columns};
use crate::io::source::Source;
use request::Request;

/// Left between the peak and full scale when the output has to be turned down.
const HEADROOM_DB: f32 = 0.1;

/// Reshape a file toward target values.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mohs shape drums.wav -o harder.wav --shift hardness=10
  mohs shape pad.wav -o out.flac --set centroid=700 --hold spread --response 0
  mohs shape mix.wav -o matched.wav --like reference.flac")]
pub struct Arguments {
    /// The audio file to reshape
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write: .wav (32-bit float) or .flac (24-bit)
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    request: Request,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let (input, output) = (&arguments.input, &arguments.output);
    let encoding =
        match output.extension().map(|ending| ending.to_string_lossy().to_lowercase()).as_deref() {
            Some("wav") => Encoding::Wav,
            Some("flac") => Encoding::Flac,
            _ => return Err(about(output)("the output's name must end in .wav or .flac")),
        };
    super::refuse_to_overwrite(output, [input].into_iter().chain(arguments.request.inputs()))?;
    let source = Source::open(input).map_err(about(input))?;
    let mut render = Render::new(&source, arguments.request.settings()?).map_err(about(input))?;
    let take = write(&mut render, output, encoding).map_err(|error| match error {
        RenderError::Read(error) => about(input)(error),
        RenderError::Write(error) => about(output)(error),
    })?;
    print_results(&render, &take)?;
    Ok(ExitCode::SUCCESS)
}

fn write(render: &mut Render, path: &Path, encoding: Encoding) -> Result<Take, RenderError> {
    let total = render.frames * if render.is_trimmed() { MAX_TRIALS + 1 } else { 1 };
    let progress = Progress::new("Shaping", total as u64);
    let (mut task, mut done) = (progress.task(total as u64), 0);
    let mut advance = |frames: usize| {
        done += frames;
        task(done as f64 / total as f64);
    };
    let mut lowered_db = 0.0;
    let take = atomic::replace(path, |file| {
        render.trim(&mut advance)?;
        loop {
            let Source { sample_rate, channels, .. } = *render.source;
            let take = encode::write(file, encoding, sample_rate, channels, |sink| {
                render.take(sink, &mut advance)
            })?;
            if take.peak <= 1.0 || encoding == Encoding::Wav {
                return Ok::<_, RenderError>(take);
            }
            lowered_db = 20.0 * take.peak.log10() + HEADROOM_DB;
            render.settings.output_db -= lowered_db;
            file.set_len(0)?;
            io::Seek::rewind(file)?;
        }
    })?;
    if lowered_db > 0.0 {
        eprintln!(
            "warning: the output was turned down by {lowered_db:.1} dB so that it does not clip; a .wav would keep its level"
        );
    } else if take.peak > 1.0 {
        eprintln!(
            "warning: the output peaks at {:+.1} dBFS; the float WAV keeps that, but it will clip unless it is turned down",
            20.0 * take.peak.log10()
        );
    }
    Ok(take)
}

fn print_results(render: &Render, take: &Take) -> Result<(), Box<dyn Error>> {
    let mut rows = vec![["measure", "before", "asked", "achieved", ""].map(String::from).to_vec()];
    for measure in render.settings.measures().chain([Measure::Lufs]) {
        let note = match render.miss(take, measure) {
            _ if render.before.get(measure).is_none() => "the input has no such reading",
            Some(miss) if miss.abs() > MISSED => "out of reach",
            _ => measure.unit(),
        };
        let values = [render.before.get(measure), render.asked(measure), take.after.get(measure)]
            .map(|value| cell(measure, value));
        rows.push([measure.id().into()].into_iter().chain(values).chain([note.into()]).collect());
    }
    Ok(write_columns(&rows, &mut io::stdout().lock())?)
}
