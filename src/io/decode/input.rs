//! Makes a pipe into a file, since most formats cannot be read from start to end in one pass.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::error::ReadError;
use super::slice::Slice;
use super::sniff::sniff;
use crate::io::{atomic, text};

/// A pipe that is no sound by this point is given up, since it may never end.
const TRIAL_LEN: u64 = 32 << 20;

pub enum Input {
    File(PathBuf),
    /// A temporary copy, which is deleted with this.
    Copy(TempPath),
}

impl Input {
    pub fn at(path: &Path) -> Result<Self, ReadError> {
        let kind = path.metadata()?;
        if kind.is_dir() {
            return Err(io::Error::other("it is a folder").into());
        }
        if kind.is_file() { Ok(Self::File(path.into())) } else { Self::copy(File::open(path)?) }
    }

    /// On the command line, `-` is standard input.
    pub fn named(argument: &Path) -> Result<Self, ReadError> {
        if argument == Path::new("-") { Self::copy(io::stdin().lock()) } else { Self::at(argument) }
    }

    pub fn path(&self) -> &Path {
        match self {
            Self::File(path) => path,
            Self::Copy(path) => path,
        }
    }

    fn copy(mut pipe: impl Read) -> Result<Self, ReadError> {
        let mut copy = atomic::tracked(|| tempfile::Builder::new().prefix("mohs-").tempfile())?;
        if io::copy(&mut (&mut pipe).take(TRIAL_LEN), &mut copy)? == TRIAL_LEN {
            let mut start = Slice::open(copy.path())?;
            if !text::decode(&start.read_at(0, 256)?).trim_start().starts_with("par-text") {
                sniff(&mut start)?;
            }
            io::copy(&mut pipe, &mut copy)?;
        }
        Ok(Self::Copy(copy.into_temp_path()))
    }
}
