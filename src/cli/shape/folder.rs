//! Shapes every sound in a folder, into the same tree in another.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use rayon::prelude::*;

use super::arguments::Arguments;
use super::job::{self, Kind};
use super::request::Planner;
use crate::analysis::Measure;
use crate::audessy::Reshaper;
use crate::cli::messages::{self, Outcome, about};
use crate::cli::progress::Progress;
use crate::io::encode::{Container, Depth};
use crate::io::report::table::{printable, write_columns};
use crate::io::source::Source;
use crate::io::{ReadError, library};
use crate::offline::job::HEADROOM_DB;
use crate::offline::tree::{self, Job};
use crate::offline::{Plan, Report, ShapeError, Together};

/// The progress of one file, whatever its length.
const STEPS: u64 = 100;

impl Job {
    fn format(&self, source: &Source, arguments: &Arguments) -> (Container, Depth) {
        let container = job::container(&self.name).unwrap_or(Container::Wav);
        let own_depth = match source.bits {
            Some(..=16) => Depth::Int16,
            Some(..=24) => Depth::Int24,
            _ => Depth::Float32,
        };
        match arguments.bits.unwrap_or(own_depth) {
            Depth::Float32 if container == Container::Flac => (container, Depth::Int24),
            depth => (container, depth),
        }
    }
}

/// What the files share, with `--together`.
struct Common {
    plan: Plan,
    together: Together,
    /// Those of their jobs, in order.
    names: Vec<PathBuf>,
}

impl Common {
    /// A file that cannot be read or shaped is left out here, and named when its turn comes.
    fn learn(
        jobs: &[Job],
        planner: &Planner,
        arguments: &Arguments,
    ) -> Result<Option<Self>, Box<dyn Error>> {
        let open = |job: &Job| {
            let source = job.entry.path.is_file().then(|| Source::open(&job.entry.path));
            source.unwrap_or(Err(ReadError::NotAudio)).ok().map(Source::unloaded)
        };
        let mut opened: Vec<(&Job, Source)> =
            jobs.par_iter().filter_map(|job| Some((job, open(job)?))).collect();
        opened.retain(|(_, source)| {
            Reshaper::check_format(source.sample_rate, source.channels).is_ok()
                && planner.check_channels(source).is_ok()
        });
        let sources: Vec<&Source> = opened.iter().map(|one| &one.1).collect();
        let Some(first) = sources.first() else { return Ok(None) };
        let plan = planner.common_plan(first)?;
        let mut together = Together::learn(&sources, &plan)?;
        let peak = |(place, (job, source)): (usize, &(&Job, Source))| match job
            .format(source, arguments)
            .1
        {
            Depth::Float32 => Ok(0.0),
            _ => Ok(together
                .render(place, source, plan.clone())?
                .take(&mut |_| Ok(()), &mut |_| ())?
                .peak),
        };
        let peaks =
            opened.par_iter().enumerate().map(peak).collect::<Result<Vec<f32>, ShapeError>>()?;
        let over_db = 20.0 * peaks.into_iter().fold(0.0, f32::max).log10();
        if over_db > 0.0 {
            together.down_db = over_db + HEADROOM_DB;
            messages::warning(
                &arguments.output,
                format!("all are turned down by {:.1} dB so that none clips", together.down_db),
            );
        }
        Ok(Some(Self {
            plan,
            together,
            names: opened.iter().map(|one| one.0.name.clone()).collect(),
        }))
    }
}

enum Fate {
    Shaped(Report),
    Skipped(String),
    Failed(String),
}

pub fn run(arguments: &Arguments) -> Outcome {
    let Arguments { inputs, output, request, .. } = arguments;
    if request.morphs() || arguments.save_preset.is_some() {
        return Err("--morph and --save-preset take one file, and not a folder".into());
    }
    let jobs = tree::jobs(inputs);
    tree::check_output(output, inputs.iter().chain(request.inputs()), &jobs)?;
    let planner = request.planner()?;
    let common = arguments
        .together
        .then(|| Common::learn(&jobs, &planner, arguments))
        .transpose()?
        .flatten();

    let progress = Progress::new("Shaping", STEPS * jobs.len() as u64);
    let work = |job: &Job| {
        let mut advance = progress.task(STEPS);
        let fate = shape(job, &planner, common.as_ref(), arguments, &mut advance);
        advance(1.0);
        fate
    };
    let fates: Vec<Fate> = jobs.par_iter().with_max_len(1).map(work).collect();
    drop(progress);
    report(&jobs, &fates, output)?;
    Ok(if fates.iter().any(|fate| matches!(fate, Fate::Failed(_))) {
        ExitCode::FAILURE
    } else {
        ExitCode::SUCCESS
    })
}

fn shape(
    job: &Job,
    planner: &Planner,
    common: Option<&Common>,
    arguments: &Arguments,
    progress: &mut dyn FnMut(f64) -> bool,
) -> Fate {
    let (input, output) = (&job.entry.path, arguments.output.join(&job.name));
    let source = match job.entry.listed.as_ref().map(|()| Source::open(input)) {
        Ok(Ok(source)) => source,
        Ok(Err(error)) if !job.entry.is_expected && library::is_skippable(&error) => {
            return Fate::Skipped(error.to_string());
        }
        Ok(Err(error)) => return Fate::Failed(about(input)(error).to_string()),
        Err(error) => return Fate::Failed(about(input)(error).to_string()),
    };
    let (container, depth) = job.format(&source, arguments);
    let mut write = || {
        let plan = match common {
            Some(common) => {
                planner.check_channels(&source).map_err(about(input))?;
                common.plan.clone()
            }
            None => planner.plans(&source).map_err(about(input))?.remove(0),
        };
        let together = common.and_then(|all| {
            Some((&all.together, all.names.iter().position(|name| *name == job.name)?))
        });
        output.parent().map(std::fs::create_dir_all).transpose().map_err(about(&output))?;
        job::run(&source, plan, together, &output, Kind::Audio(container, depth), progress)
            .map_err(tree::blame(input, &output))
    };
    write().map_or_else(|error| Fate::Failed(error.to_string()), Fate::Shaped)
}

fn report(jobs: &[Job], fates: &[Fate], output: &Path) -> std::io::Result<()> {
    let mut rows =
        vec![["measure", "before", "asked", "achieved", "file"].map(String::from).to_vec()];
    for (job, fate) in jobs.iter().zip(fates) {
        let name = printable(&job.name.to_string_lossy());
        let not_shaped = |why: &str| {
            let input = printable(&job.entry.path.to_string_lossy());
            ["-", "-", "-", "-", &format!("{input}  ({why})")].map(String::from).to_vec()
        };
        match fate {
            Fate::Shaped(done) => {
                done.warnings
                    .iter()
                    .for_each(|warning| messages::warning(&output.join(&job.name), warning));
                for row in done
                    .rows
                    .iter()
                    .filter(|row| row.measure != Measure::Lufs || done.rows.len() == 1)
                {
                    let mut cells = job::cells(row);
                    let note = cells.pop().filter(|note| note != row.measure.unit());
                    cells.push(note.map_or(name.clone(), |note| format!("{name}  ({note})")));
                    rows.push(cells);
                }
            }
            Fate::Skipped(cause) => {
                messages::warning(&job.entry.path, format!("skipped: {cause}"));
                rows.push(not_shaped("skipped"));
            }
            Fate::Failed(error) => {
                messages::error(error);
                rows.push(not_shaped("failed"));
            }
        }
    }
    messages::print(|out| write_columns(&rows, out))
}
