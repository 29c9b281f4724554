//! CLAP and VST3 hosts, for the tasks and for the tests that drive the plugin from outside.

pub mod host;
pub mod rules;
#[cfg(target_os = "linux")]
pub mod screen;
pub mod sequence;
pub mod usage;
pub mod vst3;
