//! The peaks between samples.

use std::f64::consts::PI;

use super::simd::{self, lanes, larger, vectorized};

/// Each gap between two samples is looked into at this many places, from so many samples.
const PHASES: usize = 8;
pub const TAPS: usize = 48;
/// No peak is sought more than this factor above the samples on both sides of it.
const LARGEST_OVERSHOOT: f32 = 2.0;

pub struct Kernel([[f32; PHASES]; TAPS]);

impl Kernel {
    pub fn new() -> Self {
        Self(std::array::from_fn(|tap| std::array::from_fn(|phase| weight(tap, phase))))
    }

    /// The peak between the middle two of the first [`TAPS`] of `samples`.
    #[inline(always)]
    pub fn peak(&self, samples: &[f32]) -> f32 {
        // Several sums, so that no addition waits for the last.
        let mut sums = [[0.0; PHASES]; 4];
        for (samples, weights) in samples.as_chunks::<4>().0.iter().zip(self.0.as_chunks::<4>().0) {
            for part in 0..4 {
                sums[part] = lanes(|i| sums[part][i] + samples[part] * weights[part][i]);
            }
        }
        let between: [f32; PHASES] =
            lanes(|i| (sums[0][i] + sums[1][i]) + (sums[2][i] + sums[3][i]));
        simd::peak(&between)
    }
}

/// A sinc under a Hann window. Phase 0 is the sample itself.
fn weight(tap: usize, phase: usize) -> f32 {
    let offset = tap as f64 - (TAPS / 2 - 1) as f64 - phase as f64 / PHASES as f64;
    if phase == 0 {
        return f32::from(offset == 0.0);
    }
    ((PI * offset).sin() / (PI * offset) * (PI * offset / TAPS as f64).cos().powi(2)) as f32
}

/// Finds the true peak of a stream, block by block. It allocates.
pub struct TruePeakMeter {
    kernel: Kernel,
    /// Each channel's samples that have not yet been in the middle of the kernel.
    channels: Vec<Vec<f32>>,
}

impl TruePeakMeter {
    pub fn new(channels: usize) -> Self {
        Self { kernel: Kernel::new(), channels: vec![vec![0.0; TAPS - 1]; channels] }
    }

    /// The true peak of the next frames, or `floor` if that is higher. A high floor saves work.
    pub fn peak(&mut self, interleaved: &[f32], floor: f32) -> f32 {
        let (width, mut peak) = (self.channels.len(), larger(simd::peak(interleaved), floor));
        for (index, samples) in self.channels.iter_mut().enumerate() {
            samples.extend(interleaved.iter().skip(index).step_by(width));
            let least = peak / LARGEST_OVERSHOOT;
            if simd::peak(samples) > least {
                vectorized(
                    #[inline(always)]
                    || {
                        for window in samples.windows(TAPS) {
                            if larger(window[TAPS / 2 - 1].abs(), window[TAPS / 2].abs()) > least {
                                peak = larger(self.kernel.peak(window), peak);
                            }
                        }
                    },
                );
            }
            samples.drain(..samples.len() - (TAPS - 1));
        }
        peak
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peak_between_samples_is_found_in_blocks_of_any_size() {
        let fade = |n: usize| (n as f32 / 4000.0 * std::f32::consts::PI).sin();
        let tone = |n: usize| fade(n) * (n as f32 * std::f32::consts::FRAC_PI_2 + 0.785).sin();
        let audio: Vec<f32> = (0..4000).flat_map(|n| [0.0, tone(n)]).collect();
        assert!(simd::peak(&audio) < 0.72);
        for block in [2, 62, 8000] {
            let mut meter = TruePeakMeter::new(2);
            let peak = audio.chunks(block).fold(0.0, |peak, block| meter.peak(block, peak));
            assert!((peak - 1.0).abs() < 0.01, "{peak}");
        }
    }
}
