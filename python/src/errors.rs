//! The library's errors as the exceptions that Python's own functions would raise.

use std::io;
use std::path::Path;

use mohs::{Measure, ReadError, ShapeError};
use pyo3::PyErr;
use pyo3::exceptions::{PyOSError, PyValueError};

pub fn value(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

pub fn about(path: &Path, cause: impl ToString) -> PyErr {
    value(format!("{}: {}", path.display(), cause.to_string()))
}

pub fn json(report: &impl serde::Serialize) -> Result<String, PyErr> {
    serde_json::to_string(report).map_err(value)
}

pub fn measure(id: &str) -> Result<Measure, PyErr> {
    Measure::from_id(id).ok_or_else(|| value(format!("there is no measure called {id:?}")))
}

fn of_system(error: io::Error, path: &Path) -> PyErr {
    match error.raw_os_error() {
        // Given a number, OSError becomes the subclass for it, such as FileNotFoundError.
        Some(number) if cfg!(unix) => {
            let cause = error.to_string().replace(&format!(" (os error {number})"), "");
            PyOSError::new_err((number, cause, path.as_os_str().to_owned()))
        }
        _ if error.kind() == io::ErrorKind::InvalidInput => about(path, error),
        _ => io::Error::new(error.kind(), format!("{}: {error}", path.display())).into(),
    }
}

pub fn of_reading(error: ReadError, path: &Path) -> PyErr {
    match error {
        ReadError::Io(error) => of_system(error, path),
        error => about(path, error),
    }
}

pub fn of_shaping(error: ShapeError, input: &Path, output: &Path) -> PyErr {
    match error {
        ShapeError::Read(error) => of_reading(error, input),
        ShapeError::Write(error) => of_system(error, output),
        error => value(error),
    }
}
