//! Merges the readings of successive spans in fixed memory.

use super::reading::MODEL_INPUTS;
use super::{Measure, Reading};
use crate::dsp::stats::Mean;

#[derive(Clone)]
pub struct Integrator {
    values: [Mean; Measure::COUNT],
    interquartile_ranges: [Mean; Measure::COUNT],
    model_inputs: Option<[Mean; MODEL_INPUTS]>,
}

impl Integrator {
    pub fn new() -> Self {
        Self {
            values: [Mean::default(); Measure::COUNT],
            interquartile_ranges: [Mean::default(); Measure::COUNT],
            model_inputs: None,
        }
    }

    pub fn add(&mut self, reading: &Reading, weight: f32) {
        if let Some(inputs) = reading.model_inputs() {
            let means = self.model_inputs.get_or_insert_default().iter_mut();
            means.zip(inputs).for_each(|(mean, input)| mean.add(input, weight));
        }
        for (measure, value) in reading.values() {
            self.values[measure as usize].add(value, weight);
            if let Some(range) = reading.interquartile_range(measure) {
                self.interquartile_ranges[measure as usize].add(range, weight);
            }
        }
    }

    #[cfg(feature = "plugin")]
    pub fn keep_only(&mut self, selection: super::selection::Selection) {
        for &measure in Measure::ALL.iter().filter(|measure| !selection.has(measure.family())) {
            self.values[measure as usize] = Mean::default();
            self.interquartile_ranges[measure as usize] = Mean::default();
        }
    }

    pub fn reading(&self) -> Reading {
        let mut reading = Reading::default();
        reading.model_inputs =
            self.model_inputs.map(|means| means.map(|mean| mean.get().unwrap_or(f32::NAN)).into());
        for &measure in Measure::ALL {
            reading.set(measure, self.values[measure as usize].get());
            if let Some(range) = self.interquartile_ranges[measure as usize].get() {
                reading.set_interquartile_range(measure, range);
            }
        }
        reading
    }
}
