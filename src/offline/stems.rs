//! A remix from start to end: finds the stems, plans, writes them all, and reports.

use std::error::Error;
use std::path::{Path, PathBuf};

use serde::{Serialize, Serializer};

use super::ShapeError;
use super::job::{self, Kind};
use super::remix::Remix;
use super::tree::{self, Job};
use crate::analysis::{Group, Measure};
use crate::collection::pool::{self, Stopped};
use crate::io::encode::{Container, Depth};
use crate::io::guard::about;
use crate::io::input::Input;
use crate::io::mix::admit_stems;
use crate::io::{AudioFile, library};
use crate::remix::MOST_POINTS;

pub struct Request {
    pub stems: Vec<PathBuf>,
    pub output: PathBuf,
    /// From [`goal`].
    pub shift: (Measure, f32),
    pub mix: Option<PathBuf>,
    /// Stems by path or by name, or folders of them.
    pub leave: Vec<PathBuf>,
}

#[derive(Serialize)]
pub struct Report {
    pub attribute: Measure,
    pub before: f64,
    pub asked: f64,
    pub predicted: f64,
    pub master: Option<Master>,
    pub stems: Vec<Stem>,
    #[serde(skip)]
    pub is_short: bool,
    /// Each with the file that it is about.
    #[serde(skip)]
    pub warnings: Vec<(PathBuf, String)>,
}

/// What is offered from the master, if the stems fall short.
#[derive(Serialize)]
pub struct Master {
    pub shift: f64,
    pub predicted: f64,
}

#[derive(Serialize)]
pub struct Stem {
    #[serde(serialize_with = "lossily")]
    pub file: PathBuf,
    #[serde(serialize_with = "lossily")]
    pub output: PathBuf,
    pub share: Option<f64>,
    pub if_3_db_lower: Option<f64>,
    pub shift: f64,
    pub level_db: f64,
}

fn lossily<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&path.display())
}

fn hundredths(value: f32) -> f64 {
    (100.0 * f64::from(value)).round() / 100.0
}

/// Checks an attribute's id, and the points to move it by.
pub fn goal(id: &str, points: f32) -> Result<(Measure, f32), String> {
    let mut attributes = Group::Attributes.measures().filter(|measure| measure.is_in_points());
    let ids: Vec<_> = attributes.clone().map(Measure::id).collect();
    let attribute = attributes
        .find(|one| one.id() == id)
        .ok_or(format!("the attributes are {}", ids.join(", ")))?;
    let is_within = points.abs() <= MOST_POINTS;
    is_within
        .then_some((attribute, points))
        .ok_or(format!("expected a number from -{MOST_POINTS} to {MOST_POINTS}"))
}

/// Leaves out the mix, and files that are not meant to be sounds.
fn find_stems(
    request: &Request,
    warnings: &mut Vec<(PathBuf, String)>,
) -> Result<Vec<Job>, Box<dyn Error>> {
    let admitted = admit_stems(&request.stems, request.mix.as_deref())?;
    let mut stems = Vec::new();
    for job in tree::jobs(&request.stems) {
        let path = &job.entry.path;
        job.entry.listed.as_ref().map_err(about(path))?;
        let is_repeated = stems
            .iter()
            .any(|stem: &Job| same_file::is_same_file(&stem.entry.path, path).unwrap_or(false));
        match AudioFile::open(path).and_then(|mut file| file.next_block().map(drop)) {
            Err(error) if !job.entry.is_expected && library::is_skippable(&error) => {
                warnings.push((path.clone(), format!("skipped: {error}")))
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

/// `progress` gets the share that is done, always on this thread, and says whether to go on.
pub fn remix(
    request: &Request,
    progress: &mut dyn FnMut(f64) -> bool,
) -> Result<Report, Box<dyn Error>> {
    let (Request { output, leave, .. }, mut warnings) = (request, Vec::new());
    let mut stems = find_stems(request, &mut warnings)?;
    if let Some(name) = leave.iter().find(|name| !stems.iter().any(|stem| is_named(stem, name))) {
        return Err(about(name)("it is none of the stems, so it cannot be left alone"));
    }
    let read = || request.stems.iter().chain(&request.mix);
    tree::check_output(output, read(), &stems)?;
    let mix =
        request.mix.as_deref().map(|mix| Input::named(mix).map_err(about(mix))).transpose()?;
    let is_left = |stem: &Job| leave.iter().any(|name| is_named(stem, name));
    let paths: Vec<_> = stems.iter().map(|stem| (&*stem.entry.path, is_left(stem))).collect();
    let plan = |_, advance: pool::Advance| {
        Remix::plan(mix.as_ref().map(Input::path), &paths, request.shift, advance)
    };
    let remix = pool::run(&[1], plan, &mut |share| progress(share / 2.0))
        .pop()
        .flatten()
        .ok_or(Stopped)??;

    for (place, Job { entry, name }) in stems.iter_mut().enumerate() {
        // A copy stays in its own format.
        if !remix.changes(place) && job::container(&entry.path).is_none() {
            name.set_extension(entry.path.extension().unwrap_or_default());
        }
    }
    tree::check_output(output, read(), &stems)?;
    let write = |place: usize, advance: pool::Advance| {
        let Job { entry, name } = &stems[place];
        let (output, container) =
            (output.join(name), job::container(name).unwrap_or(Container::Wav));
        let depth = if container == Container::Wav { Depth::Float32 } else { Depth::Int24 };
        output.parent().map(std::fs::create_dir_all).transpose()?;
        let warnings = remix.write(
            place,
            &entry.path,
            &output,
            Kind::Audio(container, depth),
            &mut |share| advance(share),
        )?;
        Ok::<_, ShapeError>((warnings, remix.forecaster.fader(place)))
    };
    let written = pool::run(&vec![1; stems.len()], write, &mut |share| progress(0.5 + share / 2.0));

    let (Remix { forecaster, plan }, attribute, mut rows) = (&remix, request.shift.0, Vec::new());
    for (place, (Job { entry, name }, result)) in stems.into_iter().zip(written).enumerate() {
        let (path, share) = (output.join(&name), &forecaster.heard.shares.tracks[place]);
        let (remarks, fader) = result.ok_or(Stopped)?.map_err(tree::blame(&entry.path, &path))?;
        warnings.extend(remarks.into_iter().map(|remark| (path.clone(), remark)));
        warnings.extend(
            share
                .absence
                .map(|why| (entry.path.clone(), format!("left alone, since {}", why.cause()))),
        );
        let change = plan.of_tracks.changes.get(&place).copied().unwrap_or_default();
        rows.push(Stem {
            file: entry.path,
            output: name,
            share: share.points.get(attribute).map(hundredths),
            if_3_db_lower: fader.map(hundredths),
            shift: hundredths(change.shift),
            level_db: hundredths(change.level_db),
        });
    }
    let after = |points: f32| hundredths(plan.before + points);
    let master = plan.with_master.as_ref().and_then(|all| {
        let shift = hundredths(all.changes.get(&forecaster.master())?.shift);
        Some(Master { shift, predicted: after(all.points) })
    });
    Ok(Report {
        attribute,
        before: after(0.0),
        asked: after(plan.goal),
        predicted: after(plan.of_tracks.points),
        master,
        stems: rows,
        is_short: plan.misses_target(),
        warnings,
    })
}
