//! Files: audio in and out, and reports.

mod analyze;
mod decode;

pub use analyze::analyze_file;
pub use decode::{AudioFile, ReadError};

#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) use analyze::analyze_with_progress;
#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) mod atomic;
#[cfg(feature = "cli")]
pub(crate) mod curves;
#[cfg(feature = "cli")]
pub(crate) mod encode;
#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) mod library;
#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) mod reference;
#[cfg(feature = "cli")]
pub(crate) mod render;
#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) mod report;
#[cfg(feature = "cli")]
pub(crate) mod source;
#[cfg(feature = "cli")]
pub(crate) mod spear;
#[cfg(any(feature = "cli", feature = "plugin"))]
pub(crate) mod text;
