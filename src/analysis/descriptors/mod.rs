//! Audio descriptors: one value a frame or an event, summarised by median and interquartile range.

pub mod crossings;
pub mod envelope;
pub mod erb;
pub mod freed;
pub mod harmonic;
pub mod recurrence;
pub mod shape;
pub mod spectrum;
pub mod timbre_track;

use super::{Measure, Reading};
use crate::dsp::stats;

/// Frames further than this under the loudest of a span, -60 dB, are left out of its statistics.
pub const AUDIBLE_POWER: f32 = 1e-6;

/// The descriptors of one frame. NaN marks one that does not apply.
struct Frame<const N: usize> {
    power: f32,
    values: [f32; N],
}

impl<const N: usize> Frame<N> {
    /// Silence has none of its values.
    fn reading(&self, measures: [Measure; N]) -> Reading {
        let mut reading = Reading::default();
        for (measure, value) in measures.into_iter().zip(self.values).filter(|_| self.power > 0.0) {
            reading.set(measure, value);
        }
        reading
    }
}

fn audible<const N: usize>(frames: &[Frame<N>]) -> impl Iterator<Item = &Frame<N>> + Clone {
    let gate = AUDIBLE_POWER * stats::max(frames.iter().map(|frame| frame.power)).unwrap_or(0.0);
    frames.iter().filter(move |frame| frame.power > gate)
}
