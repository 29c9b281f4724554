//! Power spectra of windowed frames with their mean removed.

use super::fft::Fft;
use super::simd::{self, vectorized};

pub struct Periodogram {
    fft: Fft,
    shape: fn(usize) -> Vec<f32>,
    window: Vec<f32>,
    /// Takes a windowed frame's energy to the sum of its spectrum.
    scale: f32,
    powers: Vec<f32>,
}

impl Periodogram {
    pub fn new(size: usize, shape: fn(usize) -> Vec<f32>) -> Self {
        Self {
            fft: Fft::new(size),
            shape,
            window: Vec::new(),
            scale: 0.0,
            powers: vec![0.0; size / 2 + 1],
        }
    }

    /// A frame shorter than the transform gets a window of its own length.
    fn fit_window(&mut self, len: usize) {
        if self.window.len() != len {
            self.window = (self.shape)(len);
            self.scale =
                self.fft.time.len() as f32 / simd::sum(&self.window).powi(2).max(f32::MIN_POSITIVE);
        }
    }

    /// One-sided, so that a sine's peak is its mean square.
    pub fn spectrum(&mut self, frame: &[f32]) -> &[f32] {
        self.fit_window(frame.len());
        let scale = (2.0 * self.scale / self.fft.time.len() as f32).sqrt();
        vectorized(
            #[inline(always)]
            || {
                let mean = simd::sum(frame) / frame.len() as f32;
                let weighted = frame.iter().zip(&self.window);
                self.fft.load(weighted.map(|(sample, weight)| (sample - mean) * weight * scale));
            },
        );
        self.fft.forward();
        self.fft.powers(&mut self.powers);
        self.powers[0] /= 2.0;
        &self.powers
    }

    /// The sum of [`spectrum`](Self::spectrum), without the transform.
    pub fn power(&mut self, frame: &[f32]) -> f32 {
        self.fit_window(frame.len());
        vectorized(
            #[inline(always)]
            || {
                let mean = simd::sum(frame) / frame.len() as f32;
                let energy = |sample: f32, weight: f32| ((sample - mean) * weight).powi(2);
                self.scale * simd::sum_pairs(frame, &self.window, energy)
            },
        )
    }
}
