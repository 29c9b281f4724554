//! SPEAR's two text formats for partials (Klingbeil 2009).

mod format;
mod parse;
mod write;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use format::{Format, MAX_SECONDS};
pub use write::write;

use super::text::{self, TextError};
use crate::analysis::partials::model::Model;

const MAX_BYTES: u64 = 256 << 20;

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
