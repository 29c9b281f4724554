//! `mohs analyze`.

use std::io::BufWriter;
use std::path::PathBuf;

use clap::ValueEnum;

use super::checks::parse_within;
use super::messages::{self, Outcome, about};
use super::scanning::{self, parse_page};
use super::search::Flags;
use crate::analysis::frame_recorder::has_frames;
use crate::analysis::{Group, Measure, Options};
use crate::collection::search::{Found, Key, Search};
use crate::io::facts::Fact;
use crate::io::guard::refuse_to_overwrite;
use crate::io::report::{self, Report};

/// Measure audio files, and the audio files in folders.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mohs analyze snare.wav
  mohs analyze samples/ --sort hardness
  mohs analyze samples/ --where 'hardness>60' --near snare.wav --limit 10
  mohs analyze samples/ --duplicates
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
    /// Some, such as fractal_dimension, release_time and erb_centroid, are measured only when named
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
    search: Flags,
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
        None => vec![Measure::from_id(name).ok_or_else(|| {
            let ids: Vec<_> = Measure::ALL.iter().map(|measure| measure.id()).collect();
            let groups: Vec<_> = Group::ALL.iter().map(|group| group.id()).collect();
            format!(
                "there is no such measure; the choices are {}; or a group: {}",
                ids.join(", "),
                groups.join(", ")
            )
        })?],
    }))
}

impl Arguments {
    fn measures(&self) -> Vec<Measure> {
        let search = self.search.search();
        let is_chosen = |measure: &Measure| match &self.only[..] {
            _ if search.names(Key::Measure(*measure)) => true,
            [] => !measure.is_costly(),
            only => only.iter().any(|only| only.0.contains(measure)),
        };
        Measure::ALL.iter().copied().filter(is_chosen).collect()
    }

    /// What a table or a timeline has room for: the attributes, unless more was asked for.
    fn brief_measures(&self) -> Vec<Measure> {
        let (search, mut measures) = (self.search.search(), self.measures());
        let has_depth = measures.contains(&Measure::Depth);
        measures.retain(|&measure| match measure.group() {
            _ if search.names(Key::Measure(measure)) => true,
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
    let Arguments { paths, like, mix, .. } = arguments;
    let search = Search {
        like: like.clone(),
        mix: mix.clone(),
        skips_cache: arguments.no_cache,
        ..arguments.search.search()
    };
    for page in arguments.report.iter() {
        refuse_to_overwrite(page, paths.iter().chain(mix).chain(&search.near))?;
    }
    let framed: Vec<Measure> =
        arguments.measures().into_iter().filter(|&one| has_frames(one)).collect();
    if arguments.frames && framed.is_empty() {
        return Err("--frames gives descriptors of the spectrum, the harmonics and Timbre Track, and --only leaves them all out".into());
    }
    let options = Options::default()
        .measures(arguments.measures())
        .frames(arguments.frames)
        .timeline(arguments.timeline || arguments.report.is_some())
        .hits(arguments.hits)
        .full_scale_db_spl(arguments.full_scale);
    let run = |progress: &mut dyn FnMut(f64) -> bool| {
        search.run(paths, (&arguments.measures(), options), progress)
    };
    let Found { files, mix, warnings, errors } = scanning::watched(paths, run)?;
    let status = scanning::tell(&warnings, &errors);

    let mut report = Report {
        measures: arguments.measures(),
        timeline: arguments.timeline.then(|| arguments.brief_measures()),
        hits: arguments.hits.then(|| arguments.hit_measures()),
        frames: arguments.frames.then_some(framed),
        facts: Fact::ALL.into_iter().filter(|&fact| search.names(Key::Fact(fact))).collect(),
        has_distances: search.near.is_some(),
        has_groups: search.keeps_duplicates,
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
    Ok(status)
}
