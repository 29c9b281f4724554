//! Roughness: Vassilakis's (2007) roughness of pairs of spectral peaks, rescaled to points.
//!
//! Which peaks count depends on the loudest frame of the span. So each frame records its roughness
//! at a ladder of thresholds, and a reading picks the rung.
//!
//! Its constants and its quirks are those of `timbral_models` 0.4.

use std::f32::consts::LOG2_E;

use crate::analysis::RATE_HZ;
use crate::analysis::span::Span;
use crate::analysis::track::{CAPACITY, Track};
use crate::dsp::fft::Fft;
use crate::dsp::series::Series;
use crate::dsp::simd::{self, vectorized};
use crate::dsp::{fast, peaks, stats, window};

const POINTS_PER_DECADE: f32 = 13.9878;
const INTERCEPT: f32 = 48.9761;
/// Under this the score is zero.
const SMOOTH: f32 = 0.01;

const LEVEL_EXPONENT: f32 = 0.1;
const FLUCTUATION_EXPONENT: f32 = 3.11;
/// Plomp and Levelt's curve, as Sethares fitted it.
const SLOW_DECAY: f32 = 3.51;
const FAST_DECAY: f32 = 5.75;
const ROUGHEST_DISTANCE: f32 = 0.24;
const CRITICAL_BAND_SLOPE: f32 = 0.0207;
const CRITICAL_BAND_HZ: f32 = 18.96;
/// A pair that is so many critical bands apart has a thousandth of the most roughness, and is left out.
const REACH: f32 = 10.0;
const PAIRS_AT_ONCE: usize = 8;

const LEN: usize = 2205;
const SIZE: usize = 4096;
/// The model starts its frames this long before the sound.
const LEAD: usize = 512;
const PEAK_CONTRAST: f32 = 0.01;
/// The thresholds run from [`PEAK_CONTRAST`] of a frame's own maximum up to all of it.
const RUNGS: usize = 32;

pub fn score(mean: f32) -> f32 {
    if mean < SMOOTH { 0.0 } else { POINTS_PER_DECADE * mean.log10() + INTERCEPT }
}

struct Frame {
    loudest: f32,
    /// With the frame's maximum at 1.
    ladder: [f32; RUNGS],
}

fn rung(contrast: f32) -> f32 {
    (1.0 - contrast.log(PEAK_CONTRAST)) * RUNGS as f32
}

pub struct RoughnessTrack {
    fft: Fft,
    window: Vec<f32>,
    magnitudes: Vec<f32>,
    frames: Series<Frame>,
}

impl RoughnessTrack {
    pub fn new() -> Self {
        // The symmetric window of two more points, without its ends.
        let window = window::hamming(LEN + 1).split_off(1);
        Self {
            fft: Fft::new(SIZE),
            window,
            magnitudes: vec![0.0; SIZE / 2 + 1],
            frames: Series::with_capacity(2 * CAPACITY / LEN),
        }
    }

    fn frame(&mut self, audio: &Series<f32>, start: isize) -> Frame {
        audio.copy_padded(start, 0..audio.end(), &mut self.fft.time[..LEN]);
        window::apply(&self.window, &mut self.fft.time);
        self.fft.time[LEN..].fill(0.0);
        self.fft.forward();
        self.fft.magnitudes(&mut self.magnitudes);
        let loudest = simd::max(&self.magnitudes);
        let found =
            peaks::contrasting(&self.magnitudes, (PEAK_CONTRAST * loudest).max(f32::MIN_POSITIVE));
        // The peaks that fill the last vector are fainter than all others, so they add nothing.
        let [mut hz, mut levels, mut contrasts] =
            [RATE_HZ, 1.0, 0.0].map(|filler| vec![filler; found.len() + PAIRS_AT_ONCE]);
        for (index, peak) in found.iter().enumerate() {
            let (bin, level) = peaks::refine(&self.magnitudes, peak.index);
            (hz[index], levels[index]) = (bin * RATE_HZ / SIZE as f32, level / loudest);
            contrasts[index] = peak.contrast;
        }

        // A pair counts at every threshold that its fainter peak passes.
        let mut ladder = [0.0; RUNGS];
        vectorized(
            #[inline(always)]
            || {
                let weights: Vec<f32> =
                    levels.iter().map(|&level| LEVEL_EXPONENT * fast::log2(level)).collect();
                let (mut first, mut end) = (0, 0);
                for (index, peak) in found.iter().enumerate() {
                    first += hz[first..index]
                        .iter()
                        .take_while(|&&low| !is_near(low, hz[index]))
                        .count();
                    end += hz[end..found.len()]
                        .iter()
                        .take_while(|&&high| is_near(hz[index], high))
                        .count();
                    let (this, mut sums) =
                        ((hz[index], levels[index], weights[index]), [0.0; PAIRS_AT_ONCE]);
                    for start in (first..end).step_by(PAIRS_AT_ONCE) {
                        let group = |values: &[f32]| -> [f32; PAIRS_AT_ONCE] {
                            values[start..].first_chunk().copied().unwrap_or_default()
                        };
                        let (hz, levels, weights, contrasts) =
                            (group(&hz), group(&levels), group(&weights), group(&contrasts));
                        for lane in 0..PAIRS_AT_ONCE {
                            let pair =
                                pair_roughness(this, (hz[lane], levels[lane], weights[lane]));
                            // Equal peaks each take half, and a peak has no roughness with itself.
                            let share = f32::from(contrasts[lane] > peak.contrast)
                                + f32::from(contrasts[lane] >= peak.contrast);
                            sums[lane] += 0.5 * share * pair;
                        }
                    }
                    ladder[(rung(peak.contrast / loudest) as usize).min(RUNGS - 1)] +=
                        simd::sum(&sums);
                }
            },
        );
        (1..RUNGS).rev().for_each(|rung| ladder[rung - 1] += ladder[rung]);
        Frame { loudest, ladder }
    }

    pub fn mean(&self, span: &Span) -> Option<f32> {
        let hops = 2 * (span.end - span.start + LEAD) / LEN;
        let first = (2 * span.start).div_ceil(LEN);
        let frames = self.frames.get(first..first + hops.max(2) - 1);
        let threshold = PEAK_CONTRAST * stats::max(frames.iter().map(|frame| frame.loudest))?;
        let roughness = |frame: &Frame| {
            let (place, at) =
                (rung(threshold / frame.loudest).clamp(0.0, RUNGS as f32), |rung: usize| {
                    frame.ladder.get(rung).copied().unwrap_or(0.0)
                });
            let (below, above) = (at(place as usize), at(place as usize + 1));
            (below + (above - below) * place.fract())
                * (frame.loudest * span.gain).powf(2.0 * LEVEL_EXPONENT)
        };
        // The model's mean counts one empty frame at the end.
        let mean = frames.iter().filter(|frame| frame.loudest > 0.0).map(roughness).sum::<f32>()
            / (frames.len() + 1) as f32;
        Some(mean)
    }
}

#[inline(always)]
fn is_near(low_hz: f32, high_hz: f32) -> bool {
    high_hz - low_hz < REACH * (CRITICAL_BAND_SLOPE * low_hz + CRITICAL_BAND_HZ)
}

/// Each peak is its frequency, its level, and the logarithm of that times [`LEVEL_EXPONENT`].
#[inline(always)]
fn pair_roughness(a: (f32, f32, f32), b: (f32, f32, f32)) -> f32 {
    // The published model takes the stronger peak here, where Vassilakis takes the weaker.
    let fluctuation = 2.0 * simd::larger(a.1, b.1) / (a.1 + b.1);
    let weight = a.2 + b.2 + FLUCTUATION_EXPONENT * fast::log2(fluctuation);
    let distance = LOG2_E * ROUGHEST_DISTANCE * (a.0 - b.0).abs()
        / (CRITICAL_BAND_SLOPE * simd::smaller(a.0, b.0) + CRITICAL_BAND_HZ);
    0.5 * (fast::exp2(weight - SLOW_DECAY * distance) - fast::exp2(weight - FAST_DECAY * distance))
}

impl Track for RoughnessTrack {
    fn advance(&mut self, audio: &Series<f32>, finished: bool) {
        while self.frames.end() * LEN / 2 + LEN <= audio.end() + LEAD
            || (finished && self.frames.end() == 0)
        {
            let frame = self.frame(audio, (self.frames.end() * LEN / 2) as isize - LEAD as isize);
            self.frames.push(frame);
        }
    }

    fn forget_before(&mut self, position: usize) {
        self.frames.forget_before(2 * position / LEN);
    }
}
