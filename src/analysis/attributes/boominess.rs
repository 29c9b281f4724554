//! Boominess, from Hatano and Hashimoto's (2000) booming index and the level of the lows.
//!
//! Its constants and its quirks are those of `timbral_models` 0.4.

use std::f32::consts::{LOG2_10, LOG10_2};
use std::ops::Range;

use crate::analysis::attributes::averages::Averages;
use crate::analysis::features::specific_loudness::{Pattern, STEPS};
use crate::dsp::{fast, simd};

const BOOMING_INDEX: f32 = 43.6740;
const LOW_LEVEL: f32 = -10.9005;
const INTERCEPT: f32 = 26.8365;

pub const LOW_STEPS: Range<usize> = 0..70;
const BOOMING_BELOW_HZ: f32 = 280.0;
/// Under the lowest four steps, the weighting leaves its curve.
const LOWEST_WEIGHTS: [f32; 4] = [0.8, 1.05, 1.1, 1.18];
// A sound with no lows at all would otherwise have infinite logarithms.
const MIN_BOOMING_INDEX: f32 = 0.01;
const MIN_LOW_LEVEL: f32 = 0.01;

pub fn score(loudness: &Averages) -> f32 {
    BOOMING_INDEX * loudness.booming_index.max(MIN_BOOMING_INDEX).log10()
        + LOW_LEVEL * loudness.lows.max(MIN_LOW_LEVEL).log10()
        + INTERCEPT
}

pub struct BoomingIndex {
    weights: Pattern,
    booming_steps: usize,
}

impl BoomingIndex {
    pub fn new() -> Self {
        let hz = |step: usize| 600.0 * ((step + 1) as f32 / 60.0).sinh();
        let third_octave_number = |step| (hz(step) / 25.0).log(31.5 / 25.0) + 1.0;
        Self {
            weights: std::array::from_fn(|step| {
                LOWEST_WEIGHTS
                    .get(step)
                    .copied()
                    .unwrap_or(2.13 * (-0.151 * third_octave_number(step)).exp())
            }),
            booming_steps: (0..STEPS).take_while(|&step| hz(step) < BOOMING_BELOW_HZ).count(),
        }
    }

    /// The weighted pattern, summed as if it were levels in dB, times the share of the lows.
    #[inline(always)]
    pub fn of(&self, pattern: &Pattern) -> f32 {
        let power = simd::sum_pairs(pattern, &self.weights, |loudness, weight| {
            fast::exp2(loudness * weight * LOG2_10 / 10.0)
        });
        10.0 * LOG10_2 * power.log2() * simd::sum(&pattern[..self.booming_steps])
            / simd::sum(pattern).max(f32::MIN_POSITIVE)
    }
}
