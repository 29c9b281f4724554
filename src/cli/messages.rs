//! Errors and messages. None uses `println!`, which panics when its pipe has been closed.

use std::error::Error;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

pub use crate::io::guard::about;
use crate::io::report::table::printable;

pub type Outcome = Result<ExitCode, Box<dyn Error>>;

pub fn warning(about: &Path, message: impl Display) {
    let _ = writeln!(io::stderr(), "warning: {}: {message}", printable(&about.to_string_lossy()));
}

pub fn error(message: impl Display) {
    let _ = writeln!(io::stderr(), "error: {message}");
}

/// A reader such as `head` may have had enough, which is no failure.
pub fn print(write: impl FnOnce(&mut io::StdoutLock) -> io::Result<()>) -> io::Result<()> {
    match write(&mut io::stdout().lock()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}
