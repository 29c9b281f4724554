//! `mohs remix`.

use std::error::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use serde_json::json;

use super::checks::{admit_stems, parse_within};
use super::messages::{self, Outcome, about};
use super::progress::Progress;
use super::tree::{self, Job};
use crate::analysis::{Group, Measure};
use crate::io::encode::{Container, Depth};
use crate::io::input::Input;
use crate::io::report::table::{printable, share_cell, write_columns};
use crate::io::{AudioFile, library};
use crate::offline::ShapeError;
use crate::offline::job::{self, Kind};
use crate::offline::remix::Remix;
use crate::remix::{FADER_DB, MOST_POINTS};

/// Move an attribute of a mix by changing the few stems that cause it.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mohs remix stems/ -o softer/ --shift hardness=-3
  mohs remix stems/ -o softer/ --shift hardness=-3 --mix mix.wav --leave vocal.wav")]
pub struct Arguments {
    /// Audio files, or folders of them, that start together
    #[arg(required = true, value_name = "STEMS")]
    stems: Vec<PathBuf>,
    /// The folder that gets every stem, changed or not
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// An attribute, and by how many points to move the mix, from -10 to 10
    #[arg(long, value_name = "ATTRIBUTE=POINTS", value_parser = parse_goal)]
    shift: (Measure, f32),
    /// The mix that they are stems of, if that is not their plain sum
    #[arg(long, value_name = "FILE")]
    mix: Option<PathBuf>,
    /// Never change this stem, which is given by its path or its name, or those in this folder
    #[arg(long, value_name = "STEM")]
    leave: Vec<PathBuf>,
    /// How to print the plan
    #[arg(long, default_value = "table")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Json,
}

fn parse_goal(text: &str) -> Result<(Measure, f32), String> {
    let (id, points) =
        text.split_once('=').ok_or("expected an attribute and a number, as in hardness=-3")?;
    let mut attributes = Group::Attributes.measures().filter(|measure| measure.is_in_points());
    let ids: Vec<_> = attributes.clone().map(Measure::id).collect();
    let attribute = attributes.find(|one| Some(*one) == Measure::from_id(id.trim()));
    let attribute = attribute.ok_or(format!("the attributes are {}", ids.join(", ")))?;
    Ok((attribute, parse_within(points.trim(), -MOST_POINTS..=MOST_POINTS)?))
}

/// Leaves out the mix, and files that are not meant to be sounds.
fn find_stems(arguments: &Arguments) -> Result<Vec<Job>, Box<dyn Error>> {
    let admitted = admit_stems(&arguments.stems, arguments.mix.as_deref())?;
    let mut stems = Vec::new();
    for job in tree::jobs(&arguments.stems) {
        let path = &job.entry.path;
        job.entry.listed.as_ref().map_err(about(path))?;
        let is_repeated = stems
            .iter()
            .any(|stem: &Job| same_file::is_same_file(&stem.entry.path, path).unwrap_or(false));
        match AudioFile::open(path).and_then(|mut file| file.next_block().map(drop)) {
            Err(error) if !job.entry.is_expected && library::is_skippable(&error) => {
                messages::warning(path, format!("skipped: {error}"))
            }
            Err(error) => return Err(about(path)(error)),
            Ok(()) if !is_repeated && admitted.iter().any(|one| one.path == *path) => {
                stems.push(job)
            }
            Ok(()) => {}
        }
    }
    if stems.is_empty() { Err("there are no stems beside the mix".into()) } else { Ok(stems) }
}

fn is_named(stem: &Job, name: &Path) -> bool {
    let path = &stem.entry.path;
    tree::resolved(path).starts_with(tree::resolved(name)) && name.exists()
        || path.ends_with(name)
        || path.with_extension("").ends_with(name)
}

pub fn run(arguments: &Arguments) -> Outcome {
    let Arguments { output, leave, .. } = arguments;
    let mut stems = find_stems(arguments)?;
    if let Some(name) = leave.iter().find(|name| !stems.iter().any(|stem| is_named(stem, name))) {
        return Err(about(name)("it is none of the stems, so it cannot be left alone"));
    }
    let read = || arguments.stems.iter().chain(&arguments.mix);
    tree::check_output(output, read(), &stems)?;
    let mix =
        arguments.mix.as_deref().map(|mix| Input::named(mix).map_err(about(mix))).transpose()?;
    let is_left = |stem: &Job| leave.iter().any(|name| is_named(stem, name));
    let paths: Vec<_> = stems.iter().map(|stem| (&*stem.entry.path, is_left(stem))).collect();
    let progress = Progress::new("Planning", 100);
    let advance = Mutex::new(progress.task(100));
    let report = |share| advance.lock().unwrap_or_else(PoisonError::into_inner)(share);
    let remix = Remix::plan(mix.as_ref().map(Input::path), &paths, arguments.shift, &report)?;
    drop(advance);
    drop(progress);

    for (place, Job { entry, name }) in stems.iter_mut().enumerate() {
        // A copy stays in its own format.
        if !remix.changes(place) && job::container(&entry.path).is_none() {
            name.set_extension(entry.path.extension().unwrap_or_default());
        }
    }
    tree::check_output(output, read(), &stems)?;
    let write = |(place, Job { entry, name }): (usize, &Job)| {
        let (output, container) =
            (output.join(name), job::container(name).unwrap_or(Container::Wav));
        let depth = if container == Container::Wav { Depth::Float32 } else { Depth::Int24 };
        output.parent().map(std::fs::create_dir_all).transpose()?;
        remix.write(place, &entry.path, &output, Kind::Audio(container, depth))
    };
    let written: Vec<Result<_, ShapeError>> = stems.par_iter().enumerate().map(write).collect();
    for ((stem, result), share) in
        stems.iter().zip(written).zip(&remix.forecaster.heard.shares.tracks)
    {
        let output = output.join(&stem.name);
        let warnings = result.map_err(tree::blame(&stem.entry.path, &output))?;
        warnings.iter().for_each(|warning| messages::warning(&output, warning));
        share.absence.inspect(|why| {
            messages::warning(&stem.entry.path, format!("left alone, since {}", why.cause()))
        });
    }
    let faders: Vec<_> =
        (0..stems.len()).into_par_iter().map(|stem| remix.forecaster.fader(stem)).collect();
    messages::print(|out| match arguments.format {
        Format::Table => write_table(&remix, &stems, &faders, out),
        Format::Json => write_json(&remix, &stems, &faders, out),
    })?;
    Ok(ExitCode::SUCCESS)
}

fn write_table(
    Remix { forecaster, plan }: &Remix,
    stems: &[Job],
    faders: &[Option<f32>],
    out: &mut impl Write,
) -> io::Result<()> {
    let (attribute, shares) = (forecaster.heard.attribute, &forecaster.heard.shares.tracks);
    let heading = [
        "share".into(),
        format!("if {FADER_DB} dB"),
        "shift".into(),
        "level dB".into(),
        "stem".into(),
    ];
    let row = |(place, stem): (usize, &Job)| {
        let change = plan.of_tracks.changes.get(&place).copied().unwrap_or_default();
        let changed =
            [change.shift, change.level_db].map(|value| Some(value).filter(|&value| value != 0.0));
        let cells = [shares[place].points.get(attribute), faders[place]].into_iter().chain(changed);
        cells.map(share_cell).chain([printable(&stem.name.to_string_lossy())]).collect()
    };
    let rows: Vec<_> =
        [heading.into()].into_iter().chain(stems.iter().enumerate().map(row)).collect();
    write_columns(&rows, &mut *out)?;
    let after = |points: f32| format!("{:.1}", plan.before + points);
    let (name, count) = (attribute.id(), plan.of_tracks.changes.len());
    writeln!(
        out,
        "\nPredicted {name} of the mix: {} to {}, by changing {count} of {} stems.",
        after(0.0),
        after(plan.of_tracks.points),
        stems.len()
    )?;
    if plan.is_short() {
        writeln!(out, "That is as far as the stems go.")?;
    }
    if let Some(all) = &plan.with_master {
        let air = if attribute == Measure::Hardness { " --keep-air" } else { "" };
        let shift = all.changes.get(&forecaster.master()).map_or(0.0, |change| change.shift);
        writeln!(
            out,
            "For {}, then shape the new mix with: --shift {name}={shift:.1}{air}",
            after(all.points)
        )?;
    }
    Ok(())
}

fn write_json(
    Remix { forecaster, plan }: &Remix,
    stems: &[Job],
    faders: &[Option<f32>],
    out: &mut impl Write,
) -> io::Result<()> {
    let (attribute, shares) = (forecaster.heard.attribute, &forecaster.heard.shares.tracks);
    let hundredths = |value: f32| (100.0 * f64::from(value)).round() / 100.0;
    let stem = |(place, stem): (usize, &Job)| {
        let change = plan.of_tracks.changes.get(&place).copied().unwrap_or_default();
        json!({
            "file": stem.entry.path.to_string_lossy(),
            "output": stem.name.to_string_lossy(),
            "share": shares[place].points.get(attribute).map(hundredths),
            "if_3_db_lower": faders[place].map(hundredths),
            "shift": hundredths(change.shift),
            "level_db": hundredths(change.level_db),
        })
    };
    let master = plan.with_master.as_ref().and_then(|all| {
        let shift = all.changes.get(&forecaster.master())?.shift;
        Some(json!({ "shift": hundredths(shift), "predicted": hundredths(plan.before + all.points) }))
    });
    let report = json!({
        "attribute": attribute.id(),
        "before": hundredths(plan.before),
        "asked": hundredths(plan.before + plan.goal),
        "predicted": hundredths(plan.before + plan.of_tracks.points),
        "master": master,
        "stems": stems.iter().enumerate().map(stem).collect::<Vec<_>>(),
    });
    writeln!(out, "{report:#}")
}
