//! The values of all measures over one span of sound.

use std::fmt;

use super::Measure;

/// What was measured over one span of sound. Every value is finite or absent.
#[derive(Clone, PartialEq)]
pub struct Reading {
    values: [Option<f32>; Measure::COUNT],
}

impl Default for Reading {
    /// The reading of silence, in which every measure is absent.
    fn default() -> Self {
        Self { values: [None; Measure::COUNT] }
    }
}

impl Reading {
    /// `None` for silence, and for a measure that was not asked for or does not apply.
    pub fn get(&self, measure: Measure) -> Option<f32> {
        self.values[measure as usize]
    }

    pub(crate) fn set(&mut self, measure: Measure, value: impl Into<Option<f32>>) {
        self.values[measure as usize] = value.into().filter(|value| value.is_finite());
    }

    /// The measures that have a value.
    pub(crate) fn values(&self) -> impl Iterator<Item = (Measure, f32)> {
        Measure::ALL.iter().filter_map(|&measure| Some((measure, self.get(measure)?)))
    }
}

impl fmt::Debug for Reading {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_map().entries(self.values()).finish()
    }
}

/// A short-term reading on the timeline.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Moment {
    /// The end of the span, in seconds from the start of the input.
    pub time: f64,
    /// The reading of the 3 s before that.
    pub reading: Reading,
}
