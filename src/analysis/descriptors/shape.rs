//! The shape of a spectrum, whether of bins or of partials (Kazazis 2014, section 2.3).

use crate::dsp::simd;

/// Roll-off is the frequency under which this share of the energy lies.
pub const ROLLOFF_SHARE: f32 = 0.95;

/// Equations 2.1 to 2.4.
pub struct Moments {
    pub centroid: f32,
    pub spread: f32,
    pub skewness: f32,
    pub kurtosis: f32,
}

impl Moments {
    #[inline(always)]
    pub fn of(hz: &[f32], amplitudes: &[f32]) -> Self {
        let total = simd::sum(amplitudes);
        let centroid = simd::dot(hz, amplitudes) / total;
        let variance =
            simd::sum_pairs(hz, amplitudes, |hz, amplitude| (hz - centroid).powi(2) * amplitude)
                / total;
        // A lone partial has no spread, so no skewness or kurtosis, whatever rounding says.
        let spread = if variance < 1e-10 * centroid * centroid { 0.0 } else { variance.sqrt() };
        let scale = 1.0 / spread;
        Self {
            centroid,
            spread,
            skewness: simd::sum_pairs(hz, amplitudes, |hz, amplitude| {
                ((hz - centroid) * scale).powi(3) * amplitude
            }) / total,
            kurtosis: simd::sum_pairs(hz, amplitudes, |hz, amplitude| {
                ((hz - centroid) * scale).powi(4) * amplitude
            }) / total,
        }
    }
}

/// The slope of a line through the normalised amplitudes, per Hz (Peeters et al. 2011).
#[inline(always)]
pub fn slope(hz: &[f32], centroid: f32) -> f32 {
    let mean = simd::sum(hz) / hz.len() as f32;
    (centroid - mean) / simd::sum_pairs(hz, hz, |hz, _| (hz - mean).powi(2))
}

/// Equation 2.5. `reciprocals` starts 1, 1/2, 1/3.
#[inline(always)]
pub fn decrease(amplitudes: &[f32], reciprocals: &[f32]) -> f32 {
    let (first, rest) = (amplitudes[0], &amplitudes[1..]);
    simd::sum_pairs(rest, reciprocals, |amplitude, reciprocal| (amplitude - first) * reciprocal)
        / simd::sum(rest)
}

pub fn reciprocals<const N: usize>() -> [f32; N] {
    std::array::from_fn(|index| 1.0 / (index + 1) as f32)
}

/// Equation 2.6, as an index.
#[inline(always)]
pub fn rolloff(amplitudes: &[f32]) -> usize {
    simd::reach(amplitudes, ROLLOFF_SHARE * simd::energy(amplitudes), simd::energy)
        .min(amplitudes.len() - 1)
}

/// Equation 2.14, as half the squared distance of the unit vectors, which keeps small values exact.
#[inline(always)]
pub fn variation(before: &[f32], after: &[f32]) -> f32 {
    let scales = [before, after].map(|amplitudes| 1.0 / simd::energy(amplitudes).sqrt());
    0.5 * simd::sum_pairs(before, after, |before, after| {
        (before * scales[0] - after * scales[1]).powi(2)
    })
}
