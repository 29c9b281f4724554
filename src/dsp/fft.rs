//! Real Fourier transforms that own their buffers, so that running them never allocates.

use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::simd::vectorized;

pub type Complex = rustfft::num_complex::Complex32;

/// Transforms [`time`](Self::time) into [`bins`](Self::bins) and back. Neither way is scaled, and
/// each leaves its source undefined.
#[derive(Clone)]
pub struct Fft {
    pub time: Vec<f32>,
    pub bins: Vec<Complex>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    scratch: Vec<Complex>,
}

impl Fft {
    pub fn new(len: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let forward = planner.plan_fft_forward(len);
        let inverse = planner.plan_fft_inverse(len);
        let scratch_len = forward.get_scratch_len().max(inverse.get_scratch_len());
        Self {
            time: forward.make_input_vec(),
            bins: forward.make_output_vec(),
            forward,
            inverse,
            scratch: vec![Complex::ZERO; scratch_len],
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
        let done =
            self.forward.process_with_scratch(&mut self.time, &mut self.bins, &mut self.scratch);
        debug_assert!(done.is_ok(), "the buffers were made by the plan");
    }

    pub fn inverse(&mut self) {
        // The only error is a non-zero imaginary part at DC or Nyquist, which is treated as zero.
        let _ =
            self.inverse.process_with_scratch(&mut self.bins, &mut self.time, &mut self.scratch);
    }

    /// Writes the squared magnitude of the lowest bins.
    pub fn powers(&self, powers: &mut [f32]) {
        vectorized(
            #[inline(always)]
            || powers.iter_mut().zip(&self.bins).for_each(|(power, bin)| *power = bin.norm_sqr()),
        );
    }

    /// Writes the magnitude of the lowest bins.
    pub fn magnitudes(&self, magnitudes: &mut [f32]) {
        vectorized(
            #[inline(always)]
            || {
                magnitudes
                    .iter_mut()
                    .zip(&self.bins)
                    .for_each(|(out, bin)| *out = bin.norm_sqr().sqrt())
            },
        );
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
