//! What a reference sounds like: a typical value of each measure, and the range about it.

use serde::{Deserialize, Serialize};

use crate::analysis::display_spectrum::MeanSpectrum;
use crate::analysis::{Measure, Reading};
use crate::dsp::stats;

/// The range holds this middle share of the readings.
const RANGE_SHARES: [f32; 3] = [0.1, 0.5, 0.9];

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub measure: Measure,
    #[serde(deserialize_with = "finite")]
    pub low: f32,
    #[serde(deserialize_with = "finite")]
    pub value: f32,
    #[serde(deserialize_with = "finite")]
    pub high: f32,
}

/// JSON can hold a number that is too large for an `f32`, but not the infinity that it would become.
pub fn finite<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<f32, D::Error> {
    Some(f32::deserialize(deserializer)?)
        .filter(|number| number.is_finite())
        .ok_or_else(|| serde::de::Error::custom("a number is too large"))
}

fn all_finite<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Vec<f32>, D::Error> {
    #[derive(Deserialize)]
    struct Finite(#[serde(deserialize_with = "finite")] f32);
    Ok(Vec::<Finite>::deserialize(deserializer)?.into_iter().map(|number| number.0).collect())
}

/// The timbre of a reference, for [`Settings::like`](super::Settings::like).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    pub(crate) name: String,
    entries: Vec<Entry>,
    /// Whether it is of a single line, whose harmonics can be morphed toward. Version 1 never is.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_line: bool,
    /// Only to be drawn. Version 1 has none.
    #[serde(default, skip_serializing_if = "Vec::is_empty", deserialize_with = "all_finite")]
    pub(crate) spectrum_db: Vec<f32>,
}

impl Profile {
    /// The medians and ranges of `readings`. `None` if they are all of silence.
    pub fn of<'a>(
        name: &str,
        readings: impl IntoIterator<Item = &'a Reading> + Clone,
    ) -> Option<Self> {
        let entry = |&measure: &Measure| {
            let mut values: Vec<f32> =
                readings.clone().into_iter().filter_map(|reading| reading.get(measure)).collect();
            stats::quantiles(&mut values, RANGE_SHARES).map(|[low, value, high]| Entry {
                measure,
                low,
                value,
                high,
            })
        };
        let entries: Vec<Entry> = Measure::ALL.iter().filter_map(entry).collect();
        let count =
            |measure| readings.clone().into_iter().filter_map(|one| one.get(measure)).count();
        let is_line = 2 * count(Measure::F0) > count(Measure::Centroid);
        (!entries.is_empty()).then(|| Self {
            name: name.into(),
            entries,
            is_line,
            spectrum_db: Vec::new(),
        })
    }

    pub(crate) fn with_spectrum(self, spectrum: &MeanSpectrum) -> Self {
        Self { spectrum_db: spectrum.levels_db(), ..self }
    }

    /// The typical value of a measure.
    pub fn get(&self, measure: Measure) -> Option<f32> {
        self.entry(measure).map(|entry| entry.value)
    }

    /// The typical values.
    pub(crate) fn reading(&self) -> Reading {
        let mut reading = Reading::default();
        self.entries.iter().for_each(|entry| reading.set(entry.measure, entry.value));
        reading
    }

    pub(crate) fn entry(&self, measure: Measure) -> Option<Entry> {
        self.entries.iter().copied().find(|entry| entry.measure == measure)
    }

    /// Takes the typical values from `overall`, and widens the ranges to hold them.
    pub(crate) fn centred_on(mut self, overall: &Reading) -> Self {
        for entry in &mut self.entries {
            let value = overall.get(entry.measure).unwrap_or(entry.value);
            *entry =
                Entry { low: entry.low.min(value), value, high: entry.high.max(value), ..*entry };
        }
        self
    }
}
