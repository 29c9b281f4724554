//! The shared library that goes into both bundles.
//!
//! It is a package of its own so that its name differs from the command's: on Windows, the two would
//! otherwise write the same `mohs.pdb`.

pub use mohs::{GetPluginFactory, clap_entry};
