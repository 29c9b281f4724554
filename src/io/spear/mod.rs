//! SPEAR's two text formats for partials (Klingbeil 2009).

mod parse;
mod write;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use write::write;

use super::text::{self, TextError};
use crate::analysis::partials::model::Model;

const MAX_BYTES: u64 = 256 << 20;
/// Of partials, and of frames.
const MAX_COUNT: usize = 1_000_000;
pub const MAX_SECONDS: f64 = 600.0;
/// The lengths of all the partials together, which is what synthesis takes time for.
const MAX_PARTIAL_SECONDS: f64 = 250_000.0;
const MAX_HZ: f64 = 1e6;
const MAX_AMPLITUDE: f64 = 1e3;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// par-text-frame-format: a line for each moment
    Frames,
    /// par-text-partials-format: two lines for each partial
    Partials,
}

impl Format {
    fn name(self) -> &'static str {
        match self {
            Self::Frames => "par-text-frame-format",
            Self::Partials => "par-text-partials-format",
        }
    }
}

/// Whether the file starts as one of SPEAR's does.
pub fn is_spear(path: &Path) -> bool {
    let mut start = Vec::new();
    File::open(path).and_then(|file| file.take(256).read_to_end(&mut start)).is_ok()
        && text::decode(&start).trim_start().to_lowercase().starts_with("par-text")
}

pub fn read(path: &Path) -> Result<Model, TextError> {
    parse::parse(&text::read(path, MAX_BYTES)?)
}

#[cfg(test)]
mod tests;
