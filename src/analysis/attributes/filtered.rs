//! Filters the audio for brightness and depth.

use super::brightness::{self, BrightnessTrack};
use super::depth::{self, DepthTrack};
use super::signals::{RUMBLE_HZ, Signals, triple};
use crate::analysis::track::Track;
use crate::dsp::biquad::{Bank, Biquad};
use crate::dsp::series::Series;
use crate::dsp::simd::vectorized;

/// Samples between two checks for a state that has died away.
const FLUSH_INTERVAL: usize = 64;
/// The signals are trimmed when this many samples are no longer needed.
const TRIM_INTERVAL: usize = 4096;

pub struct FilteredTrack {
    rumble: [Biquad; 3],
    /// The other three filters side by side. The last is doubled, to fill a vector.
    bands: [Bank<4>; 3],
    signals: Signals,
    trimmed: usize,
    pub brightness: BrightnessTrack,
    pub depth: DepthTrack,
}

impl FilteredTrack {
    pub fn new() -> Self {
        let series = || Series::with_capacity(4 * TRIM_INTERVAL);
        let lows = triple(Biquad::low_pass, depth::RATIO_HZ);
        let [highs, above_bass] = [brightness::RATIO_HZ, brightness::CENTROID_HZ]
            .map(|corner_hz| triple(Biquad::high_pass, corner_hz));
        Self {
            rumble: triple(Biquad::high_pass, RUMBLE_HZ),
            bands: std::array::from_fn(|section| {
                Bank::new([highs, above_bass, lows, lows].map(|filter| filter[section]))
            }),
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
            let (mut rumble, mut bands) = (self.rumble, self.bands);
            vectorized(
                #[inline(always)]
                || {
                    for (index, &sample) in chunk.iter().enumerate() {
                        let clean = rumble
                            .iter_mut()
                            .fold(sample.into(), |signal, section| section.process(signal));
                        let [highs, above_bass, lows, _] = bands
                            .iter_mut()
                            .fold([clean; 4], |signals, bank| bank.process(signals));
                        for (output, signal) in
                            outputs.iter_mut().zip([clean, highs, above_bass, lows])
                        {
                            output[index] = signal as f32;
                        }
                    }
                },
            );
            rumble.iter_mut().for_each(Biquad::flush);
            bands.iter_mut().for_each(Bank::flush);
            (self.rumble, self.bands) = (rumble, bands);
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
