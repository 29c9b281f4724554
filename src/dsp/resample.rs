//! Streaming sample-rate conversion whose output lines up in time with its input.

use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler as _, WindowFunction};

/// The length of the filter, and so of the chunks, that is aimed for.
const CHUNK_SECONDS: f64 = 0.02;
/// The most output samples in which the ratio must repeat. Every usual rate fits exactly; the
/// rest are off by under a cent, in return for a short delay.
const LONGEST_PERIOD: usize = 1024;

pub struct Resampler {
    /// `None` when the rates are the same.
    converter: Option<Fft<f32>>,
    pending: Vec<f32>,
    converted: Vec<f32>,
    /// Output samples of the filter's delay that are still to be dropped.
    delay: usize,
}

impl Resampler {
    pub fn new(from_hz: f64, to_hz: f64) -> Self {
        let (from, to) = nearest_ratio(from_hz / to_hz);
        // Even chunks make the delay a whole number of samples on both sides.
        let periods = 2 * (to_hz * CHUNK_SECONDS / (2 * to) as f64).round().max(1.0) as usize;
        let window = WindowFunction::BlackmanHarris2;
        let converter = (from != to).then(|| {
            Fft::new_custom(from, to, from * periods, 1, 1, window, FixedSync::Both)
                .expect("both rates are positive")
        });
        Self {
            pending: Vec::with_capacity(from * periods),
            converted: vec![0.0; to * periods],
            delay: converter.as_ref().map_or(0, Fft::output_delay),
            converter,
        }
    }

    /// Converts `input`, and hands `emit` as much output as is ready.
    pub fn process(&mut self, mut input: &[f32], mut emit: impl FnMut(&[f32])) {
        let Some(converter) = &mut self.converter else { return emit(input) };
        let (chunk_in, chunk_out) = (converter.input_frames_next(), self.converted.len());
        while !input.is_empty() {
            let (now, later) = input.split_at(input.len().min(chunk_in - self.pending.len()));
            self.pending.extend_from_slice(now);
            input = later;
            if self.pending.len() == chunk_in {
                let source = InterleavedSlice::new(&self.pending, 1, chunk_in).expect("one chunk");
                let mut sink = InterleavedSlice::new_mut(&mut self.converted, 1, chunk_out)
                    .expect("one chunk");
                converter.process_into_buffer(&source, &mut sink, None).expect("one chunk");
                self.pending.clear();
                emit(&self.converted[std::mem::take(&mut self.delay)..]);
            }
        }
    }

    /// Hands `emit` the output that is still owed for the input so far.
    pub fn finish(&mut self, mut emit: impl FnMut(&[f32])) {
        let Some(converter) = &self.converter else { return };
        let chunk_in = converter.input_frames_next();
        let mut owed = converter.output_delay() - self.delay
            + (self.pending.len() * self.converted.len()).div_ceil(chunk_in);
        self.process(&vec![0.0; 2 * chunk_in], |output| {
            let count = output.len().min(owed);
            owed -= count;
            emit(&output[..count]);
        });
    }
}

/// The simplest `(from, to)` among those nearest to `ratio`.
fn nearest_ratio(ratio: f64) -> (usize, usize) {
    let candidates =
        (1..=LONGEST_PERIOD).map(|to| (((ratio * to as f64).round() as usize).max(1), to));
    let error = |&(from, to): &(usize, usize)| (from as f64 / to as f64 - ratio).abs();
    candidates.min_by(|a, b| error(a).total_cmp(&error(b))).unwrap_or((1, 1))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn a_tone_keeps_its_phase_and_length() {
        let tone = |rate: f64| {
            (0..rate as usize).map(move |n| (TAU * 1000.0 * n as f64 / rate).sin() as f32)
        };
        for rate in [8_000.0, 44_100.0, 48_000.0, 88_200.0, 384_000.0] {
            let mut resampler = Resampler::new(rate, 44_100.0);
            let mut output = Vec::new();
            resampler
                .process(&tone(rate).collect::<Vec<_>>(), |part| output.extend_from_slice(part));
            resampler.finish(|part| output.extend_from_slice(part));
            assert_eq!(output.len(), 44_100);
            let errors = output.iter().zip(tone(44_100.0)).map(|(a, b)| (a - b).abs());
            let worst = errors.skip(2000).take(40_000).fold(0.0, f32::max);
            assert!(worst < 1e-3, "{worst} at {rate} Hz");
        }
    }
}
