//! What is known of a source, and how gains would move its measures. None of it is audio.
//!
//! The attributes' own formulas are run on a few average spectra. What those miss, such as attack
//! times and the models' thresholds, is put right by corrections that were measured on the source.

pub mod air;
pub mod attributes;
pub mod correction;
pub mod descriptors;
pub mod grid;
pub mod line;
pub mod noise;
pub mod prediction;
pub mod spectrogram;
pub mod tone;

use std::array::from_fn;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::processor::attacks::Moments;
use super::processor::bands::{BANDS, PerBand};
use super::processor::regions::{PerRegion, REGIONS};
use super::{ATTRIBUTES, MODELLED, Settings, keyed};
use crate::analysis::measure::TARGETS;
use crate::dsp::{simd, smooth};
use correction::Correction;
use descriptors::Sums;
use grid::{PerNode, k_weights, node_hz};

/// A source's frames are sorted by level, and merged into so many layers.
pub const LAYERS: usize = 3;
/// The K-weighted mean square of sound at the loudness of the published models, -24 LUFS.
pub const MODEL_POWER: f32 = 0.004_67;

/// Third-octave powers, at the loudness of the published models.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Spectra {
    /// Of the channels' sum, loudest first. Each holds an equal share of the summed RMS.
    pub layers: [PerNode; LAYERS],
    /// Of the channels' sum, where its level rises.
    pub onsets: PerNode,
    /// K-weighted and gated, over all channels.
    pub loudness: PerNode,
    /// The most that each node reaches in any channel.
    pub peaks: PerNode,
}

impl Spectra {
    /// Of a sound with these third-octave `powers` throughout, at any level.
    pub fn of_one(powers: &PerNode, k_weights: &PerNode) -> Self {
        let scale = MODEL_POWER / simd::dot(powers, k_weights).max(1e-30);
        let powers = powers.map(|power| power * scale);
        let loudness = grid::product(&powers, k_weights);
        Self { layers: [powers; LAYERS], onsets: powers, loudness, peaks: powers }
    }
}

/// A detector's output in each region, averaged by energy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Transience {
    pub mean: PerRegion,
    pub variance: PerRegion,
}

impl Transience {
    /// Those of the attack detector in a typical source.
    pub const OF_ATTACKS: Self = Self { mean: [0.2; REGIONS], variance: [0.08; REGIONS] };

    pub fn of(moments: &Moments) -> Self {
        let moment = |order: usize, region: usize| {
            moments[order][region] / (moments[0][region] + f32::MIN_POSITIVE)
        };
        let mean = from_fn(|region| moment(1, region));
        Self { mean, variance: from_fn(|region| moment(2, region) - mean[region].powi(2)) }
    }

    fn pool(&mut self, part: &Self, share: f32) {
        smooth::approach_all(&mut self.mean, &part.mean, share);
        smooth::approach_all(&mut self.variance, &part.variance, share);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SourceModel {
    /// The source's own value of each modelled target, if it has been read.
    #[serde(with = "keyed")]
    pub values: [Option<f32>; MODELLED],
    pub spectra: Spectra,
    /// The mean frame, for descriptors.
    pub shape: Sums,
    pub transience: Transience,
    /// The share of the Range by which each band may be raised: 0 if it holds only noise or rumble.
    pub lift: PerBand,
    #[serde(with = "keyed")]
    pub corrections: [Correction; MODELLED],
    pub loudness_correction: Correction,
    pub peak_correction: Correction,
    /// For Keep Air, once they have been measured: the attacks, and the points that the rest misses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub attacks: Option<Transience>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub air_residuals: Option<air::PerDepth<f32>>,
}

/// The spectrum of a typical source, as third-octave levels in dB at these frequencies.
const TYPICAL_DB: [(f32, f32); 6] = [
    (16.0, -30.0),
    (63.0, 0.0),
    (200.0, -2.0),
    (1000.0, -12.0),
    (5000.0, -23.0),
    (20_200.0, -44.0),
];
/// Its layers lie so far from its mean.
const TYPICAL_LAYERS_DB: [f32; LAYERS] = [4.0, 1.0, -3.0];
/// Most sources have attributes between these.
const TYPICAL_POINTS: [f32; 2] = [35.0, 70.0];

impl SourceModel {
    /// Stands in for a source that has not been heard. Only the first call allocates.
    pub fn typical() -> Self {
        static TYPICAL: LazyLock<SourceModel> = LazyLock::new(SourceModel::make_typical);
        *TYPICAL
    }

    fn make_typical() -> Self {
        let shape: PerNode = from_fn(|node| {
            let above = TYPICAL_DB.partition_point(|&(hz, _)| hz < node_hz(node)).max(1);
            let [(low_hz, low_db), (high_hz, high_db)] = [TYPICAL_DB[above - 1], TYPICAL_DB[above]];
            let share = smooth::ramp(node_hz(node).ln(), low_hz.ln(), high_hz.ln());
            10f32.powf((low_db + share * (high_db - low_db)) / 10.0)
        });
        let k_weights: PerNode = k_weights();
        let scale = MODEL_POWER / simd::dot(&shape, &k_weights);
        let at = |db: f32| shape.map(|power| power * scale * 10f32.powf(db / 10.0));
        Self {
            values: [None; MODELLED],
            spectra: Spectra {
                layers: TYPICAL_LAYERS_DB.map(at),
                onsets: at(TYPICAL_LAYERS_DB[0]),
                loudness: grid::product(&at(0.0), &k_weights),
                peaks: at(10.0),
            },
            shape: Sums::of_powers(&shape),
            transience: Transience { mean: [0.2; REGIONS], variance: [0.05; REGIONS] },
            lift: [1.0; BANDS],
            corrections: from_fn(Correction::typical),
            loudness_correction: Correction::default(),
            peak_correction: Correction::default(),
            attacks: None,
            air_residuals: None,
        }
    }

    /// How far `settings` ask target `index` to move. An unheard source is taken to be as near the
    /// goal as a typical one can be, so that it is not sent the wrong way.
    pub fn distance(
        &self,
        settings: &Settings,
        index: usize,
        reference: Option<f32>,
    ) -> Option<f32> {
        let ([low, high], goal) =
            (TYPICAL_POINTS, reference.unwrap_or(settings.targets[index].value));
        let unheard =
            if index < ATTRIBUTES { goal.clamp(low, high) } else { TARGETS[index].limit(goal) };
        settings.distance(index, self.values[index].unwrap_or(unheard), reference)
    }

    /// Takes in another `part` of the source, but for its corrections. It has these shares of the
    /// summed RMS, by which readings are averaged, and of the energy, by which loudness is.
    pub fn pool(&mut self, part: &Self, [share, energy_share]: [f32; 2]) {
        // Attributes go by logarithms, so a faint part that is all treble must not fill the treble.
        let geometric = |powers: &mut [f32], others: &[f32]| {
            for (power, other) in powers.iter_mut().zip(others) {
                *power = power.max(1e-20).powf(1.0 - share) * other.max(1e-20).powf(share);
            }
        };
        let spectra = &mut self.spectra;
        geometric(spectra.layers.as_flattened_mut(), part.spectra.layers.as_flattened());
        geometric(&mut spectra.onsets, &part.spectra.onsets);
        smooth::approach_all(&mut spectra.loudness, &part.spectra.loudness, energy_share);
        smooth::approach_all(&mut spectra.peaks, &part.spectra.peaks, energy_share);
        self.transience.pool(&part.transience, energy_share);
        part.attacks.inspect(|part| self.attacks.get_or_insert(*part).pool(part, energy_share));
        smooth::approach_known(&mut self.values, &part.values, share);
        smooth::approach_all(&mut self.lift, &part.lift, share);
        self.shape.follow(&part.shape, share, share);
    }
}
