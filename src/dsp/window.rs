//! Analysis windows, in their periodic form.

use std::f32::consts::PI;
use std::f64::consts::TAU;
use std::sync::Arc;

use rustfft::num_complex::Complex64;

use super::kept::Kept;
use super::{fast, simd};

/// The `terms` are those of the constant, the cosine, and the cosine of twice the phase.
fn cosine_sum(len: usize, [constant, first, second]: [f64; 3]) -> Vec<f32> {
    // Turning a phasor costs a tenth of what a cosine does, and errs far less than an `f32` shows.
    let (turn, mut phasor) = (Complex64::cis(TAU / len as f64), Complex64::ONE);
    let next = |_| {
        let cosine = phasor.re;
        phasor *= turn;
        (constant + first * cosine + second * (2.0 * cosine * cosine - 1.0)) as f32
    };
    (0..len).map(next).collect()
}

pub fn hann(len: usize) -> Vec<f32> {
    cosine_sum(len, [0.5, -0.5, 0.0])
}

pub fn hamming(len: usize) -> Vec<f32> {
    cosine_sum(len, [0.54, -0.46, 0.0])
}

pub fn blackman(len: usize) -> Vec<f32> {
    cosine_sum(len, [0.42, -0.5, 0.08])
}

/// Flat, with a cosine taper over an eighth at each end.
pub fn quarter_tukey(len: usize) -> Vec<f32> {
    // Warmth makes one for each short event.
    let (mut window, taper) = (vec![1.0; len], len.div_ceil(8));
    simd::vectorized(
        #[inline(always)]
        || {
            for (weight, index) in window[..taper].iter_mut().zip(0i32..) {
                *weight = 0.5 - 0.5 * fast::cis(PI * (8.0 * index as f32 / len as f32)).re;
            }
        },
    );
    (1..taper).for_each(|index| window[len - index] = window[index]);
    window
}

/// The long windows of the live analysis, which all instances share.
pub mod shared {
    use super::*;

    pub fn hann(len: usize) -> Arc<[f32]> {
        static KEPT: Kept<Arc<[f32]>> = Kept::new();
        KEPT.get(len, || super::hann(len).into())
    }

    pub fn blackman(len: usize) -> Arc<[f32]> {
        static KEPT: Kept<Arc<[f32]>> = Kept::new();
        KEPT.get(len, || super::blackman(len).into())
    }

    pub fn quarter_tukey(len: usize) -> Arc<[f32]> {
        static KEPT: Kept<Arc<[f32]>> = Kept::new();
        KEPT.get(len, || super::quarter_tukey(len).into())
    }
}

/// The energy of a sinusoid's lobe over its squared height, in a transform of `size`.
pub fn noise_bandwidth(window: &[f32], size: usize) -> f32 {
    size as f32 * simd::energy(window) / simd::sum(window).powi(2)
}

pub fn apply(window: &[f32], frame: &mut [f32]) {
    simd::vectorized(
        #[inline(always)]
        || frame.iter_mut().zip(window).for_each(|(sample, weight)| *sample *= weight),
    );
}
