//! The latest of a stream, summed to one channel at the analysis rate.

use std::collections::VecDeque;

use crate::analysis::{RATE, sanitize};
use crate::dsp::resample::Resampler;

pub struct Tap {
    channels: usize,
    resampler: Resampler,
    samples: VecDeque<f32>,
    /// The place of the first of them.
    start: i64,
}

impl Tap {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let resampler = Resampler::new(sample_rate, RATE as f64);
        Self { channels, resampler, samples: VecDeque::new(), start: 0 }
    }

    /// Takes whole interleaved frames.
    pub fn push(&mut self, audio: &[f32]) {
        let sum = |frame: &[f32]| frame.iter().copied().map(sanitize).sum();
        let mono: Vec<f32> = audio.chunks_exact(self.channels).map(sum).collect();
        self.resampler.process(&mono, |part| self.samples.extend(part));
    }

    pub fn finish(&mut self) {
        self.resampler.finish(|part| self.samples.extend(part));
    }

    pub fn end(&self) -> i64 {
        self.start + self.samples.len() as i64
    }

    pub fn forget_before(&mut self, place: i64) {
        let count = (place.min(self.end()) - self.start).max(0);
        self.samples.drain(..count as usize);
        self.start += count;
    }

    /// With zeros for what it does not hold.
    pub fn read(&self, from: i64, len: usize) -> Vec<f32> {
        let mut audio = vec![0.0; (self.start - from).clamp(0, len as i64) as usize];
        let [first, last] = [from, from + len as i64]
            .map(|place| (place.clamp(self.start, self.end()) - self.start) as usize);
        audio.extend(self.samples.range(first..last));
        audio.resize(len, 0.0);
        audio
    }
}
