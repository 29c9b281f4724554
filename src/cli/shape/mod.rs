//! `mohs shape`.

mod folder;
mod job;
mod request;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::progress::Progress;
use super::{Outcome, about, messages};
use crate::io::encode::Depth;
use crate::io::input::Input;
use crate::io::preset::Preset;
use crate::io::report::table::write_columns;
use crate::io::{atomic, spear, stored};
use job::Kind;
use request::Request;

/// Reshape a file or a folder toward target values, or convert between audio and SPEAR's partials.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mohs shape drums.wav -o harder.wav --shift hardness=10
  mohs shape kit/ -o even-kit/ --set hardness=55
  mohs shape pad.wav -o out.flac --set centroid=700 --hold spread --response 0
  mohs shape snare.wav -o even.wav --timing per-hit --set hardness=70 --direction down
  mohs shape mix.wav -o matched.wav --like reference.flac
  mohs shape oboe.wav -o warm.wav --engine partials --shift word.warm=20
  mohs shape oboe.wav -o step.wav --engine partials --morph flute.wav --steps 5
  mohs shape oboe.wav -o oboe.txt --spear-format partials")]
pub struct Arguments {
    /// An audio file, a SPEAR text file, or - for standard input; or a folder, or several files
    #[arg(value_name = "IN", required = true)]
    inputs: Vec<PathBuf>,
    /// The file to write: .wav, .aiff, .flac or .txt (SPEAR); or the folder to write into
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// 16 or 24 with dither, or 32 as floats [default: 32 for a .wav and 24 for the others; in a
    /// folder, each file's own]
    #[arg(long, value_parser = PossibleValuesParser::new(["16", "24", "32"]).map(parse_bits))]
    bits: Option<Depth>,
    /// Which of SPEAR's formats a .txt gets
    #[arg(long, value_name = "FORMAT", default_value = "frames")]
    spear_format: spear::Format,
    /// Also save the settings as a preset, which the plugin can open
    #[arg(long, value_name = "FILE", conflicts_with_all = ["curve", "follow", "morph"])]
    save_preset: Option<PathBuf>,
    #[command(flatten)]
    request: Request,
}

fn parse_bits(bits: String) -> Depth {
    match &*bits {
        "16" => Depth::Int16,
        "24" => Depth::Int24,
        _ => Depth::Float32,
    }
}

pub fn run(arguments: &Arguments) -> Outcome {
    let output = &arguments.output;
    let ends_as_folder = output.to_string_lossy().ends_with(std::path::is_separator);
    let is_to_folder = ends_as_folder || output.is_dir() && output.extension().is_none();
    match &arguments.inputs[..] {
        [input] if !input.is_dir() && !is_to_folder => shape_file(input, arguments),
        _ => folder::run(arguments),
    }
}

fn shape_file(path: &PathBuf, arguments: &Arguments) -> Outcome {
    let Arguments { output, request, .. } = arguments;
    let kind = Kind::of(output, arguments.bits, arguments.spear_format).map_err(about(output))?;
    let input = Input::named(path).map_err(about(path))?;
    let model = job::partials(&input).map_err(about(path))?;
    let source = job::source(input, model.as_ref()).map_err(about(path))?;
    let plans = request.planner()?.plans(&source)?;
    let outputs: Vec<PathBuf> = match plans.len() {
        1 => vec![output.clone()],
        count => (1..=count).map(|step| numbered(output, step)).collect(),
    };
    outputs.iter().chain(&arguments.save_preset).try_for_each(|output| {
        super::refuse_to_overwrite(output, [path].into_iter().chain(request.inputs()))
    })?;

    if let Some(path) = &arguments.save_preset {
        stored::write(path, &Preset(plans[0].settings.clone())).map_err(about(path))?;
    }
    for (plan, output) in plans.into_iter().zip(&outputs) {
        if let (Kind::Spear(format), Some(model)) = (kind, &model)
            && plan.changes_nothing()
        {
            atomic::replace(output, |file| spear::write(model, format, file))
                .map_err(about(output))?;
            continue;
        }
        let progress = Progress::new("Shaping", 1000);
        let done = job::run(&source, plan, [path, output], kind, &mut progress.task(1000))?;
        drop(progress);
        done.warnings.iter().for_each(|warning| messages::warning(output, warning));
        let heading = ["measure", "before", "asked", "achieved", ""].map(String::from).to_vec();
        let rows: Vec<_> =
            [heading].into_iter().chain(done.rows.iter().map(job::Row::cells)).collect();
        messages::print(|out| {
            if outputs.len() > 1 {
                writeln!(out, "{}", output.display())?;
            }
            write_columns(&rows, out)
        })?;
    }
    Ok(ExitCode::SUCCESS)
}

fn numbered(output: &Path, step: usize) -> PathBuf {
    let name = format!("{}-{step}", output.file_stem().unwrap_or_default().display());
    output.with_file_name(name).with_added_extension(output.extension().unwrap_or_default())
}
