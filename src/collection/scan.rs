//! Reads every sound in some files and folders, through the cache.

use std::path::{Path, PathBuf};

use super::pool::{self, Advance, Stopped};
use crate::analysis::{Options, Reading};
use crate::io::analyze::analyze_open;
use crate::io::cache::{Cache, Record};
use crate::io::facts::FactFinder;
use crate::io::input::Input;
use crate::io::library::{self, Entry};
use crate::io::report::FileReport;
use crate::io::{AudioFile, ReadError};

/// Each takes about 2 KB while a scan lasts.
const MOST_FILES: usize = 1_000_000;

pub struct Scan {
    pub options: Options,
    pub uses_cache: bool,
    /// What the files are described against.
    pub like: Option<Reading>,
    /// More files are refused before any is read.
    pub most_files: usize,
}

pub struct Scanned {
    pub files: Vec<FileReport>,
    /// Those that are no sound that Mohs reads, and were not expected to be, each with why.
    skipped: Remarks,
}

#[derive(Debug, thiserror::Error)]
pub enum ScanError {
    #[error("there are {0} files, and this takes at most {1}")]
    TooMany(usize, usize),
    #[error(transparent)]
    Stopped(#[from] Stopped),
}

/// Each with the path that it is about.
pub type Remarks = Vec<(PathBuf, String)>;

impl Scanned {
    /// The warnings, with what was skipped first, and the errors of files that could not be read.
    pub fn remarks(&self) -> (Remarks, Remarks) {
        let (mut warnings, mut errors) = (self.skipped.clone(), Vec::new());
        for file in &self.files {
            let with_path = |remark: &String| (file.path.clone(), remark.clone());
            warnings.extend(file.warnings.iter().map(with_path));
            errors.extend(file.error.iter().map(with_path));
        }
        (warnings, errors)
    }
}

impl Scan {
    /// All scans of the usual measures are alike, so that each finds what another has kept.
    pub fn new(options: Options, needs_signatures: bool) -> Self {
        let is_usual = options == Options::default();
        let options = if needs_signatures || is_usual { options.signature() } else { options };
        Self { options, uses_cache: true, like: None, most_files: MOST_FILES }
    }

    /// `progress` gets the share that is done. If it says no, the files that were finished are still cached.
    pub fn run(
        &self,
        paths: &[PathBuf],
        progress: &mut dyn FnMut(f64) -> bool,
    ) -> Result<Scanned, ScanError> {
        let entries: Vec<Entry> = paths
            .iter()
            .flat_map(|path| library::audio_files_while(path, &mut || progress(0.0)))
            .collect();
        if entries.len() > self.most_files {
            return Err(ScanError::TooMany(entries.len(), self.most_files));
        }
        let mut cache = self.uses_cache.then(|| Cache::open(&self.options)).flatten();
        let (mut results, mut jobs) = (Vec::new(), Vec::new());
        for (place, Entry { path, listed, .. }) in entries.iter().enumerate() {
            let key = cache.as_mut().filter(|_| listed.is_ok()).and_then(|cache| cache.key(path));
            let kept = cache.as_ref().zip(key.as_ref()).and_then(|(cache, key)| cache.get(key));
            jobs.extend((kept.is_none() && listed.is_ok()).then_some((place, key)));
            results.push(kept.map(Ok));
        }
        let path = |job: usize| &entries[jobs[job].0].path;
        let sizes: Vec<u64> =
            (0..jobs.len()).map(|job| path(job).metadata().map_or(0, |file| file.len())).collect();
        let fresh = pool::run(&sizes, |job, advance| self.read(path(job), advance), progress);
        for ((place, key), result) in jobs.into_iter().zip(fresh) {
            if let (Some(cache), Some(key), Some(Ok(record))) = (&mut cache, key, &result) {
                cache.put(key, record);
            }
            results[place] = result;
        }
        cache.into_iter().for_each(Cache::save);

        let (mut files, mut skipped) = (Vec::new(), Vec::new());
        for (Entry { path, listed, is_expected }, result) in entries.into_iter().zip(results) {
            match result.or(listed.err().map(|error| Err(error.into()))).ok_or(Stopped)? {
                Err(error) if !is_expected && library::is_skippable(&error) => {
                    skipped.push((path, format!("skipped: {error}")))
                }
                result => files.push(self.report(path, result)),
            }
        }
        Ok(Scanned { files, skipped })
    }

    pub(super) fn read(&self, path: &Path, advance: Advance) -> Result<Record, ReadError> {
        let input = Input::named(path)?;
        let file = AudioFile::open(input.path())?;
        let mut finder = FactFinder::new(&file);
        let summary =
            analyze_open(file, self.options.clone(), advance, |block| finder.push(block))?;
        Ok((summary, finder.finish()))
    }

    fn report(&self, path: PathBuf, result: Result<Record, ReadError>) -> FileReport {
        let facts = result.as_ref().map(|record| record.1).unwrap_or_default();
        let (name, summary) = (path.to_string_lossy().into(), result.map(|record| record.0));
        FileReport { path, facts, ..FileReport::new(name, summary, self.like.as_ref()) }
    }
}
