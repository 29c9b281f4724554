//! `mohs map`.

use std::io::Write;
use std::path::PathBuf;

use super::messages::{self, Outcome};
use super::scanning;
use crate::collection::page;
use crate::collection::space::Space;
use crate::io::guard::refuse_to_overwrite;

/// Write a page that lays sounds out by their timbre, and plays them.
#[derive(clap::Args)]
#[command(after_help = "Example:
  mohs map samples/ -o map.html")]
pub struct Arguments {
    /// Audio files, or folders to search
    #[arg(required = true, value_name = "SOUNDS")]
    paths: Vec<PathBuf>,
    /// The page. It finds the sounds by where they lie from it
    #[arg(short, long, value_name = "PAGE", default_value = "mohs-map.html", value_parser = scanning::parse_page)]
    output: PathBuf,
    /// Read every file afresh, and keep no readings
    #[arg(long)]
    no_cache: bool,
}

pub fn run(Arguments { paths, output, no_cache }: &Arguments) -> Outcome {
    refuse_to_overwrite(output, paths)?;
    let space = scanning::watched(paths, |progress| Space::of(paths, !no_cache, progress))?;
    let status = scanning::tell(&space.warnings, &space.errors);
    page::write(&space, output)?;
    let (count, percent) = (space.files.len(), 100.0 * space.kept);
    messages::print(|out| {
        writeln!(
            out,
            "Mapped {count} sounds. The map keeps {percent:.0}% of the variance of their distances."
        )
    })?;
    Ok(status)
}
