//! `mohs analyze`.

use std::error::Error;
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::ValueEnum;
use rayon::prelude::*;

use super::checks::{admit_stems, parse_measure, parse_within, refuse_to_overwrite};
use super::messages::{self, Outcome, about};
use super::progress::Progress;
use super::search::Search;
use crate::analysis::frame_recorder::has_frames;
use crate::analysis::{Group, Measure, Options, Reading, distance};
use crate::io::cache::Cache;
use crate::io::input::Input;
use crate::io::mix::MixError;
use crate::io::report::table::printable;
use crate::io::report::{self, FileReport, Report};
use crate::io::{ReadError, analyze_with_progress, library, mix, reference};

/// Measure audio files, and the audio files in folders.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mohs analyze snare.wav
  mohs analyze samples/ --sort hardness
  mohs analyze samples/ --where 'hardness>60' --near snare.wav --limit 10
  mohs analyze drums.wav --hits
  mohs analyze stems/ --mix mix.wav
  mohs analyze stems/ --report stems.html
  mohs analyze mix.flac --timeline --format csv > mix.csv")]
pub struct Arguments {
    /// Audio or video files, folders to search, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// How to print the results
    #[arg(long, default_value = "table")]
    format: Format,
    /// Measure only these: hardness, attributes, descriptors, loudness, words, room, or any measure's id.
    /// The costly fractal_dimension and correlogram are measured only when named
    #[arg(long, value_delimiter = ',', value_name = "GROUP,...", value_parser = parse_only)]
    only: Vec<Only>,
    /// The level in dB SPL of a full-scale sine, for sone and acum
    #[arg(long, value_name = "DB", default_value_t = Options::FULL_SCALE_DB_SPL, value_parser = |text: &str| parse_within(text, 0.0..=160.0))]
    full_scale: f32,
    /// Add short-term readings, ten a second
    #[arg(long)]
    timeline: bool,
    /// Add each hit, with the time of its onset
    #[arg(long)]
    hits: bool,
    /// Add each frame's descriptors, with the time of its middle
    #[arg(long)]
    frames: bool,
    /// Also write one self-contained HTML page with plots [default: mohs-report.html]
    #[arg(long, value_name = "PAGE", num_args = 0..=1, default_missing_value = "mohs-report.html", value_parser = parse_page)]
    report: Option<PathBuf>,
    /// Describe each file against this recording, folder or profile
    #[arg(long, value_name = "REFERENCE")]
    like: Option<PathBuf>,
    /// Take the files as stems of this mix, and add how far its attributes would fall without each
    #[arg(long, value_name = "FILE")]
    mix: Option<PathBuf>,
    /// Read every file afresh, and keep no readings
    #[arg(long)]
    no_cache: bool,
    #[command(flatten)]
    search: Search,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
    Csv,
    /// Only the paths, one a line
    Paths,
    /// Only the paths, each ending in a zero byte, for xargs -0
    Paths0,
}

#[derive(Clone)]
struct Only(Vec<Measure>);

fn parse_only(name: &str) -> Result<Only, String> {
    let with_features = |attributes: Vec<Measure>| {
        attributes.into_iter().chain(Group::HardnessFeatures.measures()).collect()
    };
    Ok(Only(match Group::ALL.iter().find(|group| group.id() == name) {
        _ if name == "hardness" => with_features(vec![Measure::Hardness]),
        Some(Group::Attributes) => with_features(Group::Attributes.measures().collect()),
        Some(group) => group.measures().filter(|measure| !measure.is_costly()).collect(),
        None => {
            let groups: Vec<_> = Group::ALL.iter().map(|group| group.id()).collect();
            vec![
                parse_measure(name)
                    .map_err(|error| format!("{error}; or a group: {}", groups.join(", ")))?,
            ]
        }
    }))
}

fn parse_page(path: &str) -> Result<PathBuf, &'static str> {
    let is_page = [".html", ".htm"].iter().any(|ending| path.to_lowercase().ends_with(ending));
    is_page.then(|| path.into()).ok_or("the page's name must end in .html")
}

impl Arguments {
    fn measures(&self) -> Vec<Measure> {
        let is_chosen = |measure: &Measure| match &self.only[..] {
            _ if self.search.names(*measure) => true,
            [] => !measure.is_costly(),
            only => only.iter().any(|only| only.0.contains(measure)),
        };
        Measure::ALL.iter().copied().filter(is_chosen).collect()
    }

    /// What a table or a timeline has room for: the attributes, unless more was asked for.
    fn brief_measures(&self) -> Vec<Measure> {
        let mut measures = self.measures();
        let has_depth = measures.contains(&Measure::Depth);
        measures.retain(|&measure| match measure.group() {
            _ if self.search.names(measure) => true,
            Group::Attributes => true,
            Group::HardnessFeatures => !has_depth,
            _ => !self.only.is_empty(),
        });
        measures
    }

    /// A hit always has its hardness, and is too short to show a room.
    fn hit_measures(&self) -> Vec<Measure> {
        let others = self.brief_measures().into_iter().filter(|&measure| {
            !matches!(measure, Measure::Hardness | Measure::Reverb)
                && measure.group() != Group::Room
        });
        [Measure::Hardness].into_iter().chain(others).collect()
    }
}

pub fn run(arguments: &Arguments) -> Outcome {
    arguments.report.iter().try_for_each(|page| {
        refuse_to_overwrite(
            page,
            arguments.paths.iter().chain(&arguments.mix).chain(&arguments.search.near),
        )
    })?;
    if let Some(mix) = &arguments.mix {
        admit_stems(&arguments.paths, Some(mix))?;
    }
    let is_near = arguments.search.near.is_some();
    let framed: Vec<Measure> =
        arguments.measures().into_iter().filter(|&one| has_frames(one)).collect();
    if arguments.frames && framed.is_empty() {
        return Err("--frames gives descriptors of the spectrum, the harmonics and Timbre Track, and --only leaves them all out".into());
    }
    let options = Options::default()
        .measures(arguments.measures().into_iter().chain(distance::measures().filter(|_| is_near)))
        .frames(arguments.frames)
        .timeline(arguments.timeline || arguments.report.is_some())
        .hits(arguments.hits)
        .full_scale_db_spl(arguments.full_scale);
    // A search by example then finds what other searches have kept.
    let options = if is_near || arguments.only.is_empty() { options.spectrum() } else { options };
    let example = arguments.search.example(&options)?;
    let learn = |path: &PathBuf| reference::learn(path, |_| true).map_err(about(path));
    let reference =
        arguments.like.as_ref().map(learn).transpose()?.map(|profile| profile.reading());
    let mut files =
        analyze_all(&arguments.paths, &options, reference.as_ref(), !arguments.no_cache);
    let mix =
        arguments.mix.as_ref().map(|mix| share_out(mix, &mut files, arguments)).transpose()?;
    for file in &files {
        file.warnings.iter().for_each(|warning| messages::warning(Path::new(&file.file), warning));
        file.error
            .iter()
            .for_each(|error| messages::error(format!("{}: {error}", printable(&file.file))));
    }
    let all_read = files.iter().all(|file| file.error.is_none());
    arguments.search.apply(&mut files, example);

    let mut report = Report {
        measures: arguments.measures(),
        timeline: arguments.timeline.then(|| arguments.brief_measures()),
        hits: arguments.hits.then(|| arguments.hit_measures()),
        frames: arguments.frames.then_some(framed),
        has_distances: is_near,
        mix,
        files,
    };
    if let Some(page) = &arguments.report {
        crate::io::atomic::replace(page, |file| report::html::write(&report, file))
            .map_err(about(page))?;
    }
    if !arguments.timeline {
        report.files.iter_mut().for_each(|file| file.timeline.clear());
    }
    if matches!(arguments.format, Format::Table) {
        report.measures = arguments.brief_measures();
    }
    messages::print(|out| match arguments.format {
        Format::Table => report::table::write(&report, BufWriter::new(out)),
        Format::Json => report::json::write(&report, BufWriter::new(out)),
        Format::Paths => report::paths(&report, b'\n', BufWriter::new(out)),
        Format::Paths0 => report::paths(&report, 0, BufWriter::new(out)),
        Format::Csv => report::csv::write(&report, BufWriter::new(out)),
    })?;
    Ok(if all_read { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Gives the files their shares. The mix itself may be among them, and has none.
fn share_out(
    mix: &Path,
    files: &mut [FileReport],
    arguments: &Arguments,
) -> Result<report::Mix, Box<dyn Error>> {
    let mut measures = arguments.measures();
    measures.retain(|measure| measure.group() == Group::Attributes && measure.is_in_points());
    if measures.is_empty() {
        return Err("--mix gives shares of attributes, and --only leaves them all out".into());
    }
    let is_stem = |file: &&mut FileReport| {
        file.error.is_none() && !same_file::is_same_file(&file.path, mix).unwrap_or(false)
    };
    let stems: Vec<&mut FileReport> = files.iter_mut().filter(is_stem).collect();
    let input = Input::named(mix).map_err(about(mix))?;
    let paths: Vec<&Path> = stems.iter().map(|stem| &*stem.path).collect();
    let (shares, _) =
        mix::shares(Some(input.path()), &paths, measures.clone(), false).map_err(|error| {
            match error {
                MixError::Read(path, error) if path == input.path() => about(mix)(error),
                error => error.into(),
            }
        })?;
    for (stem, share) in stems.into_iter().zip(shares.tracks) {
        stem.share = share.points;
        stem.warnings.extend(share.absence.map(|why| format!("no share, since {}", why.cause())));
    }
    Ok(report::Mix { measures, unknown: shares.unknown })
}

fn analyze_all(
    paths: &[PathBuf],
    options: &Options,
    reference: Option<&Reading>,
    uses_cache: bool,
) -> Vec<FileReport> {
    let size = |path: &Path| path.metadata().map_or(0, |metadata| metadata.len());
    let entries: Vec<library::Entry> =
        paths.iter().flat_map(|path| library::audio_files(path)).collect();
    let mut cache = uses_cache.then(|| Cache::open(options)).flatten();
    let (mut results, mut jobs) = (Vec::new(), Vec::new());
    for (index, entry) in entries.into_iter().enumerate() {
        let key = cache
            .as_mut()
            .filter(|_| entry.listed.is_ok())
            .and_then(|cache| cache.key(&entry.path));
        match cache.as_ref().zip(key.as_ref()).and_then(|(cache, key)| cache.get(key)) {
            Some(summary) => {
                results.push((index, entry.path, entry.is_expected, Ok(summary), None))
            }
            None => jobs.push((size(&entry.path), index, entry, key)),
        }
    }
    // Large files go first, so that no core is left with one at the end.
    jobs.sort_by_key(|job| std::cmp::Reverse(job.0));
    let progress = Progress::new("Analysing", jobs.iter().map(|job| job.0).sum());
    let analyze = |(size, index, library::Entry { path, listed, is_expected }, key)| {
        let mut advance = progress.task(size);
        let input = listed.map_err(ReadError::Io).and_then(|()| Input::named(&path));
        let result = input
            .and_then(|input| analyze_with_progress(input.path(), options.clone(), &mut advance));
        advance(1.0);
        (index, path, is_expected, result, key)
    };
    results.par_extend(jobs.into_iter().par_bridge().map(analyze));
    drop(progress);
    results.sort_by_cached_key(|result| result.0);
    let mut files = Vec::new();
    for (_, path, is_expected, result, key) in results {
        if let (Some(cache), Some(key), Ok(summary)) = (&mut cache, key, &result) {
            cache.put(key, summary);
        }
        match result {
            Err(error) if !is_expected && library::is_skippable(&error) => {
                messages::warning(&path, format!("skipped: {error}"))
            }
            result => {
                let file = FileReport::new(path.to_string_lossy().into(), result, reference);
                files.push(FileReport { path, ..file })
            }
        }
    }
    cache.into_iter().for_each(Cache::save);
    files
}
