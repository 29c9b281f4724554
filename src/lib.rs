//! Mohs measures how hard a sound is, and why.
//!
//! Feed an [`Analyzer`] audio as it comes, and ask for a [`Reading`] when you like:
//!
//! ```
//! use mohs::{Analyzer, Measure, Options};
//!
//! let mut analyzer = Analyzer::new(48_000.0, 1, Options::default())?;
//! let pluck = |n: usize| (n as f32 * 0.2).sin() * (n as f32 * -1e-4).exp();
//! let audio: Vec<f32> = (0..48_000).map(pluck).collect();
//! for block in audio.chunks(512) {
//!     analyzer.push(block);
//! }
//! let now = analyzer.short_term().get(Measure::Hardness);
//! let overall = analyzer.finish().integrated.get(Measure::Hardness);
//! assert!(now.is_some() && overall.is_some());
//! # Ok::<(), mohs::FormatError>(())
//! ```
//!
//! [`analyze_file`] does the same for a file. [`shape`] and [`shape_file`] reshape a whole sound, and a
//! [`Reshaper`] a stream. Without its default features, `cli` and `plugin`,
//! the crate is a plain library.

#![warn(missing_docs)]
#![deny(unsafe_code)]
// The parts that only the command or the plugin uses are checked for dead code with both on.
#![cfg_attr(not(all(feature = "cli", feature = "plugin")), allow(dead_code, unused_imports))]

mod analysis;
mod audessy;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[allow(missing_docs)]
mod collection;
#[doc(hidden)]
pub mod demo;
#[allow(missing_docs)]
mod dsp;
#[cfg(feature = "plugin")]
mod editor;
#[cfg(feature = "plugin")]
mod engine;
#[allow(missing_docs)]
mod io;
mod offline;
#[cfg(feature = "plugin")]
mod parameters;
#[cfg(feature = "plugin")]
mod plugin;
mod remix;
#[allow(missing_docs)]
#[doc(hidden)]
pub mod room;

pub use analysis::{Analyzer, FormatError, Group, Hit, Measure, Moment, Options, Reading, Summary};
pub use audessy::{
    Channels, Direction, Engine, Goal, Profile, Reshaper, Settings, SettingsError, Timing,
};
pub use io::{AudioFile, ReadError, analyze_file};
pub use offline::{Report, Row, ShapeError, shape, shape_file};
pub use room::{ModelError, RoomModel};
#[cfg(feature = "plugin")]
#[doc(hidden)]
pub use {
    nice_plug::wrapper::clap::clap_plugin_entry as ClapEntry,
    plugin::{clap::clap_entry, vst3::GetPluginFactory},
};

/// What the project's own tasks and its Python package need. None of it is stable.
#[doc(hidden)]
#[allow(missing_docs)]
pub mod internal {
    pub use crate::analysis::frame_recorder::has_frames;
    pub use crate::analysis::loudness::sone_of_third_octaves;
    pub use crate::analysis::words::population::ranks_source;
    pub use crate::audessy::partials::problem::solve_frame;
    pub use crate::audessy::{Kind, SETTINGS, Value};
    pub use crate::collection::{page, search, space};
    pub use crate::dsp::convolution::Convolver;
    pub use crate::dsp::random::Random;
    pub use crate::dsp::simd::vectorized;
    pub use crate::io::analyze::analyze_with_progress;
    pub use crate::io::facts::Fact;
    pub use crate::io::library::{Entry, audio_files_while};
    pub use crate::io::preset::{Listed, list as presets};
    pub use crate::io::reference::{learn as learn_reference, save as save_reference};
    pub use crate::io::report::FileReport;
    pub use crate::offline::remix::Remix;
    pub use crate::offline::{shape_file_while, shape_while};
    pub use crate::offline::{stems, tree};
    pub use crate::room;
    #[cfg(feature = "plugin")]
    pub use crate::{editor::play_with_editor, editor::standalone::*, engine::CAUGHT_PANICS};
}

/// Settings for a property test that runs the same `cases` every time.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1812), failure_persistence: None, ..Config::default() }
}
