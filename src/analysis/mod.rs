//! Measuring sound.
//!
//! The published models score a whole file after normalising its loudness. Each is split in two
//! here: front ends leave small, gain-independent records on a [`tape`], and a reading is a
//! function of a [`span`] of that tape.

mod analyzer;
pub(crate) mod attributes;
mod downmix;
mod features;
mod hits;
mod integrator;
mod measure;
mod reader;
mod reading;
mod span;
mod tape;

pub use analyzer::{Analyzer, FormatError, Options, Summary};
pub use hits::Hit;
pub use measure::{Group, Measure};
pub use reading::{Moment, Reading};

/// Every model runs at this rate, whatever the rate of the input.
pub(crate) const RATE: usize = 44_100;
pub(crate) const RATE_HZ: f32 = RATE as f32;

/// A duration in samples at [`RATE`].
const fn samples(milliseconds: usize) -> usize {
    milliseconds * RATE / 1000
}
