//! Brightness (Pearce, Brookes and Mason 2017): the share of power in the highs, and its centroid.
//!
//! Its constants and its quirks are those of `timbral_models` 0.4.

use super::signals::Signals;
use crate::analysis::frames::Frames;
use crate::analysis::span::Span;
use crate::analysis::{RATE_HZ, bin_frequencies};
use crate::dsp::periodogram::Periodogram;
use crate::dsp::{simd, window};

const HIGH_SHARE: f32 = 4.61313;
const CENTROID: f32 = 17.3789;
const INTERCEPT: f32 = 17.4347;

/// The corners of the high-passes before the two features.
pub const RATIO_HZ: f64 = 2000.0;
pub const CENTROID_HZ: f64 = 100.0;
const SIZE: usize = 2048;
const HOP: usize = SIZE / 4;
/// Under this, the share is the filter's rounding error.
const MIN_SHARE: f32 = 1e-12;

pub fn formula(high_share: f32, centroid_hz: f32) -> f32 {
    HIGH_SHARE * high_share.max(MIN_SHARE).log10()
        + CENTROID * centroid_hz.min(RATE_HZ).log10()
        + INTERCEPT
}

struct Frame {
    power: f32,
    high_power: f32,
    power_above_bass: f32,
    /// That power times its centroid.
    moment: f32,
}

pub struct BrightnessTrack {
    periodogram: Periodogram,
    frequencies: Vec<f32>,
    frames: Frames<Frame>,
}

impl BrightnessTrack {
    pub fn new() -> Self {
        Self {
            periodogram: Periodogram::new(SIZE, window::hamming),
            frequencies: bin_frequencies(SIZE),
            frames: Frames::new(SIZE, HOP),
        }
    }

    pub fn advance(&mut self, signals: &Signals, finished: bool) {
        self.frames.advance(signals.whole.end(), finished, |range| {
            let [power, high_power] = [&signals.whole, &signals.highs]
                .map(|signal| self.periodogram.power(signal.get(range.clone())));
            let spectrum = self.periodogram.spectrum(signals.above_bass.get(range));
            Frame {
                power,
                high_power,
                power_above_bass: simd::sum(spectrum),
                moment: simd::dot(spectrum, &self.frequencies),
            }
        });
    }

    pub fn forget_before(&mut self, position: usize) {
        self.frames.forget_before(position);
    }

    /// The arguments of [`formula`].
    pub fn inputs(&self, span: &Span) -> Option<[f32; 2]> {
        let total = |part: fn(&Frame) -> f32| {
            self.frames.within(span.range()).iter().map(part).sum::<f32>()
        };
        let centroid_hz = total(|frame| frame.moment) / total(|frame| frame.power_above_bass);
        (!centroid_hz.is_nan())
            .then(|| [total(|frame| frame.high_power) / total(|frame| frame.power), centroid_hz])
    }
}
