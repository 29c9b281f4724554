//! A CLAP host, for the tasks and for the tests that drive the plugin from outside.

pub mod host;
#[cfg(target_os = "linux")]
pub mod screen;
pub mod sequence;
pub mod usage;
