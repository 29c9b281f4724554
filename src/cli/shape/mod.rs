//! `mohs shape`.

mod output;
mod request;

use std::error::Error;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::{Outcome, about};
use crate::analysis::Measure;
use crate::audessy::{Settings, Timing};
use crate::io::preset::Preset;
use crate::io::render::{MISSED, Render, RenderError, Take};
use crate::io::report::table::{cell, write_columns};
use crate::io::source::Source;
use crate::io::{atomic, spear, stored};
use output::Kind;
use request::Request;

/// Reshape a file toward target values, or convert between audio and SPEAR's partials.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mohs shape drums.wav -o harder.wav --shift hardness=10
  mohs shape pad.wav -o out.flac --set centroid=700 --hold spread --response 0
  mohs shape snare.wav -o even.wav --timing per-hit --set hardness=70 --direction down
  mohs shape mix.wav -o matched.wav --like reference.flac
  mohs shape oboe.wav -o warm.wav --engine partials --shift word.warm=20
  mohs shape oboe.wav -o step.wav --engine partials --morph flute.wav --steps 5
  mohs shape oboe.wav -o oboe.txt --spear-format partials")]
pub struct Arguments {
    /// An audio file, or a SPEAR text file
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write: .wav (32-bit float), .flac (24-bit) or .txt (SPEAR)
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Which of SPEAR's formats a .txt gets
    #[arg(long, value_name = "FORMAT", default_value = "frames")]
    spear_format: spear::Format,
    /// Also save the settings as a preset, which the plugin can open
    #[arg(long, value_name = "FILE", conflicts_with_all = ["curve", "follow", "morph"])]
    save_preset: Option<PathBuf>,
    #[command(flatten)]
    request: Request,
}

/// Audio, or partials made into audio.
fn open(path: &Path) -> Result<Source, Box<dyn Error>> {
    if spear::is_spear(path) {
        Ok(Source::of_model(&spear::read(path).map_err(about(path))?))
    } else {
        Source::open(path).map_err(about(path))
    }
}

pub fn run(arguments: &Arguments) -> Outcome {
    let Arguments { input, output, request, .. } = arguments;
    let kind = Kind::of(output, arguments.spear_format).map_err(about(output))?;
    let source = open(input)?;
    let plans = request.plans(&source)?;
    let numbered = |step: usize| {
        output
            .with_file_name(format!("{}-{step}", output.file_stem().unwrap_or_default().display()))
            .with_added_extension(output.extension().unwrap_or_default())
    };
    let outputs: Vec<PathBuf> = if plans.len() == 1 {
        vec![output.clone()]
    } else {
        (1..=plans.len()).map(numbered).collect()
    };
    outputs.iter().chain(&arguments.save_preset).try_for_each(|output| {
        super::refuse_to_overwrite(output, [input].into_iter().chain(request.inputs()))
    })?;

    if let Some(path) = &arguments.save_preset {
        stored::write(path, &Preset(plans[0].settings.clone())).map_err(about(path))?;
    }
    for (plan, output) in plans.into_iter().zip(&outputs) {
        if let Kind::Spear(format) = kind
            && plan.changes_nothing()
            && spear::is_spear(input)
        {
            let model = spear::read(input).map_err(about(input))?;
            atomic::replace(output, |file| spear::write(&model, format, file))
                .map_err(about(output))?;
            continue;
        }
        let mut render = Render::new(&source, plan).map_err(about(input))?;
        let take = output::write(&mut render, output, kind).map_err(|error| match error {
            RenderError::Write(error) => about(output)(error),
            other => about(input)(other),
        })?;
        if outputs.len() > 1 {
            println!("{}", output.display());
        }
        if take.largest_gain_db > Settings::USUAL_RANGE_DB + 0.5 {
            eprintln!(
                "warning: the targets took {:.0} dB in one band, and more than {limit} dB seldom sounds natural; --range {limit} bounds it",
                take.largest_gain_db,
                limit = Settings::USUAL_RANGE_DB
            );
        }
        print_results(&render, &take)?;
    }
    Ok(ExitCode::SUCCESS)
}

fn print_results(render: &Render, take: &Take) -> io::Result<()> {
    let mut rows = vec![["measure", "before", "asked", "achieved", ""].map(String::from).to_vec()];
    for measure in render.measures().chain([Measure::Lufs]) {
        let note = match render.miss(&take.after, measure) {
            _ if measure != Measure::Lufs && render.before.get(measure).is_none() => {
                "the input has no such reading, so it was left alone"
            }
            _ if measure != Measure::Lufs
                && render.plan.settings.routing().timing == Timing::PerHit =>
            {
                "hit by hit"
            }
            Some(miss) if miss.abs() > MISSED => "out of reach",
            _ if render.plan.curves.iter().any(|curve| curve.measure == measure) => {
                "follows a curve"
            }
            _ => measure.unit(),
        };
        let values = [render.before.get(measure), render.asked(measure), take.after.get(measure)]
            .map(|value| cell(measure, value));
        rows.push([measure.id().into()].into_iter().chain(values).chain([note.into()]).collect());
    }
    write_columns(&rows, &mut io::stdout().lock())
}
