//! Finds the audio files in folders.

use std::collections::{HashSet, VecDeque};
use std::io;
use std::path::{Path, PathBuf};

use super::{AudioFile, ReadError};

/// A file with one of these endings is meant to be audio, so it is reported even if it is not.
const AUDIO_EXTENSIONS: [&str; 12] =
    ["wav", "wave", "bwf", "rf64", "aif", "aiff", "aifc", "flac", "ogg", "oga", "mp3", "m4a"];

/// These are sounds too, and are named if they cannot be read.
const OTHER_EXTENSIONS: [&str; 25] = [
    "caf", "w64", "opus", "aac", "mka", "mp2", "wv", "ape", "wma", "ac3", "au", "snd", "rx2",
    "rex", "sd2", "ncw", "sf", "ircam", "gsm", "vox", "wve", "cvs", "latm", "loas", "spx",
];

/// A file to read, or a folder that could not be listed.
pub struct Entry {
    pub path: PathBuf,
    pub listed: io::Result<()>,
    /// Whether it was asked for, or is named as the commonest audio is. Any other file that has no
    /// sound that Mohs reads is skipped, and does not fail the run.
    pub is_expected: bool,
}

impl Entry {
    fn new(path: PathBuf, listed: io::Result<()>) -> Self {
        Self { path, listed, is_expected: true }
    }
}

/// Whether `error` is a reason to skip a file that was not expected to be read.
pub fn is_skippable(error: &ReadError) -> bool {
    matches!(error, ReadError::Unsupported(_) | ReadError::NotAudio | ReadError::Empty)
}

/// `path` itself, or the audio files at any depth under it in order of name. Hidden folders are left out.
pub fn audio_files(path: &Path) -> Vec<Entry> {
    audio_files_while(path, &mut || true)
}

/// The same, cut short once `goes_on` says no. A home folder can take minutes to go through.
pub fn audio_files_while(path: &Path, goes_on: &mut dyn FnMut() -> bool) -> Vec<Entry> {
    if !path.is_dir() {
        return vec![Entry::new(path.into(), Ok(()))];
    }
    let mut found = Vec::new();
    // Links are followed last, so that a folder is listed under its own name and not a link's.
    let (mut starts, mut visited) = (VecDeque::from([path.to_owned()]), HashSet::new());
    while let Some(start) = starts.pop_front() {
        walk(&start, &mut visited, &mut starts, &mut found, goes_on);
    }
    found.sort_by(|a, b| a.path.cmp(&b.path));
    if found.is_empty() {
        found.push(Entry::new(
            path.into(),
            Err(io::Error::other("there are no audio files in this folder")),
        ));
    }
    found
}

fn walk(
    folder: &Path,
    visited: &mut HashSet<PathBuf>,
    links: &mut VecDeque<PathBuf>,
    found: &mut Vec<Entry>,
    goes_on: &mut dyn FnMut() -> bool,
) {
    // Links can lead in a circle.
    if !visited.insert(folder.canonicalize().unwrap_or_else(|_| folder.into())) {
        return;
    }
    let listing =
        folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = match listing {
        Ok(paths) => paths,
        Err(error) => return found.push(Entry::new(folder.into(), Err(error))),
    };
    paths.sort();
    for path in paths {
        if !goes_on() {
            return;
        }
        let is_named = |endings: &[&str]| {
            path.extension().is_some_and(|ending| {
                endings.iter().any(|known| ending.eq_ignore_ascii_case(known))
            })
        };
        let is_expected = is_named(&AUDIO_EXTENSIONS);
        let name = path.file_name().unwrap_or_default().as_encoded_bytes();
        // macOS keeps a file's attributes under its name after "._".
        if name.starts_with(b"._") || name.starts_with(b".") && (!is_expected || path.is_dir()) {
            continue;
        } else if path.is_dir() && path.is_symlink() {
            links.push_back(path);
        } else if path.is_dir() {
            walk(&path, visited, links, found, goes_on);
        } else if path.is_file()
            && (is_expected || is_named(&OTHER_EXTENSIONS) || AudioFile::is_sound(&path))
            || is_expected && !path.exists()
        {
            found.push(Entry { path, listed: Ok(()), is_expected });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_walk_ends_when_it_is_told_to() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["a.wav", "b.wav", "c.wav"] {
            std::fs::write(folder.path().join(name), "").unwrap();
        }
        let mut answers = [true, true, false].into_iter();
        assert_eq!(audio_files_while(folder.path(), &mut || answers.next().unwrap()).len(), 2);
    }
}
