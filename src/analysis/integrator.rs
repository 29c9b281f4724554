//! Merges the readings of successive spans in fixed memory.

use super::{Measure, Reading};
use crate::dsp::stats::Mean;

#[derive(Clone)]
pub struct Integrator {
    means: [Mean; Measure::COUNT],
}

impl Integrator {
    pub fn new() -> Self {
        Self { means: [Mean::default(); Measure::COUNT] }
    }

    pub fn add(&mut self, reading: &Reading, weight: f32) {
        for (measure, value) in reading.values() {
            self.means[measure as usize].add(value, weight);
        }
    }

    pub fn reading(&self) -> Reading {
        let mut reading = Reading::default();
        for (&measure, mean) in Measure::ALL.iter().zip(&self.means) {
            reading.set(measure, mean.get());
        }
        reading
    }
}
