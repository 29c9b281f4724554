//! Sharpness: the logarithm of Fastl and Zwicker's (2007) sharpness, rescaled to points.
//!
//! Its constants and its quirks are those of `timbral_models` 0.4.

use crate::analysis::attributes::averages::Averages;
use crate::analysis::features::specific_loudness::Pattern;
use crate::dsp::simd;

const POINTS_PER_DECADE: f32 = 102.505;
const INTERCEPT: f32 = 34.4327;
/// Makes a critical band of noise at 1 kHz read 1 acum.
pub const ACUM_PER_BARK: f32 = 0.11;
/// Under the sharpness of any audible sound.
const MIN_ACUM: f32 = 0.05;

pub fn score(loudness: &Averages) -> f32 {
    POINTS_PER_DECADE * loudness.sharpness_acum.max(MIN_ACUM).log10() + INTERCEPT
}

pub fn fastl_emphasis(bark: f32) -> f32 {
    if bark < 14.05 {
        1.0
    } else {
        (((0.00012 * bark - 0.0056) * bark + 0.1) * bark - 0.81) * bark + 3.5
    }
}

pub fn weights(emphasis: fn(f32) -> f32) -> Pattern {
    std::array::from_fn(|step| {
        let bark = (step + 1) as f32 / 10.0;
        ACUM_PER_BARK * bark * emphasis(bark)
    })
}

/// The emphasised centre of gravity of a pattern; `None` if it is inaudible.
pub fn acum(pattern: &Pattern, weights: &Pattern) -> Option<f32> {
    let loudness = simd::sum(pattern);
    (loudness > 0.0).then(|| simd::dot(pattern, weights) / loudness)
}
