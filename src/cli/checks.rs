//! Checks of arguments that the subcommands share.

use std::error::Error;
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::messages::about;
use crate::analysis::Measure;
use crate::analysis::shares::MOST_TRACKS;
use crate::io::library::{Entry, audio_files};
use crate::io::mix;

/// Also refuses an output that cannot be written, so that no work is wasted.
pub fn refuse_to_overwrite<'a>(
    output: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), Box<dyn Error>> {
    // An input that is a folder stands for the audio in it.
    let mut files = inputs.into_iter().flat_map(|input| audio_files(input));
    let open = |path: &Path| {
        if path == Path::new("-") { Handle::stdin() } else { Handle::from_path(path) }
    };
    let is_input = output.is_file()
        && Handle::from_path(output).is_ok_and(|output| {
            files.any(|input| {
                (input.path.is_file() || input.path == Path::new("-"))
                    && open(&input.path).is_ok_and(|input| input == output)
            })
        });
    if is_input {
        Err(about(output)("it is also an input, and inputs are never overwritten"))
    } else {
        crate::io::atomic::check_writable(output).map_err(about(output))
    }
}

/// Lists the stems in `paths`, without the `mix` itself, and refuses what could not be shared out.
pub fn admit_stems(paths: &[PathBuf], mix: Option<&Path>) -> Result<Vec<Entry>, Box<dyn Error>> {
    if paths.iter().any(|path| !path.is_file() && !path.is_dir() && (path.exists() || path == "-"))
    {
        return Err("each stem is read twice, so none can be a pipe".into());
    }
    let is_mix = |path: &Path| {
        mix.is_some_and(|mix| mix.is_file() && same_file::is_same_file(path, mix).unwrap_or(false))
    };
    let mut stems: Vec<Entry> = paths.iter().flat_map(|path| audio_files(path)).collect();
    stems.retain(|stem| !(stem.path.is_file() && is_mix(&stem.path)));
    mix::check_count(stems.len())?;
    // All are read side by side, and macOS allows only 256 open files unless it is asked.
    rlimit::increase_nofile_limit(4 * MOST_TRACKS as u64)?;
    Ok(stems)
}

pub fn parse_measure(id: &str) -> Result<Measure, String> {
    Measure::from_id(id).ok_or_else(|| {
        let ids: Vec<_> = Measure::ALL.iter().map(|measure| measure.id()).collect();
        format!("there is no such measure; the choices are {}", ids.join(", "))
    })
}

pub fn parse_within(text: &str, range: std::ops::RangeInclusive<f32>) -> Result<f32, String> {
    let number = text.parse().ok().filter(|number| range.contains(number));
    number.ok_or_else(|| format!("expected a number from {} to {}", range.start(), range.end()))
}
