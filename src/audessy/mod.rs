//! AUDESSY (Kazazis 2014, chapter 5): the sound nearest the source that meets every target.
//!
//! The [`Shaper`] runs on the audio thread and solves for its gains in every hop. The [`Guide`]
//! meters the shaper's input and output, and tells it a fixed time later how its gains move each
//! target and how far its own predictions are off.

mod axis;
mod bands;
mod dynamics;
mod guidance;
mod guide;
mod level;
pub(crate) mod partials;
mod profile;
mod reshaper;
mod settings;
mod shaper;
mod solver;
mod spectrum;
mod surrogate;

#[cfg(any(feature = "plugin", feature = "cli"))]
pub(crate) use axis::Axis;
pub use profile::Profile;
pub use reshaper::Reshaper;
pub(crate) use settings::{Control, Target};
pub use settings::{Engine, Settings, SettingsError};
#[cfg(feature = "plugin")]
pub(crate) use {
    bands::{NODES, node_hz},
    guidance::{Guidance, Link, Report},
    guide::Guide,
    profile::Entry,
    shaper::Shaper,
};

use crate::analysis::measure::TARGETS;

/// One value for each of [`TARGETS`].
type PerTarget<T> = [T; TARGETS.len()];

/// The first targets are attributes, which only the guide can measure.
const ATTRIBUTES: usize = 6;
/// The unknowns of the Spectrum engine, in dB: the bands' gains, then the transient shapers.
const UNKNOWNS: usize = bands::NODES + dynamics::SHAPERS;
type Gains = [f32; UNKNOWNS];
