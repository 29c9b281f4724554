//! How far each note's level stands from its own recent average.
//!
//! A room is a running average of the sound's power, so these distributions change smoothly with its
//! early decay, and scatter less than percentiles. They depend on the music as much, and so serve
//! only a model for one piece. Stored models depend on every constant here.

use std::collections::VecDeque;
use std::f32::consts::LN_2;
use std::ops::Range;

use super::bands::{Frame, NOTES};
use crate::dsp::{fast, simd, smooth};

/// The notes, then their octave, then their sum with each divided by its own long average.
const OCTAVE: usize = NOTES.end - NOTES.start;
const EVENED: usize = OCTAVE + 1;
type Levels = [f32; EVENED + 1];

/// The time constants of the running averages, in frames. The first is no average at all.
const AVERAGES: [f32; 8] = [0.0, 0.7, 1.5, 3.0, 6.0, 12.0, 30.0, 200.0];
const LONG: usize = AVERAGES.len() - 1;
/// Music this far under its long average, -50 dB, has stopped.
const STOPPED: f32 = 1e-5;
const LEAST_POWER: f32 = 1e-30;

/// One average now, against another one so many frames ago.
struct Comparison {
    channels: Range<usize>,
    now: usize,
    then: usize,
    lag: usize,
}

const fn notes(now: usize, then: usize, lag: usize) -> Comparison {
    Comparison { channels: 0..OCTAVE, now, then, lag }
}

const fn whole(channel: usize, then: usize) -> Comparison {
    Comparison { channels: channel..channel + 1, now: 0, then, lag: 1 }
}

#[rustfmt::skip]
const COMPARISONS: [Comparison; 25] = [
    notes(0, 0, 1), notes(0, 0, 2), notes(0, 0, 4), notes(0, 0, 8), notes(0, 0, 16), notes(0, 0, 32),
    notes(0, 2, 1), notes(0, 4, 1), notes(0, 5, 1), notes(1, 3, 2), notes(1, 5, 4), notes(2, 3, 6),
    notes(2, 4, 10), notes(2, 6, 1), notes(3, 4, 16), notes(3, 6, 1), notes(4, 5, 1),
    whole(OCTAVE, 2), whole(OCTAVE, 4), whole(OCTAVE, 5), whole(OCTAVE, 6),
    whole(EVENED, 2), whole(EVENED, 4), whole(EVENED, 5), whole(EVENED, 6),
];
const LONGEST_LAG: usize = 32;

/// Contrasts are natural logarithms of a ratio of powers. A sum of notes varies half as much as
/// one note, so its contrasts are doubled.
const WIDEST: f32 = 8.0;
const BINS: usize = 256;
/// Each distribution gives its spread, and softly the share above each of these.
const THRESHOLDS: [f32; 6] = [-3.0, -2.0, -1.0, 0.0, 1.0, 2.0];
pub const FEATURES: usize = COMPARISONS.len() * (THRESHOLDS.len() + 1);

pub struct Contrasts {
    averages: [Levels; AVERAGES.len()],
    /// The logarithms of the averages, the newest first.
    past: VecDeque<[Levels; LONG]>,
    frames: f32,
    histograms: Vec<[u32; BINS]>,
}

impl Contrasts {
    pub fn new() -> Self {
        Self {
            averages: Default::default(),
            past: VecDeque::new(),
            frames: 0.0,
            histograms: vec![[0; BINS]; COMPARISONS.len()],
        }
    }

    pub fn push(&mut self, frame: &Frame) {
        let mut powers = Levels::default();
        powers[..OCTAVE].copy_from_slice(&frame[NOTES]);
        powers[OCTAVE] = simd::sum(&frame[NOTES]);
        if powers[OCTAVE] <= STOPPED * self.averages[LONG][OCTAVE] {
            self.averages[LONG][OCTAVE] *= 1.0 - 1.0 / AVERAGES[LONG];
            return;
        }
        powers[EVENED] = simd::sum_pairs(&frame[NOTES], &self.averages[LONG], |power, long| {
            power / (long + power / AVERAGES[LONG] + LEAST_POWER)
        });
        // Until a time constant has passed, all frames so far count equally.
        self.frames += 1.0;
        for (average, frames) in self.averages.iter_mut().zip(AVERAGES) {
            smooth::approach_all(
                average,
                &powers,
                smooth::share(1.0, frames).max(1.0 / self.frames),
            );
        }
        self.past.truncate(LONGEST_LAG);
        self.past.push_front(std::array::from_fn(|average| {
            self.averages[average].map(|power| LN_2 * fast::log2(power + LEAST_POWER))
        }));
        if self.past.len() > LONGEST_LAG {
            self.count();
        }
    }

    fn count(&mut self) {
        for (comparison, histogram) in COMPARISONS.iter().zip(&mut self.histograms) {
            let now = &self.past[0][comparison.now];
            let then = &self.past[comparison.lag][comparison.then];
            let scale = if comparison.channels.len() == 1 { 2.0 } else { 1.0 };
            for channel in comparison.channels.clone() {
                let place = (scale * (now[channel] - then[channel]) / WIDEST + 1.0) / 2.0;
                let count = &mut histogram[((place * BINS as f32) as usize).min(BINS - 1)];
                *count = count.saturating_add(1);
            }
        }
    }

    pub fn features(&self) -> Vec<f32> {
        let contrasts: [f32; BINS] =
            std::array::from_fn(|bin| WIDEST * ((2 * bin + 1) as f32 / BINS as f32 - 1.0));
        // In percent, on which scale they vary about as much as the other features.
        let shares = THRESHOLDS
            .map(|threshold| contrasts.map(|contrast| 50.0 * (contrast - threshold).tanh()));
        let squares = contrasts.map(|contrast| contrast * contrast);
        let mut features = Vec::with_capacity(FEATURES);
        for histogram in &self.histograms {
            let counts = histogram.map(|count| count as f32);
            let mean =
                |values: &[f32; BINS]| simd::dot(&counts, values) / simd::sum(&counts).max(1.0);
            features.extend(shares.iter().map(mean));
            features.push(10.0 * (mean(&squares) + 1e-6).log10());
        }
        features
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::room::bands::BANDS;

    /// Of a note every half second, which then falls by `decay` in each frame.
    fn features(gain: f32, decay: f32, silent_frames: usize) -> Vec<f32> {
        let mut contrasts = Contrasts::new();
        (0..silent_frames).for_each(|_| contrasts.push(&[0.0; BANDS]));
        (0..2000).for_each(|frame| contrasts.push(&[gain * decay.powi(frame % 20); BANDS]));
        (0..silent_frames).for_each(|_| contrasts.push(&[0.0; BANDS]));
        contrasts.features()
    }

    #[test]
    fn they_follow_the_decay_and_not_the_gain_or_the_silence_around_the_music() {
        let distance = |other: Vec<f32>| {
            simd::sum_pairs(&features(1.0, 0.8, 0), &other, |a, b| (a - b).abs()) / FEATURES as f32
        };
        assert!(distance(features(1e-6, 0.8, 300)) < 0.01);
        assert!(distance(features(1.0, 0.82, 0)) > 0.5);
    }
}
