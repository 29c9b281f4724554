//! The spectrum that is drawn, on a logarithmic frequency axis.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::analysis::RATE_HZ;
use crate::dsp::fft::Fft;
use crate::dsp::{simd, window};

const SPECTRUM_HZ: RangeInclusive<f32> = 20.0..=20_000.0;
const POINTS: usize = 200;
pub const SIZE: usize = 4096;
const FLOOR_DB: f32 = -140.0;
/// How far a level may fall from one update to the next.
const FALL_DB: f32 = 2.0;

/// The mean power of many spectra.
#[derive(Default)]
pub struct MeanSpectrum(Vec<f64>);

impl MeanSpectrum {
    pub fn add(&mut self, levels_db: &[f32]) {
        self.0.resize(self.0.len().max(levels_db.len()), 0.0);
        self.0
            .iter_mut()
            .zip(levels_db)
            .for_each(|(sum, db)| *sum += 10f64.powf(f64::from(db / 10.0)));
    }

    /// In whole tenths of a dB, with the highest at 0.
    pub fn levels_db(&self) -> Vec<f32> {
        let highest = self.0.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let level =
            |sum: &f64| ((100.0 * (sum / highest).log10()).round() as f32 / 10.0).max(FLOOR_DB);
        self.0.iter().map(level).collect()
    }
}

pub struct LiveSpectrum {
    fft: Fft,
    window: Arc<[f32]>,
    magnitudes: Vec<f32>,
}

impl LiveSpectrum {
    pub fn new() -> Self {
        Self {
            fft: Fft::new(SIZE),
            window: window::shared::hann(SIZE),
            magnitudes: vec![0.0; SIZE / 2 + 1],
        }
    }

    /// Moves `levels_db`, which are evenly spaced over [`SPECTRUM_HZ`], to those of `audio` at `gain`.
    pub fn update(&mut self, audio: &[f32], gain: f32, levels_db: &mut Vec<f32>) {
        self.fft.magnitudes_of(audio, &self.window, &mut self.magnitudes);
        let (lowest, highest) = SPECTRUM_HZ.into_inner();
        let bin = |point: f32| {
            lowest * (highest / lowest).powf(point / (POINTS - 1) as f32) * SIZE as f32 / RATE_HZ
        };
        levels_db.resize(POINTS, FLOOR_DB);
        for (level, point) in levels_db.iter_mut().zip((0u16..).map(f32::from)) {
            let (place, covered) =
                (bin(point), bin(point - 0.5).ceil() as usize..bin(point + 0.5).ceil() as usize);
            let (below, above) =
                (self.magnitudes[place as usize], self.magnitudes[place as usize + 1]);
            let magnitude = if covered.len() > 1 {
                simd::max(&self.magnitudes[covered])
            } else {
                below + place.fract() * (above - below)
            };
            *level = (20.0 * (4.0 * gain * magnitude / SIZE as f32).log10())
                .max(*level - FALL_DB)
                .max(FLOOR_DB);
        }
    }
}
