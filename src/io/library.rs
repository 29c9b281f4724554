//! Finds the audio files in folders.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use super::AudioFile;

/// A file with one of these endings is meant to be audio, so it is reported even if it is not.
const AUDIO_EXTENSIONS: [&str; 12] =
    ["wav", "wave", "bwf", "rf64", "aif", "aiff", "aifc", "flac", "ogg", "oga", "mp3", "m4a"];

/// A file to read, or a folder that could not be listed.
pub type Entry = (PathBuf, io::Result<()>);

/// `path` itself, or the audio files at any depth under it in order of name. Hidden files are left out.
pub fn audio_files(path: &Path) -> Vec<Entry> {
    if !path.is_dir() {
        return vec![(path.into(), Ok(()))];
    }
    let mut found = Vec::new();
    walk(path, &mut HashSet::new(), &mut found);
    if found.is_empty() {
        found.push((path.into(), Err(io::Error::other("there are no audio files in this folder"))));
    }
    found
}

fn walk(folder: &Path, visited: &mut HashSet<PathBuf>, found: &mut Vec<Entry>) {
    // Links can lead in a circle.
    if !visited.insert(folder.canonicalize().unwrap_or_else(|_| folder.into())) {
        return;
    }
    let listing =
        folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = match listing {
        Ok(paths) => paths,
        Err(error) => return found.push((folder.into(), Err(error))),
    };
    paths.retain(|path| {
        path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b"."))
    });
    paths.sort();
    for path in paths {
        let is_named_audio = path.extension().is_some_and(|ending| {
            AUDIO_EXTENSIONS.iter().any(|known| ending.eq_ignore_ascii_case(known))
        });
        if path.is_dir() {
            walk(&path, visited, found);
        } else if (path.is_file() && (is_named_audio || AudioFile::is_audio(&path)))
            || (is_named_audio && !path.exists())
        {
            found.push((path, Ok(())));
        }
    }
}
