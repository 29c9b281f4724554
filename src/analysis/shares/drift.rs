//! Follows a track that slips against the mix within a chunk, as one on another clock does.

use std::f32::consts::PI;

use super::spectra::{BANDS, FRAMES, HOP, SPAN, Spectra};
use crate::dsp::simd;

/// The samples that one between them is made from.
const TAPS: usize = 32;
const MIDDLE_FRAME: f32 = (FRAMES - 1) as f32 / 2.0;
/// An error under this share of a band is as good as none.
const LEAST_ERROR: f32 = 1e-3;

/// A bin's frequency, in radians a sample.
fn radians(bin: usize) -> f32 {
    PI * bin as f32 / HOP as f32
}

/// A span of `audio` whose middle is read `start` samples on, and each later frame `per_frame` further.
pub fn stretched(audio: &[f32], start: f64, per_frame: f32) -> Vec<f32> {
    let sample = |index: usize| {
        let frames = (index as f64 - SPAN as f64 / 2.0) / HOP as f64;
        let place = index as f64 + start + frames * f64::from(per_frame);
        let fraction = (place.fract() as f32).clamp(1e-4, 1.0 - 1e-4);
        let taps =
            audio.get((place as usize + 1).checked_sub(TAPS / 2)?..)?.first_chunk::<TAPS>()?;
        // A windowed sinc, whose sine only changes its sign from tap to tap.
        let terms: [f32; TAPS] = simd::lanes(|tap| {
            let distance = tap as f32 - (TAPS / 2 - 1) as f32 - fraction;
            let window = (1.0 - (2.0 * distance / TAPS as f32).powi(2)).powi(3);
            taps[tap] * window / if tap % 2 == 0 { distance } else { -distance }
        });
        Some((PI * fraction).sin() / PI * simd::sum(&terms))
    };
    (0..SPAN).map(|index| sample(index).unwrap_or(0.0)).collect()
}

/// One Gauss-Newton step. A band that has slipped too far to tell gets a gain near 0 and has no say, so
/// repeated steps work up from the low bands.
pub struct Slip {
    /// To be added to what [`stretched`] was given.
    pub samples: f32,
    pub per_frame: f32,
    /// The shares of the bands' errors that `per_frame` would remove, summed.
    pub evidence: f32,
}

impl Slip {
    pub fn of(track: &Spectra, sound: &Spectra) -> Self {
        // For each of the two unknowns, the gradient and the curvature.
        let mut sums = [[0.0; 2]; 2];
        for (band, bins) in BANDS.iter().enumerate() {
            let (energy, whole) = (track.energy(band) + 1e-20, sound.energy(band));
            let gain = track.product_with(band)(sound) / energy;
            let error = (whole - gain.norm_sqr() * energy).max(LEAST_ERROR * whole) + 1e-20;
            // Over the phase that a unit of each unknown turns: sums with the phase error, and moments.
            let mut moments = [[0.0; 3]; 2];
            let rows = track.band(band).chunks(FRAMES).zip(sound.band(band).chunks(FRAMES));
            for (bin, (own, others)) in bins.clone().zip(rows) {
                for (frame, (own, other)) in own.iter().zip(others).enumerate() {
                    let (miss, power) = (((gain * own).conj() * other).im, own.norm_sqr());
                    let turns =
                        [radians(bin - bins.start), radians(bin) * (frame as f32 - MIDDLE_FRAME)];
                    for ([missed, once, twice], turn) in moments.iter_mut().zip(turns) {
                        *missed += miss * turn;
                        *once += power * turn;
                        *twice += power * turn * turn;
                    }
                }
            }
            for ([gradient, curvature], [missed, once, twice]) in sums.iter_mut().zip(moments) {
                *gradient += missed / error;
                *curvature += gain.norm_sqr() * (twice - once * (once / energy)).max(0.0) / error;
            }
        }
        let [samples, per_frame] = sums.map(|[gradient, curvature]| gradient / (curvature + 1e-9));
        Self { samples, per_frame, evidence: per_frame * sums[1][0] }
    }
}
