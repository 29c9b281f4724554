//! What `mohs analyze` and `mohs map` share.

use std::path::PathBuf;
use std::process::ExitCode;

use super::progress::Progress;
use super::{interrupt, messages};
use crate::io::guard::check_page;

const STEPS: u64 = 1 << 20;

pub fn parse_page(path: &str) -> Result<PathBuf, &'static str> {
    check_page(path.as_ref()).map(|()| path.into())
}

/// Shows the progress of a `scan` of `paths`, and lets it cache what it has read before Ctrl-C ends the command.
pub fn watched<T>(paths: &[PathBuf], scan: impl FnOnce(&mut dyn FnMut(f64) -> bool) -> T) -> T {
    let shown = |is_told: &dyn Fn() -> bool| {
        let progress = Progress::new("Analysing", STEPS);
        let mut advance = progress.task(STEPS);
        scan(&mut |share| advance(share) && !is_told())
    };
    // A read from a pipe may never return.
    if paths.iter().all(|path| path.is_file() || path.is_dir()) {
        interrupt::deferred(shown)
    } else {
        shown(&|| false)
    }
}

/// Prints them, and gives the status that they call for.
pub fn tell(warnings: &[(PathBuf, String)], errors: &[(PathBuf, String)]) -> ExitCode {
    warnings.iter().for_each(|(path, warning)| messages::warning(path, warning));
    errors.iter().for_each(|(path, error)| messages::error(messages::about(path)(error)));
    if errors.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
