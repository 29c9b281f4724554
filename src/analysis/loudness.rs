//! Loudness and sharpness in standard units: ISO 532-1 (stationary), DIN 45692 and LUFS.

use std::ops::Range;

use ebur128::{EbuR128, Mode};

use super::attributes::sharpness;
use super::features::specific_loudness::{Pattern, Zwicker};
use super::features::third_octave::{BANDS, centre_hz};
use super::format::is_within_studio_limits;
use super::span::Span;
use super::tape::{CAPACITY, Track};
use super::{Measure, Reading, bin_frequencies};
use crate::dsp::fft::Fft;
use crate::dsp::series::Series;
use crate::dsp::simd::{self, vectorized};
use crate::dsp::{smooth, stats, window};

const SIZE: usize = 8192;
/// Squared Hann windows at this overlap sum to a constant.
const HOP: usize = SIZE / 4;
const OVERLAP_GAIN: f32 = 1.5;
/// A band's filter is cut off this far down, where it no longer adds to loudness.
const MIN_FILTER_GAIN: f32 = 1e-9;

/// From this bin up, the filters change so slowly that bins are pooled, this many at a time.
const POOLING: (usize, usize) = (256, 8);

/// The bins of each pool.
fn pools() -> impl Iterator<Item = Range<usize>> {
    let (first, width) = POOLING;
    let pooled = (first..SIZE / 2).step_by(width).map(move |bin| bin..bin + width);
    (0..first).map(|bin| bin..bin + 1).chain(pooled)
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
    window: Vec<f32>,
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
            window: window::hann(SIZE),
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
                    for (place, pool) in pools().enumerate().skip(POOLING.0) {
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

/// EBU R 128 loudness of the channels as they come, before any downmix.
///
/// The crate's own short-term reading would keep 3 s of audio, which is megabytes. It is made here
/// from the powers of the gating steps.
pub struct Lufs {
    meter: Option<EbuR128>,
    /// In samples: a step, and how much of this one has come.
    step: usize,
    filled: usize,
    step_powers: [f32; 3000 / Self::STEP_MS as usize],
}

impl Lufs {
    const STEP_MS: u32 = 100;

    /// Reads nothing if it is not `wanted`, or if the standard's filters do not suit the format.
    pub fn new(wanted: bool, sample_rate: f64, channels: usize) -> Self {
        let (rate, mode) = (sample_rate.round() as u32, Mode::I | Mode::HISTOGRAM);
        Self {
            meter: (wanted && rate >= 8000 && is_within_studio_limits(sample_rate, channels))
                .then(|| EbuR128::new(channels as u32, rate, mode).ok())
                .flatten(),
            step: (rate * Self::STEP_MS / 1000) as usize * channels,
            filled: 0,
            step_powers: Default::default(),
        }
    }

    pub fn push(&mut self, mut interleaved: &[f32]) {
        while let Some(meter) = self.meter.as_mut().filter(|_| !interleaved.is_empty()) {
            let (now, later) = interleaved.split_at(interleaved.len().min(self.step - self.filled));
            (interleaved, self.filled) = (later, (self.filled + now.len()) % self.step);
            if meter.add_frames_f32(now).is_err() {
                self.meter = None;
            } else if self.filled == 0 {
                let lufs = meter.loudness_window(Self::STEP_MS).unwrap_or(f64::NEG_INFINITY);
                smooth::slide(&mut self.step_powers, [10f64.powf(lufs / 10.0) as f32].into_iter());
            }
        }
    }

    pub fn short_term(&self) -> Option<f32> {
        self.meter.as_ref()?;
        Some(10.0 * stats::mean(self.step_powers)?.log10())
    }

    pub fn integrated(&self) -> Option<f32> {
        Some(self.meter.as_ref()?.loudness_global().ok()? as f32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_term_loudness_is_the_crates_own() {
        let audio = crate::demo::drum_pattern(48_000.0);
        let mut theirs = EbuR128::new(1, 48_000, Mode::S).unwrap();
        let mut ours = Lufs::new(true, 48_000.0, 1);
        for part in audio.chunks_exact(9600) {
            part.chunks(777).for_each(|block| ours.push(block));
            theirs.add_frames_f32(part).unwrap();
            let expected = theirs.loudness_shortterm().unwrap() as f32;
            assert!(
                ours.short_term()
                    .is_some_and(|lufs| lufs == expected || (lufs - expected).abs() < 1e-3)
            );
        }
    }
}
