//! Peak levels, the envelope, and the loudness (ITU-R BS.1770) by which a span is normalised.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use crate::analysis::track::{CAPACITY, Track};
use crate::analysis::{RATE, samples};
use crate::dsp::biquad::Biquad;
use crate::dsp::cascade::Cascade;
use crate::dsp::series::Series;
use crate::dsp::{envelope, simd, stats};

/// Samples in one step of the envelope. Attack times are then refined on the samples themselves.
pub const ENVELOPE_STEP: usize = 16;
/// How long the envelope takes to fall from the span's peak to zero.
pub const RELEASE: usize = samples(100);
const HOLD: usize = samples(10);

/// Samples in one record of K-weighted energy.
const ENERGY_STEP: usize = 128;
const GATING_BLOCK: usize = samples(400);
const GATING_HOP: usize = samples(100);
/// The standard's gate at -70 LUFS, taken from the span's peak so that gain cannot move it.
const ABSOLUTE_GATE: f32 = 1e-7;
pub const RELATIVE_GATE: f32 = 0.1;

pub struct LevelTrack {
    energies: Series<f32>,
    k_weighting: Cascade,
}

impl LevelTrack {
    pub fn new() -> Self {
        Self {
            energies: Series::with_capacity(CAPACITY / ENERGY_STEP),
            k_weighting: Cascade::new(k_weighting(RATE as f64)),
        }
    }

    /// The summed K-weighted RMS of `range`, which grows with both its length and its level.
    pub fn weight(&self, range: Range<usize>) -> f32 {
        let steps = self.energies.get(range.start / ENERGY_STEP..range.end.div_ceil(ENERGY_STEP));
        steps.chunks(GATING_HOP / ENERGY_STEP).map(|block| simd::sum(block).sqrt()).sum()
    }

    /// Gated loudness. A range shorter than one gating block is padded with silence.
    pub fn loudness_lufs(&self, range: Range<usize>, peak: f32) -> Option<f32> {
        let hops = (range.len().saturating_sub(GATING_BLOCK) + GATING_HOP / 2) / GATING_HOP;
        let block_power = |hop: usize| {
            let start = range.start + hop * GATING_HOP;
            let end = (start + GATING_BLOCK).min(range.end);
            let steps = (start + ENERGY_STEP / 2) / ENERGY_STEP..end.div_ceil(ENERGY_STEP);
            simd::sum(self.energies.get(steps)) / GATING_BLOCK as f32
        };
        let powers: Vec<f32> = (0..=hops).map(block_power).collect();
        let mean_above =
            |gate: f32| stats::mean(powers.iter().copied().filter(|&power| power > gate));
        let absolute = ABSOLUTE_GATE * peak * peak;
        let gated = mean_above(absolute.max(RELATIVE_GATE * mean_above(absolute)?))?;
        Some(10.0 * gated.log10() - 0.691)
    }
}

impl Track for LevelTrack {
    fn advance(&mut self, audio: &Series<f32>, finished: bool) {
        simd::vectorized(
            #[inline(always)]
            || {
                for step in unread(audio, self.energies.end(), ENERGY_STEP, finished) {
                    let [mut padded, mut weighted] = [[0.0; ENERGY_STEP]; 2];
                    padded[..step.len()].copy_from_slice(step);
                    self.k_weighting.process(&padded, &mut weighted);
                    self.energies.push(simd::energy(&weighted[..step.len()]));
                }
            },
        );
    }

    fn forget_before(&mut self, position: usize) {
        self.energies.forget_before(position / ENERGY_STEP);
    }
}

pub fn k_weighting(sample_rate: f64) -> [Biquad; 2] {
    let corner = |hz: f64| (hz / sample_rate).min(0.45);
    [Biquad::high_shelf(corner(1500.0), FRAC_1_SQRT_2, 4.0), Biquad::high_pass(corner(38.0), 0.5)]
}

/// The K-weighting's power gain at `hz`.
pub fn k_weighting_gain(hz: f32) -> f32 {
    k_weighting(RATE as f64)
        .iter()
        .map(|section| section.power_gain(f64::from(hz) / RATE as f64) as f32)
        .product()
}

/// The peak of each [`ENVELOPE_STEP`] of `range`.
pub fn peaks(audio: &Series<f32>, range: Range<usize>) -> Vec<f32> {
    let audio = audio.get(
        range.start / ENVELOPE_STEP * ENVELOPE_STEP..range.end.next_multiple_of(ENVELOPE_STEP),
    );
    let (steps, rest) = audio.as_chunks::<ENVELOPE_STEP>();
    let mut peaks = vec![simd::peak(rest); audio.len().div_ceil(ENVELOPE_STEP)];
    simd::vectorized(
        #[inline(always)]
        || {
            for (peak, step) in peaks.iter_mut().zip(steps) {
                // The bits of non-negative floats sort as the floats do, and integer maxima vectorise.
                *peak = f32::from_bits(
                    step.iter().fold(0, |bits, sample| sample.abs().to_bits().max(bits)),
                );
            }
        },
    );
    peaks
}

/// The envelope over `range`, carrying on from the sound before it.
pub fn running_envelope(audio: &Series<f32>, range: Range<usize>, peak: f32) -> Vec<f32> {
    let before = peaks(audio, range.start.saturating_sub(HOLD + RELEASE)..range.start).len();
    let peaks = peaks(audio, range.start - before * ENVELOPE_STEP..range.end);
    envelope(&peaks, peak, RELEASE).skip(before).collect()
}

/// The models' envelope of per-step `peaks`, falling from `peak` to zero in `release` samples.
pub fn envelope(peaks: &[f32], peak: f32, release: usize) -> impl Iterator<Item = f32> {
    envelope::follow(peaks, HOLD / ENVELOPE_STEP, peak * ENVELOPE_STEP as f32 / release as f32)
}

/// The blocks of `len` samples after the first `done`. A part block counts once the audio has ended.
pub fn unread(
    audio: &Series<f32>,
    done: usize,
    len: usize,
    finished: bool,
) -> impl Iterator<Item = &[f32]> {
    let end = if finished { audio.end() } else { audio.end() / len * len };
    audio.get(done * len..end).chunks(len)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_scale_tone_at_1_khz_has_the_standards_loudness() {
        let (mut audio, mut track) = (Series::with_capacity(0), LevelTrack::new());
        let step = std::f64::consts::TAU * 997.0 / RATE as f64;
        audio.extend(&(0..RATE).map(|n| (step * n as f64).sin() as f32).collect::<Vec<_>>());
        track.advance(&audio, true);
        assert!((track.loudness_lufs(0..RATE, 1.0).unwrap() + 3.01).abs() < 0.1);
        assert_eq!(peaks(&audio, 0..RATE).len(), RATE.div_ceil(ENVELOPE_STEP));
    }
}
