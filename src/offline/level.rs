//! What a whole file needs beside the level stage: its loudness as heard, and a ceiling on its ends.

use crate::analysis::layout::Layout;
use crate::analysis::lufs::Lufs;
use crate::analysis::sanitize;
use crate::audessy::{Settings, audible};
use crate::dsp::biquad::Biquad;
use crate::dsp::db_to_gain;
use crate::dsp::limiter::Limiter;
use crate::io::source::Source;

/// The standard counts ultrasound, and the step from silence into an offset. This counts neither.
pub struct AudibleLoudness {
    /// For each channel: its first sample, and its low-pass filter.
    channels: Vec<(Option<f32>, Vec<Biquad>)>,
    meter: Lufs,
}

impl AudibleLoudness {
    pub fn new(source: &Source) -> Self {
        let Source { sample_rate, channels, .. } = *source;
        let layout = source.layout.clone().unwrap_or_else(|| Layout::usual(channels));
        Self {
            channels: vec![(None, audible(sample_rate).collect()); channels],
            meter: Lufs::new(true, sample_rate, channels, &layout),
        }
    }

    /// Takes whole interleaved frames.
    pub fn push(&mut self, audio: &[f32]) {
        let mut heard: Vec<f32> = audio.iter().copied().map(sanitize).collect();
        for frame in heard.chunks_mut(self.channels.len()) {
            for (sample, (first, filter)) in frame.iter_mut().zip(&mut self.channels) {
                let moved = f64::from(*sample - *first.get_or_insert(*sample));
                *sample =
                    filter.iter_mut().fold(moved, |signal, section| section.process(signal)) as f32;
            }
        }
        self.channels.iter_mut().flat_map(|channel| &mut channel.1).for_each(Biquad::flush);
        self.meter.push(&heard);
    }

    pub fn lufs(&self) -> Option<f32> {
        self.meter.integrated()
    }
}

/// Cutting the output to length, and mending its ends and seams, make true peaks that the reshaper's
/// ceiling has not seen. This one comes after them.
pub struct LastCeiling {
    limiter: Option<(Limiter, f32)>,
    /// In samples: the limiter's delay, and how much of it is still to be dropped.
    latency: usize,
    early: usize,
}

impl LastCeiling {
    pub fn new(source: &Source, settings: &Settings) -> Self {
        let new = |db: f32| (Limiter::new(source.sample_rate, source.channels), db_to_gain(db));
        let limiter = settings.ceiling_db.map(new);
        let latency =
            limiter.as_ref().map_or(0, |(limiter, _)| limiter.latency() * source.channels);
        Self { limiter, latency, early: latency }
    }

    /// Gives as much of the output as is ready.
    pub fn process<'a>(&mut self, audio: &'a mut [f32]) -> &'a [f32] {
        self.limiter.iter_mut().for_each(|(limiter, ceiling)| limiter.process(audio, *ceiling));
        let dropped = self.early.min(audio.len());
        self.early -= dropped;
        &audio[dropped..]
    }

    pub fn finish(mut self) -> Vec<f32> {
        self.process(&mut vec![0.0; self.latency]).to_vec()
    }
}
