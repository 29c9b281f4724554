//! The editor's pages.

pub mod hardness;
