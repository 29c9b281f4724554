//! The values of all measures over one span of sound.

use std::fmt;

use super::{Group, Measure};
use crate::dsp::stats;

/// One value for each measure. NaN stands for none, which halves the size of a history.
#[derive(Clone, Copy)]
struct Values([f32; Measure::COUNT]);

impl Values {
    const NONE: Self = Self([f32::NAN; Measure::COUNT]);

    fn get(&self, measure: Measure) -> Option<f32> {
        Some(self.0[measure as usize]).filter(|value| value.is_finite())
    }
}

/// What was measured over one span of sound. Every value is finite or absent.
#[derive(Clone)]
pub struct Reading {
    values: Values,
    interquartile_ranges: Option<Box<Values>>,
    pub(super) model_inputs: Option<Box<[f32; MODEL_INPUTS]>>,
}

pub const MODEL_INPUTS: usize = 15;

impl Default for Reading {
    /// The reading of silence, in which every measure is absent.
    fn default() -> Self {
        Self { values: Values::NONE, interquartile_ranges: None, model_inputs: None }
    }
}

impl Reading {
    /// The value of a measure; for a descriptor, its median over the span.
    ///
    /// `None` for silence, and for a measure that was not computed or does not apply.
    pub fn get(&self, measure: Measure) -> Option<f32> {
        self.values.get(measure)
    }

    /// How much a descriptor varies over the span.
    pub fn interquartile_range(&self, measure: Measure) -> Option<f32> {
        self.interquartile_ranges.as_ref()?.get(measure)
    }

    /// What the published models score from: four values for depth, two for brightness, one for roughness,
    /// five for warmth, one for sharpness and two for boominess.
    #[doc(hidden)]
    pub fn model_inputs(&self) -> Option<[f32; MODEL_INPUTS]> {
        self.model_inputs.as_deref().copied()
    }

    pub(crate) fn set(&mut self, measure: Measure, value: impl Into<Option<f32>>) {
        self.values.0[measure as usize] = value.into().unwrap_or(f32::NAN);
    }

    pub(crate) fn set_interquartile_range(&mut self, measure: Measure, range: f32) {
        debug_assert_eq!(measure.group(), Group::Descriptors);
        self.interquartile_ranges.get_or_insert_with(|| Box::new(Values::NONE)).0
            [measure as usize] = range;
    }

    /// Sets the median and interquartile range of each of `measures` from its column of `rows`.
    /// Values that are not finite are left out.
    pub(crate) fn summarize<const N: usize>(
        &mut self,
        measures: [Measure; N],
        rows: impl Iterator<Item = [f32; N]>,
    ) {
        let rows: Vec<_> = rows.collect();
        for (index, measure) in measures.into_iter().enumerate() {
            let mut column: Vec<f32> =
                rows.iter().map(|row| row[index]).filter(|value| value.is_finite()).collect();
            if let Some([lower, median, upper]) = stats::quantiles(&mut column, [0.25, 0.5, 0.75]) {
                self.set(measure, median);
                self.set_interquartile_range(measure, upper - lower);
            }
        }
    }

    /// A smaller copy, without the interquartile ranges.
    #[cfg(feature = "plugin")]
    pub(crate) fn values_only(&self) -> Self {
        Self { values: self.values, ..Self::default() }
    }

    /// The measures that have a value, each with it, in the order of [`Measure::ALL`].
    pub fn values(&self) -> impl Iterator<Item = (Measure, f32)> {
        Measure::ALL.iter().filter_map(|&measure| Some((measure, self.get(measure)?)))
    }
}

impl PartialEq for Reading {
    fn eq(&self, other: &Self) -> bool {
        let both =
            |reading: &Self, measure| (reading.get(measure), reading.interquartile_range(measure));
        Measure::ALL.iter().all(|&measure| both(self, measure) == both(other, measure))
    }
}

/// A map from the ids of the measures that have a value. Interquartile ranges follow, with `_iqr` added.
impl serde::Serialize for Reading {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let range = |&measure: &Measure| {
            Some((format!("{}_iqr", measure.id()), self.interquartile_range(measure)?))
        };
        let values = self.values().map(|(measure, value)| (measure.id().to_owned(), value));
        serializer
            .collect_map(values.chain(Measure::ALL.iter().filter_map(range)).collect::<Vec<_>>())
    }
}

impl fmt::Debug for Reading {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_map().entries(self.values()).finish()
    }
}

/// A short-term reading on the timeline, or the reading of one frame.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Moment {
    /// In seconds from the start of the input: the end of the 3 s, or the middle of the frame.
    pub time: f64,
    /// What was measured there.
    pub reading: Reading,
}
