//! Why a file is refused.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use symphonia::core::errors::Error;

use crate::analysis::FormatError;

/// Why an audio file could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The system could not open or read the file.
    #[error("{0}")]
    Io(io::Error),
    /// The file is not in any known audio format.
    #[error(
        "not an audio file that Mohs reads (WAV, AIFF, CAF, W64, FLAC, Ogg, MP3, MP4 or Matroska)"
    )]
    NotAudio,
    /// The file holds no samples.
    #[error("the file holds no audio")]
    Empty,
    /// The file breaks the rules of its format, in the way described.
    #[error("damaged file: {0}")]
    Damaged(String),
    /// The file uses the feature described, which Mohs lacks.
    #[error("{0} is not supported")]
    Unsupported(String),
    /// The rate or channel count is out of range.
    #[error(transparent)]
    Format(#[from] FormatError),
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => damaged("it ends too early"),
            _ => Self::Io(error),
        }
    }
}

pub fn damaged(cause: impl Into<String>) -> ReadError {
    ReadError::Damaged(cause.into())
}

pub fn unsupported(feature: impl Into<String>) -> ReadError {
    ReadError::Unsupported(feature.into())
}

pub fn joined() -> ReadError {
    unsupported("a file that is several of this kind joined end to end")
}

pub fn cut_off(held: u64, stated: u64) -> ReadError {
    damaged(format!(
        "it is cut off after {}% of its audio",
        100 * u128::from(held) / u128::from(stated.max(1))
    ))
}

impl From<Error> for ReadError {
    fn from(error: Error) -> Self {
        match error {
            Error::IoError(error) => error.into(),
            Error::DecodeError(cause) | Error::LimitError(cause) => damaged(cause),
            Error::Unsupported(feature) => unsupported(format!("its encoding ({feature})")),
            other => damaged(other.to_string()),
        }
    }
}

/// A decoder that panics on a bad file must not take the program, or the host, with it.
pub fn contained<T>(work: impl FnOnce() -> Result<T, ReadError>) -> Result<T, ReadError> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(damaged("the decoder could not make sense of it")))
}
