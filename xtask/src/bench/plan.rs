//! How long a plan for a mix takes, once its section has been heard.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Instant;

use anyhow::Result;
use mohs::Measure;
use mohs::internal::Remix;

use crate::conformance::Checks;
use crate::project;

const TRACKS: usize = 32;

/// Recordings of music come first, so the section is as long as one can be.
fn stems() -> Result<Vec<PathBuf>> {
    let mut stems = Vec::new();
    for folder in ["data/music", "data/dry", "data/sounds/freesound"] {
        let entries = project::shared(folder)?.read_dir()?;
        let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "flac"));
        paths.sort();
        stems.extend(paths);
    }
    stems.truncate(TRACKS);
    Ok(stems)
}

pub fn thirty_two_tracks(checks: &mut Checks) -> Result<()> {
    checks.section(&format!("A plan for {TRACKS} tracks, in seconds"));
    let stems = stems()?;
    let stems: Vec<(&Path, bool)> = stems.iter().map(|path| (&**path, false)).collect();
    // The second is out of reach, so all that can be tried is tried.
    for (goal, today) in [(-3.0, Some(3.8)), (-10.0, None)] {
        let start = OnceLock::new();
        let note_start = |share: f64| {
            if share > 0.0 {
                start.get_or_init(Instant::now);
            }
            true
        };
        Remix::plan(None, &stems, (Measure::Hardness, goal), &note_start)?;
        let seconds = start.get().map_or(f64::NAN, |start| start.elapsed().as_secs_f64());
        match today {
            Some(today) => checks.unmet(&format!("hardness {goal}"), seconds, today, 3.0),
            None => checks.at_most(&format!("hardness {goal}"), seconds, 3.0),
        }
    }
    Ok(())
}
