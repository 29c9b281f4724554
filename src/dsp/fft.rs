//! Real Fourier transforms that own their buffers, so that running them never allocates.
//!
//! Even and odd samples go through one complex transform of half the length. The pass that separates
//! them is vectorised here, since done plainly it costs as much as the transform.

use std::sync::Arc;

use pulp::bytemuck::cast_slice_mut;
use rustfft::FftPlanner;

use super::aligned::Aligned;
use super::simd::vectorized;

pub type Complex = rustfft::num_complex::Complex32;

/// Transforms [`time`](Self::time) into [`bins`](Self::bins) and back. Neither way is scaled, and
/// each leaves its source undefined.
#[derive(Clone)]
pub struct Fft {
    pub time: Aligned<f32>,
    pub bins: Aligned<Complex>,
    forward: Arc<dyn rustfft::Fft<f32>>,
    inverse: Arc<dyn rustfft::Fft<f32>>,
    /// For each bin but the last, `(1 - i exp(-2 pi i bin / len)) / 2`.
    twiddles: Arc<[Complex]>,
    packed: Aligned<Complex>,
    scratch: Aligned<Complex>,
}

impl Fft {
    /// `len` must be even.
    pub fn new(len: usize) -> Self {
        assert!(len > 0 && len.is_multiple_of(2), "a real transform of {len} samples");
        let (mut planner, half) = (FftPlanner::new(), len / 2);
        let (forward, inverse) = (planner.plan_fft_forward(half), planner.plan_fft_inverse(half));
        let scratch_len =
            forward.get_outofplace_scratch_len().max(inverse.get_outofplace_scratch_len());
        let twiddle = |bin: usize| {
            let (sin, cos) = (std::f64::consts::PI * bin as f64 / half as f64).sin_cos();
            Complex::new((0.5 - 0.5 * sin) as f32, (-0.5 * cos) as f32)
        };
        Self {
            time: Aligned::zeros(len),
            bins: Aligned::zeros(half + 1),
            forward,
            inverse,
            twiddles: (0..half).map(twiddle).collect(),
            packed: Aligned::zeros(half + 1),
            scratch: Aligned::zeros(scratch_len),
        }
    }

    /// Fills [`time`](Self::time) with `samples`, and then with zeros.
    #[inline(always)]
    pub fn load(&mut self, samples: impl ExactSizeIterator<Item = f32>) {
        let len = samples.len().min(self.time.len());
        self.time.iter_mut().zip(samples).for_each(|(place, sample)| *place = sample);
        self.time[len..].fill(0.0);
    }

    /// Writes the magnitudes of `frame` under `window`, padded with zeros.
    pub fn magnitudes_of(&mut self, frame: &[f32], window: &[f32], magnitudes: &mut [f32]) {
        self.load(frame.iter().zip(window).map(|(sample, weight)| sample * weight));
        self.forward();
        self.magnitudes(magnitudes);
    }

    pub fn forward(&mut self) {
        let half = self.twiddles.len();
        self.forward.process_outofplace_with_scratch(
            cast_slice_mut(&mut self.time),
            &mut self.packed[..half],
            &mut self.scratch,
        );
        let first = self.packed[0];
        self.packed[half] = first;
        vectorized(
            #[inline(always)]
            || cross(&self.packed, &self.twiddles, &mut self.bins, 1.0, 1.0),
        );
        (self.bins[0], self.bins[half]) =
            ((first.re + first.im).into(), (first.re - first.im).into());
    }

    /// An imaginary part at DC or Nyquist is ignored.
    pub fn inverse(&mut self) {
        let half = self.twiddles.len();
        (self.bins[0].im, self.bins[half].im) = (0.0, 0.0);
        vectorized(
            #[inline(always)]
            || cross(&self.bins, &self.twiddles, &mut self.packed, -1.0, 2.0),
        );
        self.inverse.process_outofplace_with_scratch(
            &mut self.packed[..half],
            cast_slice_mut(&mut self.time),
            &mut self.scratch,
        );
    }

    /// Writes the squared magnitude of the lowest bins.
    pub fn powers(&self, powers: &mut [f32]) {
        vectorized(
            #[inline(always)]
            || {
                powers
                    .iter_mut()
                    .zip(self.bins.iter())
                    .for_each(|(power, bin)| *power = bin.norm_sqr())
            },
        );
    }

    /// Writes the magnitude of the lowest bins.
    pub fn magnitudes(&self, magnitudes: &mut [f32]) {
        vectorized(
            #[inline(always)]
            || {
                magnitudes
                    .iter_mut()
                    .zip(self.bins.iter())
                    .for_each(|(out, bin)| *out = bin.norm_sqr().sqrt())
            },
        );
    }
}

/// Mixes each bin with its mirror image. A `direction` of -1 conjugates the twiddles.
#[inline(always)]
fn cross(from: &[Complex], twiddles: &[Complex], to: &mut [Complex], direction: f32, gain: f32) {
    for ((out, twiddle), (bin, mirror)) in
        to.iter_mut().zip(twiddles).zip(from.iter().zip(from.iter().rev()))
    {
        let mirror = mirror.conj();
        *out = (mirror + Complex::new(twiddle.re, direction * twiddle.im) * (bin - mirror)) * gain;
    }
}

/// The even size nearest to `len` that has only small factors.
pub fn fast_size(len: usize) -> usize {
    let is_smooth = |size: &usize| {
        [2, 3, 5, 7].iter().fold(*size, |rest, factor| {
            std::iter::successors(Some(rest), |rest| {
                rest.is_multiple_of(*factor).then(|| rest / factor)
            })
            .last()
            .unwrap_or(rest)
        }) == 1
    };
    (8..2 * len + 16)
        .step_by(2)
        .filter(is_smooth)
        .min_by_key(|size| size.abs_diff(len))
        .unwrap_or(8)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn it_equals_the_definition_and_inverts() {
        for len in [2, 6, 64, 882, 1024] {
            let (mut fft, mut random) = (Fft::new(len), Random::new(1));
            let signal: Vec<f32> = (0..len).map(|_| random.normal()).collect();
            fft.time.copy_from_slice(&signal);
            fft.forward();
            for (bin, value) in fft.bins.iter().enumerate() {
                let turn = |n: usize| {
                    Complex::cis(-std::f32::consts::TAU * (bin * n % len) as f32 / len as f32)
                };
                assert!(
                    (signal
                        .iter()
                        .enumerate()
                        .map(|(n, sample)| turn(n) * sample)
                        .sum::<Complex>()
                        - value)
                        .norm()
                        < 1e-3
                );
            }
            fft.inverse();
            assert!(
                fft.time
                    .iter()
                    .zip(&signal)
                    .all(|(out, sample)| (out / len as f32 - sample).abs() < 1e-5)
            );
        }
    }
}
