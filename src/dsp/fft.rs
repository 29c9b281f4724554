//! Real Fourier transforms that own their buffers, so that running them never allocates.
//!
//! Even and odd samples go through one complex transform of half the length. The pass that separates
//! them is vectorised here, since in `realfft` it costs as much as the transform.

use std::array::from_fn;
use std::sync::Arc;

use pulp::bytemuck::{cast, cast_slice_mut};
use rustfft::FftPlanner;

use super::aligned::Aligned;
use super::kept::Kept;
use super::simd::{lanes, vectorized};

pub type Complex = rustfft::num_complex::Complex32;

/// The bins in a [`Group`].
const GROUP: usize = 4;
/// Neighbouring bins that fill one vector, with real and imaginary parts in turn.
type Group = [f32; 2 * GROUP];

/// The tables of one length.
#[derive(Clone)]
struct Tables {
    forward: Arc<dyn rustfft::Fft<f32>>,
    inverse: Arc<dyn rustfft::Fft<f32>>,
    /// For the lower half of the bins, `(1 - i exp(-2 pi i bin / len)) / 2`: as the factors on a
    /// group, and on the group with its real and imaginary parts swapped.
    twiddles: Arc<[[Group; 2]]>,
}

impl Tables {
    /// Making the tables costs as much as analysing a short sound, so those of the usual lengths are
    /// kept for the whole process.
    fn shared(len: usize) -> Self {
        static KEPT: Kept<Tables> = Kept::new();
        KEPT.get(len, || Self::new(len))
    }

    fn new(len: usize) -> Self {
        let (mut planner, half) = (FftPlanner::new(), len / 2);
        let (forward, inverse) = (planner.plan_fft_forward(half), planner.plan_fft_inverse(half));
        let twiddle = |bin: usize| {
            let (sin, cos) = (std::f64::consts::PI * bin as f64 / half as f64).sin_cos();
            Complex::new((0.5 - 0.5 * sin) as f32, (-0.5 * cos) as f32)
        };
        let factors = |first: usize| {
            let twiddles: [Complex; GROUP] = from_fn(|place| twiddle(first + place));
            [cast(twiddles.map(|w| [w.re, w.re])), cast(twiddles.map(|w| [-w.im, w.im]))]
        };
        Self {
            forward,
            inverse,
            twiddles: (0..=half.div_ceil(2)).step_by(GROUP).map(factors).collect(),
        }
    }
}

/// Transforms [`time`](Self::time) into [`bins`](Self::bins) and back. Neither way is scaled, and
/// each leaves its source undefined.
#[derive(Clone)]
pub struct Fft {
    pub time: Aligned<f32>,
    pub bins: Aligned<Complex>,
    tables: Tables,
    scratch: Aligned<Complex>,
}

impl Fft {
    /// `len` must be even, and at least 6.
    pub fn new(len: usize) -> Self {
        assert!(len >= 6 && len.is_multiple_of(2), "a real transform of {len} samples");
        let (tables, half) = (Tables::shared(len), len / 2);
        let scratch_len = tables
            .forward
            .get_outofplace_scratch_len()
            .max(tables.inverse.get_outofplace_scratch_len());
        Self {
            time: Aligned::zeros(len),
            bins: Aligned::zeros(half + 1),
            tables,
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
        vectorized(
            #[inline(always)]
            || self.load(frame.iter().zip(window).map(|(sample, weight)| sample * weight)),
        );
        self.forward();
        self.magnitudes(magnitudes);
    }

    pub fn forward(&mut self) {
        let half = self.time.len() / 2;
        self.tables.forward.process_outofplace_with_scratch(
            cast_slice_mut(&mut self.time),
            &mut self.bins[..half],
            &mut self.scratch,
        );
        let first = self.bins[0];
        self.bins[half] = first;
        vectorized(
            #[inline(always)]
            || cross(&mut self.bins, &self.tables.twiddles, 1.0, 1.0),
        );
        (self.bins[0], self.bins[half]) =
            ((first.re + first.im).into(), (first.re - first.im).into());
    }

    /// An imaginary part at DC or Nyquist is ignored.
    pub fn inverse(&mut self) {
        let half = self.time.len() / 2;
        (self.bins[0].im, self.bins[half].im) = (0.0, 0.0);
        vectorized(
            #[inline(always)]
            || cross(&mut self.bins, &self.tables.twiddles, -1.0, 2.0),
        );
        self.tables.inverse.process_outofplace_with_scratch(
            &mut self.bins[..half],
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

/// Mixes each bin with its mirror image, which shares its product with the twiddle. A `direction` of
/// -1 conjugates the twiddles.
#[inline(always)]
fn cross(bins: &mut [Complex], twiddles: &[[Group; 2]], direction: f32, gain: f32) {
    // If the compiler sees the signs, it splits the vectors up by them.
    let signs = std::hint::black_box([1.0, -1.0, 1.0, -1.0, 1.0, -1.0, 1.0, -1.0]);
    let (mixer, floats) = (Mixer { signs, direction, gain }, cast_slice_mut::<_, f32>(bins));
    let pairs = floats.len() / (4 * GROUP);
    let inner_high = floats.len() / (2 * GROUP) - 1 - pairs;
    // The innermost groups overlap each other and their neighbours, so they are read first and written last.
    let inner = mixer.mix(
        &floats.as_chunks().0[pairs],
        &floats.as_rchunks().1[inner_high],
        &twiddles[pairs],
    );
    let (lower, upper) = floats.split_at_mut(floats.len() / 2);
    let (lower, upper) =
        (&mut lower.as_chunks_mut().0[..pairs], &mut upper.as_rchunks_mut().1[..pairs]);
    let twiddles = &twiddles[..pairs];
    for low in 0..pairs {
        let high = pairs - 1 - low;
        [lower[low], upper[high]] = mixer.mix(&lower[low], &upper[high], &twiddles[low]);
    }
    [floats.as_chunks_mut().0[pairs], floats.as_rchunks_mut().1[inner_high]] = inner;
}

struct Mixer {
    /// The factors that conjugate a group.
    signs: Group,
    direction: f32,
    gain: f32,
}

impl Mixer {
    /// The results in the places of `bins` and of `mirror`.
    #[inline(always)]
    fn mix(&self, bins: &Group, mirror: &Group, [straight, swapped]: &[Group; 2]) -> [Group; 2] {
        let mirror = self.mirrored(mirror);
        let difference: Group = lanes(|i| bins[i] - mirror[i]);
        let product: Group = lanes(|i| {
            straight[i] * difference[i] + self.direction * swapped[i] * difference[i ^ 1]
        });
        [
            lanes(|i| (mirror[i] + product[i]) * self.gain),
            self.mirrored(&lanes(|i| (bins[i] - product[i]) * self.gain)),
        ]
    }

    /// The conjugates, in reverse.
    #[inline(always)]
    fn mirrored(&self, group: &Group) -> Group {
        lanes(|i| group[i ^ (2 * GROUP - 2)] * self.signs[i])
    }
}

/// The even size nearest to `len` that has only small factors.
pub fn fast_size(len: usize) -> usize {
    let without = |mut rest: usize, factor: usize| {
        while rest.is_multiple_of(factor) {
            rest /= factor;
        }
        rest
    };
    let is_fast = |&size: &usize| {
        size >= 8 && size.is_multiple_of(2) && [2, 3, 5, 7].into_iter().fold(size, without) == 1
    };
    (0..len + 8).flat_map(|gap| [len.saturating_sub(gap), len + gap]).find(is_fast).unwrap_or(8)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn the_nearest_fast_size_is_the_smaller_of_two() {
        assert_eq!([0, 9, 11, 22, 2028, 6015].map(fast_size), [8, 8, 10, 20, 2016, 6000]);
    }

    #[test]
    fn it_equals_the_definition_and_inverts() {
        for len in (6..40).step_by(2).chain([882, 1024]) {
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
