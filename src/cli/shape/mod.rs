//! `mohs shape`.

mod arguments;
mod flags;
mod folder;
mod job;
mod request;
mod values;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::messages::{self, Outcome, about};
use super::progress::Progress;
use crate::io::guard::refuse_to_overwrite;
use crate::io::input::Input;
use crate::io::preset::Preset;
use crate::io::report::table::write_columns;
use crate::io::{atomic, spear, stored};
pub use arguments::Arguments;
use job::Kind;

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
    let kind = Kind::of(
        output,
        arguments.bits,
        (arguments.spear_format, f64::from(arguments.spear_window) / 1000.0),
    )
    .map_err(about(output))?;
    for output in [output].into_iter().chain(&arguments.save_preset) {
        atomic::check_writable(output).map_err(about(output))?;
    }
    let input = Input::named(path).map_err(about(path))?;
    let model = job::partials(&input).map_err(about(path))?;
    let source = job::source(input, model.as_ref()).map_err(about(path))?;
    let planner = request.planner()?;
    let plans = if arguments.together {
        vec![planner.common_plan(&source)?]
    } else {
        planner.plans(&source)?
    };
    let outputs: Vec<PathBuf> = match plans.len() {
        1 => vec![output.clone()],
        count => (1..=count).map(|step| numbered(output, step)).collect(),
    };
    outputs.iter().chain(&arguments.save_preset).try_for_each(|output| {
        refuse_to_overwrite(output, [path].into_iter().chain(request.inputs()))
    })?;

    if let Some(path) = &arguments.save_preset {
        if plans[0].settings.is_matching_spectrum() {
            return Err(
                "a preset cannot hold a reference's spectrum; `mohs profile` saves that".into()
            );
        }
        stored::write(path, &Preset(plans[0].settings.clone())).map_err(about(path))?;
    }
    for (plan, output) in plans.into_iter().zip(&outputs) {
        if let (Kind::Spear(format, _), Some(model)) = (kind, &model)
            && plan.changes_nothing()
        {
            atomic::replace(output, |file| spear::write(model, format, file))
                .map_err(about(output))?;
            continue;
        }
        let progress = Progress::new("Shaping", 1000);
        let done = job::run(&source, plan, None, output, kind, &mut progress.task(1000))
            .map_err(crate::offline::tree::blame(path, output))?;
        drop(progress);
        done.warnings.iter().for_each(|warning| messages::warning(output, warning));
        let heading = ["measure", "before", "asked", "achieved", ""].map(String::from).to_vec();
        let rows: Vec<_> = [heading].into_iter().chain(done.rows.iter().map(job::cells)).collect();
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
    let mut name = output.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{step}"));
    output.with_file_name(name).with_added_extension(output.extension().unwrap_or_default())
}
