//! AUDESSY (Kazazis 2014, chapter 5): the sound nearest the source that meets every target.
//!
//! One [`processor`] applies gains. [`steady`] and [`follow`] choose them, by solving a [`model`] of
//! the source that [`learning`] makes. The [`Shaper`] runs the first three on the audio thread, and
//! the [`Guide`] does the rest on the worker, whose results take effect a fixed time later.

mod axis;
mod follow;
mod guidance;
mod guide;
mod learning;
mod model;
mod output;
pub(crate) mod partials;
mod peak_guard;
mod processor;
mod profile;
mod reshaper;
mod settings;
mod shaper;
mod solver;
mod steady;

#[cfg(any(feature = "plugin", feature = "cli"))]
pub(crate) use axis::Axis;
pub(crate) use learning::{FileLearner, Learnt};
pub use profile::Profile;
pub use reshaper::Reshaper;
pub(crate) use settings::{Control, Routing, Target};
pub use settings::{Engine, Settings, SettingsError, Timing};
#[cfg(feature = "plugin")]
pub(crate) use {
    guidance::{Guidance, Link, Report},
    guide::Guide,
    learning::LEARNING_SECONDS,
    model::grid::{Curve, node_hz},
    processor::Gains,
    profile::Entry,
    shaper::Shaper,
};

use crate::analysis::measure::TARGETS;

/// One value for each of [`TARGETS`].
type PerTarget<T> = [T; TARGETS.len()];

/// The first targets are attributes. With the descriptors of the spectrum, they are the ones that
/// gains alone can move, and that a source's model covers.
const ATTRIBUTES: usize = 6;
const MODELLED: usize = ATTRIBUTES + 7;
