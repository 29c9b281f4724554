//! Measuring sound.
//!
//! The published models score a whole file after normalising its loudness. Each is split in two
//! here: front ends leave small, gain-independent records on a [`tape`], and a reading is a
//! function of a [`span`] of that tape.

mod analyzer;
pub(crate) mod attributes;
pub mod description;
pub(crate) mod descriptors;
mod downmix;
pub(crate) mod features;
pub mod format;
pub(crate) mod frame_recorder;
mod frames;
mod hits;
mod integrator;
pub(crate) mod layout;
pub(crate) mod loudness;
pub(crate) mod lufs;
pub(crate) mod measure;
pub(crate) mod offset;
mod options;
pub(crate) mod partials;
mod reader;
mod reading;
mod room;
mod selection;
pub(crate) mod shares;
pub(crate) mod signature;
mod span;
mod summary;
mod tape;
mod track;
pub(crate) mod words;

pub use analyzer::Analyzer;
pub(crate) use downmix::sanitize;
pub use format::FormatError;
pub use hits::Hit;
pub use measure::{Group, Measure};
pub use options::Options;
pub use reading::{Moment, Reading};
pub use summary::Summary;

/// Every model runs at this rate, whatever the rate of the input.
pub(crate) const RATE: usize = 44_100;
pub(crate) const RATE_HZ: f32 = RATE as f32;

/// A duration in samples at [`RATE`].
const fn samples(milliseconds: usize) -> usize {
    milliseconds * RATE / 1000
}

/// The frequency of each bin of a transform of `size`.
fn bin_frequencies(size: usize) -> Vec<f32> {
    (0..=size / 2).map(|bin| bin as f32 * RATE_HZ / size as f32).collect()
}
