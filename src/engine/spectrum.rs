//! The live spectrum that is drawn: third-octave levels, averaged as an analyser's are.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::analysis::RATE_HZ;
use crate::audessy::HALF_BAND;
use crate::dsp::fft::Fft;
use crate::dsp::{simd, smooth, window};

pub const SPECTRUM_HZ: RangeInclusive<f32> = 20.0..=20_000.0;
pub const SIZE: usize = 4096;
/// The time between updates, and that over which they are averaged.
pub const INTERVAL_SECONDS: f64 = 0.03;
const AVERAGING_SECONDS: f32 = 0.3;
const POINTS: usize = 120;
const FLOOR_DB: f32 = -140.0;

pub struct Analyser {
    fft: Fft,
    window: Arc<[f32]>,
}

impl Analyser {
    pub fn new() -> Self {
        Self { fft: Fft::new(SIZE), window: window::shared::hann(SIZE) }
    }

    /// Moves `levels_db`, which are evenly spaced over [`SPECTRUM_HZ`], toward those of `audio` at `gain`.
    pub fn update(&mut self, audio: &[f32], gain: f32, levels_db: &mut Vec<f32>) {
        let mut magnitudes = [0.0; SIZE / 2 + 1];
        self.fft.magnitudes_of(audio, &self.window, &mut magnitudes);
        // A full-scale sine then reads 0 dB.
        let scale = 4.0 * gain * gain / (SIZE as f32 * simd::energy(&self.window));
        let share = smooth::share(INTERVAL_SECONDS as f32, AVERAGING_SECONDS);
        let (lowest, highest) = SPECTRUM_HZ.into_inner();
        levels_db.resize(POINTS, FLOOR_DB);
        for (point, level_db) in levels_db.iter_mut().enumerate() {
            let hz = lowest * (highest / lowest).powf(point as f32 / (POINTS - 1) as f32);
            let centre = hz * SIZE as f32 / RATE_HZ;
            // A triangle with the area of the band, which is widened where bins are too coarse for it.
            let width = centre * (HALF_BAND - HALF_BAND.recip());
            let reach = width.max(1.5);
            let bins =
                (centre - reach).ceil() as usize..((centre + reach).ceil() as usize).min(SIZE / 2);
            let weighted =
                |bin: usize| (1.0 - (bin as f32 - centre).abs() / reach) * magnitudes[bin].powi(2);
            let mut power = 10f32.powf(*level_db / 10.0);
            smooth::approach(
                &mut power,
                scale * width / reach * bins.map(weighted).sum::<f32>(),
                share,
            );
            *level_db = (10.0 * power.log10()).clamp(FLOOR_DB, -FLOOR_DB);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn noise_is_drawn_as_a_calm_line() {
        let (mut analyser, mut random, mut levels_db) =
            (Analyser::new(), Random::new(1), Vec::new());
        for _ in 0..40 {
            let noise: Vec<f32> = (0..SIZE).map(|_| 0.1 * random.normal()).collect();
            analyser.update(&noise, 1.0, &mut levels_db);
        }
        assert!(levels_db.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 1.0));
        // Point 79 is at 2 kHz, where a third octave holds 2% of the power.
        assert!((levels_db[79] + 33.8).abs() < 1.0, "{}", levels_db[79]);
    }
}
