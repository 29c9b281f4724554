//! Keeps outputs off inputs, and names the file that an error is about.

use std::error::Error;
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::library::audio_files;
use super::report::table::printable;

/// Makes an error name the file that it is about.
pub fn about<E: ToString>(path: &Path) -> impl Fn(E) -> Box<dyn Error> {
    move |error| format!("{}: {}", printable(&path.to_string_lossy()), error.to_string()).into()
}

/// So that a slip cannot put a page in the place of a sound.
pub fn check_page(path: &Path) -> Result<(), &'static str> {
    let is_page = [".html", ".htm"]
        .iter()
        .any(|ending| path.to_string_lossy().to_lowercase().ends_with(ending));
    is_page.then_some(()).ok_or("the page's name must end in .html")
}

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
        super::atomic::check_writable(output).map_err(about(output))
    }
}
