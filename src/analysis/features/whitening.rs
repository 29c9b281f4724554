//! Takes out of a sound what its past predicts (Makhoul 1975), so that a stroke shows over the
//! ringing of the one before.

use std::sync::LazyLock;

use crate::dsp::{simd, window};

/// The predictor is fitted to this many samples.
pub const FITTED: usize = 1024;
/// Each sample is predicted from this many.
const ORDER: usize = 8;
/// White noise at this share of the power, -60 dB, keeps the fit to a pure tone stable.
const NOISE_SHARE: f64 = 1e-6;

static WINDOW: LazyLock<Vec<f32>> = LazyLock::new(|| window::hann(FITTED));

/// The error in predicting `audio` from `past`. Its first few samples are left at zero.
pub fn whiten(audio: &[f32], past: &[f32]) -> Vec<f32> {
    let (taps, mut errors) = (error_filter(past), vec![0.0; audio.len()]);
    simd::vectorized(
        #[inline(always)]
        || {
            for (delay, tap) in taps.into_iter().enumerate() {
                for (error, sample) in errors[ORDER..].iter_mut().zip(&audio[ORDER - delay..]) {
                    *error += tap as f32 * sample;
                }
            }
        },
    );
    errors
}

/// By the Levinson-Durbin recursion, which needs double precision for a bass note.
fn error_filter(past: &[f32]) -> [f64; ORDER + 1] {
    let past: Vec<f64> = past.iter().zip(&*WINDOW).map(|(x, w)| f64::from(x * w)).collect();
    let correlations: [f64; ORDER + 1] =
        std::array::from_fn(|lag| past.iter().zip(&past[lag..]).map(|(a, b)| a * b).sum());
    let mut power = correlations[0] * (1.0 + NOISE_SHARE) + f64::MIN_POSITIVE;
    let mut taps = [0.0; ORDER + 1];
    taps[0] = 1.0;
    for order in 1..=ORDER {
        let error: f64 = (0..order).map(|delay| taps[delay] * correlations[order - delay]).sum();
        let (reflection, lower) = (-error / power, taps);
        (1..=order).for_each(|delay| taps[delay] += reflection * lower[order - delay]);
        power *= 1.0 - reflection * reflection;
    }
    taps
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_goes_and_a_click_on_it_stays() {
        let mut audio: Vec<f32> = (0..2 * FITTED).map(|n| (n as f32 * 0.02).sin()).collect();
        audio[1500] += 0.05;
        let errors = whiten(&audio, &audio[..FITTED]);
        assert!(simd::peak(&errors[..1500]) < 0.002 && errors[1500] > 0.045);
    }
}
