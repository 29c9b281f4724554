//! Errors and messages. None uses `println!`, which panics when its pipe has been closed.

use std::error::Error;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use crate::io::report::table::printable;

pub type Outcome = Result<ExitCode, Box<dyn Error>>;

/// Makes an error name the file that it is about.
pub fn about<E: ToString>(path: &Path) -> impl Fn(E) -> Box<dyn Error> {
    move |error| format!("{}: {}", printable(&path.to_string_lossy()), error.to_string()).into()
}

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
