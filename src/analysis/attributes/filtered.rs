//! The filtered signals that brightness and depth share.

use std::f64::consts::FRAC_1_SQRT_2;

use super::brightness::{self, BrightnessTrack};
use super::depth::{self, DepthTrack};
use crate::analysis::RATE;
use crate::analysis::tape::Track;
use crate::dsp::biquad::Biquad;
use crate::dsp::series::Series;

pub const RUMBLE_HZ: f64 = 20.0;
/// Samples between two checks for a state that has died away.
const FLUSH_INTERVAL: usize = 64;
/// The signals are trimmed when this many samples are no longer needed.
const TRIM_INTERVAL: usize = 4096;

/// The models' filter: an order-2 Butterworth section, three times.
pub fn triple(design: fn(f64, f64) -> Biquad, corner_hz: f64) -> [Biquad; 3] {
    [design(corner_hz / RATE as f64, FRAC_1_SQRT_2); 3]
}

/// The power gain of a triple filter at `hz`.
pub fn triple_gain(design: fn(f64, f64) -> Biquad, corner_hz: f64, hz: f64) -> f32 {
    triple(design, corner_hz)[0].power_gain(hz / RATE as f64).powi(3) as f32
}

/// The last few frames of each signal.
pub struct Signals {
    /// Without rumble. The others are filtered from this.
    pub whole: Series<f32>,
    pub highs: Series<f32>,
    pub above_bass: Series<f32>,
    pub lows: Series<f32>,
}

pub struct FilteredTrack {
    filters: [[Biquad; 3]; 4],
    signals: Signals,
    trimmed: usize,
    pub brightness: BrightnessTrack,
    pub depth: DepthTrack,
}

impl FilteredTrack {
    pub fn new() -> Self {
        let series = || Series::with_capacity(4 * TRIM_INTERVAL);
        Self {
            filters: [
                triple(Biquad::high_pass, RUMBLE_HZ),
                triple(Biquad::high_pass, brightness::RATIO_HZ),
                triple(Biquad::high_pass, brightness::CENTROID_HZ),
                triple(Biquad::low_pass, depth::RATIO_HZ),
            ],
            signals: Signals {
                whole: series(),
                highs: series(),
                above_bass: series(),
                lows: series(),
            },
            trimmed: 0,
            brightness: BrightnessTrack::new(),
            depth: DepthTrack::new(),
        }
    }
}

impl Track for FilteredTrack {
    fn advance(&mut self, audio: &Series<f32>, finished: bool) {
        let Signals { whole, highs, above_bass, lows } = &mut self.signals;
        for chunk in audio.get(whole.end()..audio.end()).chunks(FLUSH_INTERVAL) {
            let mut outputs = [[0.0; FLUSH_INTERVAL]; 4];
            let mut filters = self.filters;
            for (index, &sample) in chunk.iter().enumerate() {
                let mut run = |filter: usize, input: f64| {
                    let output = filters[filter]
                        .iter_mut()
                        .fold(input, |signal, section| section.process(signal));
                    outputs[filter][index] = output as f32;
                    output
                };
                let clean = run(0, sample.into());
                (1..4).for_each(|filter| _ = run(filter, clean));
            }
            filters.as_flattened_mut().iter_mut().for_each(Biquad::flush);
            self.filters = filters;
            for (series, output) in [&mut *whole, highs, above_bass, lows].into_iter().zip(&outputs)
            {
                series.extend(&output[..chunk.len()]);
            }
        }
        self.brightness.advance(&self.signals, finished);
        self.depth.advance(&self.signals, finished);

        let needed = audio.end().saturating_sub(depth::SIZE);
        if needed > self.trimmed + TRIM_INTERVAL {
            self.trimmed = needed;
            let Signals { whole, highs, above_bass, lows } = &mut self.signals;
            [whole, highs, above_bass, lows]
                .into_iter()
                .for_each(|series| series.forget_before(needed));
        }
    }

    fn forget_before(&mut self, position: usize) {
        self.brightness.forget_before(position);
        self.depth.forget_before(position);
    }
}
