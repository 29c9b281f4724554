//! What a reference sounds like: a typical value of each measure, and the range about it.

use serde::{Deserialize, Serialize};

use super::finite;
use super::model::tone::{Corridor, Tone};
use crate::analysis::{Measure, Reading};
use crate::dsp::stats;

/// The range holds this middle share of the readings.
const RANGE_SHARES: [f32; 3] = [0.1, 0.5, 0.9];

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub measure: Measure,
    #[serde(deserialize_with = "finite::number")]
    pub low: f32,
    #[serde(deserialize_with = "finite::number")]
    pub value: f32,
    #[serde(deserialize_with = "finite::number")]
    pub high: f32,
}

/// The timbre of a reference, for [`Settings::like`](super::Settings::like).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    pub(crate) name: String,
    entries: Vec<Entry>,
    /// Whether it is of a single line, whose harmonics can be morphed toward. Version 1 never is.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_line: bool,
    /// Only version 2 has this in place of a tone: the strongest bin near each of 200 frequencies.
    #[serde(default, skip_serializing_if = "Vec::is_empty", deserialize_with = "finite::list")]
    spectrum_db: Vec<f32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tone: Option<Tone>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) corridor: Option<Corridor>,
    /// In a project, the path of the recording, to listen to.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) file: Option<String>,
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
            ..Self::default()
        })
    }

    pub(crate) fn with_passages(self, passages: &[Tone]) -> Self {
        let tone = passages.iter().fold(None, |all, &one| Tone::pooled(all, Some(one)));
        Self { tone, corridor: Corridor::of(passages), ..self }
    }

    /// Its long-term spectrum. Version 1 has none.
    pub(crate) fn tone(&self) -> Option<Tone> {
        // Version 2's points go by ratios from 20 Hz to 20 kHz, and each covers so many bins for each Hz.
        const BINS_PER_HZ: f32 = 0.0021;
        let last = self.spectrum_db.len().saturating_sub(1) as f32;
        let power = |hz: f32| {
            let db = self
                .spectrum_db
                .get((last * (hz / 20.0).log10() / 3.0).round().min(last) as usize)?;
            // The strongest of n bins of noise lies over their mean by about 1 + ln n.
            Some(10f32.powf(db / 10.0) / (1.0 + (BINS_PER_HZ * hz).max(1.0).ln()))
        };
        let bins =
            || (0..11_000u16).map(|bin| power(2.0 * f32::from(bin))).collect::<Option<Vec<_>>>();
        self.tone.or_else(|| Tone::of_bins(&bins()?, 2.0))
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
