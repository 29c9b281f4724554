//! Files: audio in, reports out.

mod analyze;
mod decode;
#[cfg(feature = "cli")]
pub(crate) mod library;
#[cfg(feature = "cli")]
pub(crate) mod report;

pub use analyze::analyze_file;
#[cfg(feature = "cli")]
pub(crate) use analyze::analyze_with_progress;
pub use decode::{AudioFile, ReadError};
