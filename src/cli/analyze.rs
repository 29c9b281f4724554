//! `mohs analyze`.

use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::ValueEnum;
use rayon::prelude::*;

use super::progress::Progress;
use super::{Outcome, parse_measure};
use crate::analysis::{Measure, Options};
use crate::io::report::table::printable;
use crate::io::report::{self, FileReport, Report};
use crate::io::{ReadError, analyze_with_progress, library};

/// Measure audio files, and the audio files in folders.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mohs analyze snare.wav
  mohs analyze samples/ --sort hardness
  mohs analyze mix.flac --timeline --format csv > mix.csv")]
pub struct Arguments {
    /// WAV, AIFF, FLAC, Ogg Vorbis, MP3 or M4A files, or folders to search
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// How to print the results
    #[arg(long, default_value = "table")]
    format: Format,
    /// Measure only these groups
    #[arg(long, value_delimiter = ',', value_name = "GROUP,...")]
    only: Vec<Only>,
    /// Add short-term readings, ten a second
    #[arg(long)]
    timeline: bool,
    /// Order the files by a measure, highest first
    #[arg(long, value_name = "MEASURE", value_parser = parse_measure)]
    sort: Option<Measure>,
    /// Sort lowest first
    #[arg(long, requires = "sort")]
    reverse: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
    Csv,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Only {
    /// Hardness and its six features
    Hardness,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let options = Options::default().timeline(arguments.timeline);
    let mut files = analyze_all(&arguments.paths, &options);
    if let Some(measure) = arguments.sort {
        let direction = if arguments.reverse { 1.0 } else { -1.0 };
        let key = |file: &FileReport| {
            file.integrated.get(measure).map_or(f32::INFINITY, |value| direction * value)
        };
        files.sort_by(|a, b| key(a).total_cmp(&key(b)));
    }
    for file in &files {
        let name = printable(&file.file);
        file.warnings.iter().for_each(|warning| eprintln!("warning: {name}: {warning}"));
        file.error.iter().for_each(|error| eprintln!("error: {name}: {error}"));
    }
    let all_read = files.iter().all(|file| file.error.is_none());

    let report =
        Report { measures: Measure::ALL.to_vec(), with_timeline: arguments.timeline, files };
    let out = BufWriter::new(io::stdout().lock());
    match arguments.format {
        Format::Table => report::table::write(&report, out),
        Format::Json => report::json::write(&report, out),
        Format::Csv => report::csv::write(&report, out),
    }?;
    Ok(if all_read { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn analyze_all(paths: &[PathBuf], options: &Options) -> Vec<FileReport> {
    let size = |path: &Path| path.metadata().map_or(0, |metadata| metadata.len());
    let mut jobs: Vec<_> =
        paths.iter().flat_map(|path| library::audio_files(path)).enumerate().collect();
    // Large files go first, so that no core is left with one at the end.
    jobs.sort_by_cached_key(|(_, (path, _))| std::cmp::Reverse(size(path)));
    let progress = Progress::new("Analysing", jobs.iter().map(|(_, (path, _))| size(path)).sum());
    let analyze = |(index, (path, listed)): (usize, library::Entry)| {
        let mut advance = progress.task(size(&path));
        let result = listed
            .map_err(ReadError::Io)
            .and_then(|()| analyze_with_progress(&path, options.clone(), &mut advance));
        advance(1.0);
        (index, FileReport::new(path.to_string_lossy().into(), result))
    };
    let mut files: Vec<_> = jobs.into_iter().par_bridge().map(analyze).collect();
    files.sort_unstable_by_key(|&(index, _)| index);
    files.into_iter().map(|(_, file)| file).collect()
}
