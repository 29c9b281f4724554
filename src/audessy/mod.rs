//! AUDESSY (Kazazis 2014, chapter 5): the sound nearest the source that meets every target.
//!
//! ```text
//! input --> partials --> resonance --> equaliser --> attacks --> level --> output
//! ```
//!
//! The [`Shaper`] runs this chain of [`stage`]s on the audio thread. The [`Observer`] does the
//! [`learning`] on the worker, whose results take effect a fixed time later.

mod attacks;
mod axis;
mod channels;
mod controller;
mod distances;
mod equaliser;
mod finite;
mod follow;
mod getters;
mod guidance;
mod keyed;
mod kinds;
mod learning;
mod level;
mod matching;
mod model;
mod observer;
pub(crate) mod partials;
mod per_hit;
mod preview;
mod processor;
mod profile;
mod reshaper;
mod resonance;
mod routing;
mod settings;
mod shaper;
mod solver;
mod stage;
mod steady;
mod table;
mod zones;

pub(crate) use axis::Axis;
pub use channels::Channels;
pub use getters::Goal;
pub use kinds::{Kind, Unit, Value};
pub(crate) use learning::{FileLearner, Learnt};
pub(crate) use model::tone::{Passages, Tone};
pub(crate) use preview::Preview;
pub(crate) use processor::bands::audible;
pub use profile::Profile;
pub use reshaper::Reshaper;
pub(crate) use routing::Routing;
pub use routing::{Engine, Timing};
pub(crate) use settings::{Control, Target};
pub use settings::{Direction, SETTINGS, Setting, Settings, SettingsError};
pub(crate) use zones::Zone;
#[cfg(feature = "plugin")]
pub(crate) use {
    guidance::{Guidance, Link, TickReport},
    learning::{ENOUGH_SECONDS, Voicing},
    model::attributes::AttributeFormulas,
    model::grid::{Curve, NODES, PerNode, node_hz},
    model::tone::{HALF_BAND, ToneMeter},
    observer::Observer,
    processor::Gains,
    profile::Entry,
    shaper::Shaper,
    solver::Answer,
    steady::Steady,
    table::each_setting,
};

use crate::analysis::measure::{AttributeTarget, SpectrumTarget, TARGETS};

/// One value for each of [`TARGETS`].
type PerTarget<T> = [T; TARGETS.len()];

/// The first targets are attributes. With the descriptors of the spectrum, they are the ones that
/// gains alone can move, and that a source's model covers.
pub(crate) const ATTRIBUTES: usize = AttributeTarget::ALL.len();
pub(crate) const MODELLED: usize = ATTRIBUTES + SpectrumTarget::ALL.len();
pub(crate) const HARDNESS: usize = AttributeTarget::Hardness as usize;
