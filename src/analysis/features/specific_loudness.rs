//! Zwicker's stationary loudness in a free field (ISO 532-1), from third-octave powers.
//!
//! Its details follow `timbral_models` 0.4, so that the readings agree.

use std::ops::Range;

use super::third_octave::{BANDS, Block};
use crate::dsp::simd;

/// Specific loudness in sone per Bark, in steps of 0.1 Bark.
pub type Pattern = [f32; STEPS];
pub const STEPS: usize = 240;
/// The models take an RMS of 1 for 100 dB SPL.
const MODEL_FULL_SCALE_POWER: f32 = 1e10;

const CRITICAL_BANDS: usize = 20;
/// The third octaves up to 250 Hz merge into the three lowest critical bands.
const LOW_BANDS: [Range<usize>; 3] = [0..6, 6..9, 9..11];

// The tables of the standard.
const LEVEL_RANGES_DB: [f32; 8] = [45.0, 55.0, 65.0, 71.0, 80.0, 90.0, 100.0, 120.0];
#[rustfmt::skip]
const LOW_BAND_CUTS_DB: [[u8; 11]; 8] = [
    [32, 24, 16, 10, 5, 0, 7, 3, 0, 2, 0], [29, 22, 15, 10, 4, 0, 7, 2, 0, 2, 0],
    [27, 19, 14, 9, 4, 0, 6, 2, 0, 2, 0], [25, 17, 12, 9, 3, 0, 5, 2, 0, 2, 0],
    [23, 16, 11, 7, 3, 0, 4, 1, 0, 1, 0], [20, 14, 10, 6, 3, 0, 4, 1, 0, 1, 0],
    [18, 12, 9, 6, 2, 0, 3, 1, 0, 1, 0], [15, 10, 8, 4, 2, 0, 3, 1, 0, 1, 0],
];
#[rustfmt::skip]
const QUIET_THRESHOLDS_DB: [f32; CRITICAL_BANDS] =
    [30., 18., 12., 8., 7., 6., 5., 4., 3., 3., 3., 3., 3., 3., 3., 3., 3., 3., 3., 3.];
#[rustfmt::skip]
const EAR_LOSSES_DB: [f32; CRITICAL_BANDS] =
    [0., 0., 0., 0., 0., 0., 0., 0., 0., 0., -0.5, -1.6, -3.2, -5.4, -5.6, -4., -1.5, 2., 5., 12.];
#[rustfmt::skip]
const WIDTH_CORRECTIONS_DB: [f32; CRITICAL_BANDS] =
    [-0.25, -0.6, -0.8, -0.8, -0.5, 0., 0.5, 1.1, 1.5, 1.7, 1.8, 1.8, 1.7, 1.6, 1.4, 1.2, 0.8, 0.5, 0., -0.5];
#[rustfmt::skip]
const UPPER_EDGE_STEPS: [usize; CRITICAL_BANDS + 1] =
    [9, 18, 28, 35, 44, 54, 66, 79, 92, 106, 123, 138, 152, 167, 181, 193, 206, 218, 227, 236, 240];
/// Above each loudness, the fall of the upper masking slope in sone per Bark², by critical band.
#[rustfmt::skip]
const SLOPES: [(f32, [f32; 8]); 18] = [
    (21.5, [13.0, 8.2, 6.3, 5.5, 5.5, 5.5, 5.5, 5.5]),
    (18.0, [9.0, 7.5, 6.0, 5.1, 4.5, 4.5, 4.5, 4.5]),
    (15.1, [7.8, 6.7, 5.6, 4.9, 4.4, 3.9, 3.9, 3.9]),
    (11.5, [6.2, 5.4, 4.6, 4.0, 3.5, 3.2, 3.2, 3.2]),
    (9.0, [4.5, 3.8, 3.6, 3.2, 2.9, 2.7, 2.7, 2.7]),
    (6.1, [3.7, 3.0, 2.8, 2.35, 2.2, 2.2, 2.2, 2.2]),
    (4.4, [2.9, 2.3, 2.1, 1.9, 1.8, 1.7, 1.7, 1.7]),
    (3.1, [2.4, 1.7, 1.5, 1.35, 1.3, 1.3, 1.3, 1.3]),
    (2.13, [1.95, 1.45, 1.3, 1.15, 1.1, 1.1, 1.1, 1.1]),
    (1.36, [1.5, 1.2, 0.94, 0.86, 0.82, 0.82, 0.82, 0.82]),
    (0.82, [0.72, 0.67, 0.64, 0.63, 0.62, 0.62, 0.62, 0.62]),
    (0.42, [0.59, 0.53, 0.51, 0.5, 0.42, 0.42, 0.42, 0.42]),
    (0.3, [0.4, 0.33, 0.26, 0.24, 0.24, 0.22, 0.22, 0.22]),
    (0.22, [0.27, 0.21, 0.2, 0.18, 0.17, 0.17, 0.17, 0.17]),
    (0.15, [0.16, 0.15, 0.14, 0.12, 0.11, 0.11, 0.11, 0.11]),
    (0.1, [0.12, 0.11, 0.1, 0.08, 0.08, 0.08, 0.08, 0.08]),
    (0.035, [0.09, 0.08, 0.07, 0.06, 0.06, 0.06, 0.06, 0.05]),
    (0.0, [0.06, 0.05, 0.03, 0.02, 0.02, 0.02, 0.02, 0.02]),
];

/// The share by which masking falls in a step, at the loudness of most bands.
const SMOOTH_SLOPE: f32 = 0.08;

/// The standard's tables, as ratios of power.
pub struct Zwicker {
    low_band_gains: [[f32; 11]; 8],
    level_ranges: [f32; 8],
    /// Takes a critical band's power to its excitation over the threshold in quiet.
    excitation_gains: [f32; CRITICAL_BANDS],
    loudness_scales: [f32; CRITICAL_BANDS],
}

impl Zwicker {
    pub fn new() -> Self {
        let power = |db: f32| 10f32.powf(db / 10.0);
        Self {
            low_band_gains: LOW_BAND_CUTS_DB.map(|cuts| cuts.map(|cut| power(-f32::from(cut)))),
            level_ranges: LEVEL_RANGES_DB.map(power),
            excitation_gains: std::array::from_fn(|band| {
                power(-EAR_LOSSES_DB[band] - WIDTH_CORRECTIONS_DB[band] - QUIET_THRESHOLDS_DB[band])
            }),
            loudness_scales: QUIET_THRESHOLDS_DB.map(|db| 0.0635 * power(0.25 * db)),
        }
    }

    /// The pattern of third-octave `powers`, which are in units of (20 µPa)².
    pub fn standard_pattern(&self, powers: &[f32; BANDS]) -> Pattern {
        spread(&self.core_loudness(powers))
    }

    /// The pattern of `block` at `gain`, as the timbral models sample it: each value is the one
    /// just above its step, where the standard takes the one just below.
    pub fn model_pattern(&self, block: &Block, gain: f32) -> Pattern {
        let cores = self
            .core_loudness(&block.powers.map(|power| power * gain * gain * MODEL_FULL_SCALE_POWER));
        let mut pattern = spread(&cores);
        for (&edge, &core_above) in UPPER_EDGE_STEPS.iter().zip(&cores[1..]) {
            pattern[edge - 1] = pattern[edge - 1].max(core_above);
        }
        pattern
    }

    /// A quick stand-in for the models' pattern that has no jumps, for a solver. The low bands are
    /// weighted as at a middling level, and the masking slopes are exponential.
    #[inline(always)]
    pub fn smooth_pattern(&self, block: &Block) -> Pattern {
        let powers = block.powers.map(|power| power * MODEL_FULL_SCALE_POWER);
        let cores = self.cores(&powers, |band| powers[band] * self.low_band_gains[3][band]);
        let (mut pattern, mut masking, mut step) = ([0.0; STEPS], 0.0, 0);
        for (core, edge) in cores.into_iter().zip(UPPER_EDGE_STEPS) {
            let halfway = 1.0 / (1.0 + SMOOTH_SLOPE * (edge - step) as f32 / 2.0);
            pattern[step..edge].fill(simd::larger(core, masking * halfway));
            (masking, step) = (simd::larger(core, masking * halfway * halfway), edge);
        }
        pattern
    }

    fn core_loudness(&self, powers: &[f32; BANDS]) -> [f32; CRITICAL_BANDS + 1] {
        self.cores(powers, |band| {
            let at = |range: usize| powers[band] * self.low_band_gains[range][band];
            at((0..7).find(|&range| at(range) <= self.level_ranges[range]).unwrap_or(7))
        })
    }

    /// `weighted` gives the power of a low band as the ear hears it.
    #[inline(always)]
    fn cores(
        &self,
        powers: &[f32; BANDS],
        weighted: impl Fn(usize) -> f32 + Copy,
    ) -> [f32; CRITICAL_BANDS + 1] {
        let mut cores = [0.0; CRITICAL_BANDS + 1];
        for (band, core) in cores[..CRITICAL_BANDS].iter_mut().enumerate() {
            let power = LOW_BANDS
                .get(band)
                .map_or(powers[band + 8], |thirds| thirds.clone().map(weighted).sum());
            let compressed = (0.75 + 0.25 * power * self.excitation_gains[band]).sqrt().sqrt();
            *core = self.loudness_scales[band] * (compressed - 1.0).max(0.0);
        }
        // The threshold in quiet falls steeply across the lowest band.
        cores[0] *= (0.4 + 0.32 * cores[0].powf(0.2)).min(1.0);
        cores
    }
}

/// Adds the slopes by which each band masks those above it.
fn spread(cores: &[f32; CRITICAL_BANDS + 1]) -> Pattern {
    let mut pattern = [0.0; STEPS];
    let (mut level, mut step) = (0.0, 0);
    for (band, (&core, &edge)) in cores.iter().zip(&UPPER_EDGE_STEPS).enumerate() {
        let mut row = SLOPES.iter().position(|&(floor, _)| floor < level).unwrap_or(0);
        while step < edge && level > core {
            let mut bark = 0.1;
            while bark > 0.0 && level > core {
                let (floor, slopes) = &SLOPES[row];
                let slope = slopes[band.saturating_sub(1).min(7)];
                if level - slope * bark > *floor {
                    (level, bark) = (level - slope * bark, 0.0);
                } else {
                    (level, bark, row) = (*floor, bark - (level - floor) / slope, row + 1);
                }
            }
            pattern[step] = level.max(core);
            step += 1;
        }
        level = level.max(core);
        pattern[step..edge].fill(core);
        step = edge;
    }
    pattern
}

/// The models' weighting of a range of steps: a Gaussian about its middle, rescaled from 0 to 1.
pub struct BarkWeighting {
    first_step: usize,
    weights: Vec<f32>,
}

impl BarkWeighting {
    const DEVIATION_STEPS: f64 = 100.0;

    pub fn new(steps: Range<usize>) -> Self {
        let middle = (steps.start + steps.end) as f64 / 2.0;
        let bell =
            |step: usize| (-0.5 * ((step as f64 - middle) / Self::DEVIATION_STEPS).powi(2)).exp();
        let lowest = bell(steps.start);
        Self {
            first_step: steps.start,
            weights: steps.map(|step| ((bell(step) - lowest) / (1.0 - lowest)) as f32).collect(),
        }
    }

    #[inline(always)]
    pub fn level(&self, pattern: &Pattern) -> f32 {
        simd::dot(&self.weights, &pattern[self.first_step..])
    }
}
