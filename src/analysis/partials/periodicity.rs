//! The period of a frame, from its normalised square differences (McLeod and Wyvill 2005).

use std::f32::consts::TAU;

use crate::dsp::fft::{self, Fft};
use crate::dsp::{peaks, simd};

/// The first peak that comes so near the highest is the period, and the later ones its multiples.
const NEARLY: f32 = 0.93;
/// The frame is heard between these. Bass alone would make any mix a note, and the top blurs a period.
const BAND_HZ: [f32; 2] = [150.0, 3000.0];

#[derive(Clone, Copy)]
pub struct Period {
    pub hz: f32,
    /// 1 for a frame that repeats exactly, and near 0 for noise.
    pub clarity: f32,
}

pub struct Periodicity {
    sample_rate: f32,
    fft: Fft,
    heard: Vec<f32>,
    likeness: Vec<f32>,
}

impl Periodicity {
    /// For frames of `len` samples, and pitches down to `lowest_hz` of which they hold two periods.
    pub fn new(sample_rate: f32, len: usize, lowest_hz: f32) -> Self {
        let lags = ((sample_rate / lowest_hz) as usize + 2).min(len / 2);
        let fft = Fft::new(fft::fast_size(len + lags));
        Self { sample_rate, fft, heard: vec![0.0; len], likeness: vec![0.0; lags] }
    }

    pub fn len(&self) -> usize {
        self.heard.len()
    }

    /// Takes the start of `frame`.
    pub fn find(&mut self, frame: &[f32]) -> Option<Period> {
        let [low, high] = BAND_HZ.map(|hz| 1.0 - (-TAU * hz / self.sample_rate).exp());
        let [mut bass, mut once, mut twice] = [frame[0], 0.0, 0.0];
        for (heard, sample) in self.heard.iter_mut().zip(frame) {
            // In this form each filter waits for only two operations on its last output.
            bass = (1.0 - low) * bass + low * (sample + 1e-15);
            once = (1.0 - high) * once + high * (sample - bass + 1e-15);
            twice = (1.0 - high) * twice + high * once;
            *heard = twice;
        }
        self.fft.load(self.heard.iter().copied());
        self.fft.forward();
        let size = self.fft.time.len() as f32;
        self.fft.bins.iter_mut().for_each(|bin| *bin = (bin.norm_sqr() / size).into());
        self.fft.inverse();
        let whole = 2.0 * simd::energy(&self.heard);
        let (mut overlap, ends) = (whole, self.heard.iter().zip(self.heard.iter().rev()));
        let lags = self.likeness.iter_mut().zip(self.fft.time.iter());
        for ((likeness, product), (first, last)) in lags.zip(ends) {
            *likeness = 2.0 * product / overlap.max(1e-3 * whole + 1e-20);
            overlap -= first * first + last * last;
        }
        let start = self.likeness.iter().position(|&likeness| likeness < 0.0)?;
        let tops = || {
            peaks::tops(&self.likeness[start..], 0.0)
                .map(|lag| peaks::refine(&self.likeness, start + lag))
        };
        let highest = tops().map(|top| top.1).reduce(f32::max)?;
        let (lag, clarity) = tops().find(|top| top.1 >= NEARLY * highest)?;
        Some(Period { hz: self.sample_rate / lag, clarity })
    }
}
