//! Files: audio in and out, and reports.

mod analyze;
mod decode;

pub use analyze::analyze_file;
pub use decode::{AudioFile, ReadError};

pub(crate) use analyze::analyze_with_progress;

pub(crate) mod atomic;
#[cfg(feature = "cli")]
pub(crate) mod curves;
#[cfg(feature = "cli")]
pub(crate) mod encode;
pub(crate) mod input;
pub(crate) mod library;
#[cfg(feature = "cli")]
pub(crate) mod metadata;
#[cfg(feature = "cli")]
pub(crate) mod mix;
pub(crate) mod preset;
pub(crate) mod reference;
pub(crate) mod report;
#[cfg(feature = "cli")]
pub(crate) mod source;
#[cfg(feature = "cli")]
pub(crate) mod spear;
pub(crate) mod stored;
pub(crate) mod text;
