//! Loudness and sharpness in standard units: ISO 532-1 (stationary) and DIN 45692.

use std::ops::Range;
use std::sync::Arc;

use super::attributes::sharpness;
use super::features::specific_loudness::{Pattern, Zwicker};
use super::features::third_octave::{BANDS, centre_hz};
use super::span::Span;
use super::track::{CAPACITY, Track};
use super::{Measure, Reading, bin_frequencies};
use crate::dsp::fft::Fft;
use crate::dsp::series::Series;
use crate::dsp::simd::{self, vectorized};
use crate::dsp::{stats, window};

const SIZE: usize = 8192;
/// Squared Hann windows at this overlap sum to a constant.
const HOP: usize = SIZE / 4;
const OVERLAP_GAIN: f32 = 1.5;
/// A band's filter is cut off this far down, where it no longer adds to loudness.
const MIN_FILTER_GAIN: f32 = 1e-9;

/// From this bin up, the filters change so slowly that bins are pooled.
const FIRST_POOLED_BIN: usize = 256;
const POOL_WIDTH: usize = 8;

/// The bins of each pool.
fn pools() -> impl Iterator<Item = Range<usize>> {
    let pooled = (FIRST_POOLED_BIN..SIZE / 2).step_by(POOL_WIDTH).map(|bin| bin..bin + POOL_WIDTH);
    (0..FIRST_POOLED_BIN).map(|bin| bin..bin + 1).chain(pooled)
}

fn din_emphasis(bark: f32) -> f32 {
    if bark <= 15.8 { 1.0 } else { 0.15 * (0.42 * (bark - 15.8)).exp() + 0.85 }
}

/// The loudness of third-octave levels in dB SPL, from 25 Hz to 12.5 kHz.
pub fn sone_of_third_octaves(levels_db: &[f32; BANDS]) -> f32 {
    sone(&Zwicker::new().standard_pattern(&levels_db.map(|db| 10f32.powf(db / 10.0))))
}

fn sone(pattern: &Pattern) -> f32 {
    0.1 * simd::sum(pattern)
}

/// Third-octave energies through the standard's order-3 Butterworth filters. The models' own
/// filterbank will not do: it restarts in every block, which spreads a tone over other bands.
pub struct StationaryTrack {
    fft: Fft,
    window: Arc<[f32]>,
    powers: Vec<f32>,
    /// Each filter's power gains, from its first pool.
    filters: [(usize, Vec<f32>); BANDS],
    sharpness_weights: Pattern,
    /// Frame `n` is centred on sample `(n - 1) * HOP`.
    energies: Series<[f32; BANDS]>,
}

impl StationaryTrack {
    pub fn new() -> Self {
        let bins = bin_frequencies(SIZE);
        let frequencies: Vec<f32> =
            pools().filter_map(|pool| stats::mean(bins[pool].iter().copied())).collect();
        let filter = |band: usize| {
            let (centre, q) =
                (centre_hz(band) as f32, 1.0 / (2f32.powf(1.0 / 6.0) - 2f32.powf(-1.0 / 6.0)));
            let gains = frequencies
                .iter()
                .map(move |hz| 1.0 / (1.0 + (q * (hz / centre - centre / hz)).powi(6)));
            let first = gains.clone().take_while(|&gain| gain < MIN_FILTER_GAIN).count();
            (first, gains.skip(first).take_while(|&gain| gain >= MIN_FILTER_GAIN).collect())
        };
        Self {
            fft: Fft::new(SIZE),
            window: window::shared::hann(SIZE),
            powers: vec![0.0; bins.len()],
            filters: std::array::from_fn(filter),
            sharpness_weights: sharpness::weights(din_emphasis),
            energies: Series::with_capacity(CAPACITY / HOP),
        }
    }

    pub fn read(&self, span: &Span, zwicker: &Zwicker, calibration: f32, reading: &mut Reading) {
        let frames = self.energies.get(span.start / HOP..span.end / HOP + 3);
        let samples = (span.end - span.start).min(frames.len() * HOP) as f32;
        let powers = std::array::from_fn(|band| {
            calibration * frames.iter().map(|frame| frame[band]).sum::<f32>() / samples
        });
        if !frames.is_empty() {
            let pattern = zwicker.standard_pattern(&powers);
            reading.set(Measure::LoudnessSone, sone(&pattern));
            reading.set(Measure::SharpnessAcum, sharpness::acum(&pattern, &self.sharpness_weights));
        }
    }
}

impl Track for StationaryTrack {
    fn advance(&mut self, audio: &Series<f32>, finished: bool) {
        let frames = (audio.end() + if finished { SIZE - HOP } else { 0 }) / HOP;
        for frame in self.energies.end()..frames {
            audio.copy_padded(
                ((frame + 1) * HOP) as isize - SIZE as isize,
                0..audio.end(),
                &mut self.fft.time,
            );
            window::apply(&self.window, &mut self.fft.time);
            self.fft.forward();
            self.fft.powers(&mut self.powers);
            let mut energies = [0.0; BANDS];
            vectorized(
                #[inline(always)]
                || {
                    for (place, pool) in pools().enumerate().skip(FIRST_POOLED_BIN) {
                        self.powers[place] = self.powers[pool].iter().sum();
                    }
                    for (energy, (first, gains)) in energies.iter_mut().zip(&self.filters) {
                        *energy = simd::dot(gains, &self.powers[*first..]) * 2.0
                            / (SIZE as f32 * OVERLAP_GAIN);
                    }
                },
            );
            self.energies.push(energies);
        }
    }

    fn forget_before(&mut self, position: usize) {
        self.energies.forget_before(position / HOP);
    }
}
