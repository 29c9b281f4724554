//! Files: audio in and out, and reports.

pub(crate) mod analyze;
mod decode;

pub use analyze::analyze_file;
pub use decode::{AudioFile, ReadError};

pub(crate) use analyze::analyze_with_progress;
pub(crate) use decode::input;

pub(crate) mod atomic;
pub(crate) mod cache;
pub(crate) mod curves;
pub(crate) mod encode;
pub(crate) mod facts;
pub(crate) mod guard;
pub(crate) mod library;
pub(crate) mod metadata;
pub(crate) mod mix;
pub(crate) mod preset;
pub(crate) mod reference;
pub(crate) mod report;
pub(crate) mod source;
pub(crate) mod spear;
pub(crate) mod stored;
pub(crate) mod text;
