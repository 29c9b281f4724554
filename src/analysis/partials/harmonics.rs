//! A frame's first 20 harmonics, and their descriptors (Kazazis 2014, section 2.3).

use crate::analysis::Measure;
use crate::analysis::descriptors::shape::{self, Moments};
use crate::dsp::{peaks, simd, stats};

pub const COUNT: usize = 20;
/// A harmonic is the highest point of the spectrum within this share of the fundamental from where it is
/// expected, whether that is a partial or noise. A gain on its band then always moves it alike.
const BAND_WIDTH: f32 = 0.35;
/// One of this share of the strongest peak sets where the next is expected, as on a stiff string.
const STEERING: f32 = 0.03;
/// Caps the odd-to-even ratio of a tone with no even harmonics.
const MAX_ODD_EVEN: f32 = 1e6;

/// A pitched frame has this share of its amplitude in the first three harmonics. The common root of a chord has none.
const MIN_ROOT_SHARE: f32 = 0.03;

/// Why a frame has no harmonics.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unpitched {
    Silent,
    Noisy,
    /// It is made of sinusoids, but not of one series.
    Polyphonic,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Harmonics {
    pub f0_hz: f32,
    /// Fewer than [`COUNT`] if the rest would be above the highest frequency.
    pub count: usize,
    pub hz: [f32; COUNT],
    /// The middle of each one's band, which noise does not move.
    pub centres_hz: [f32; COUNT],
    pub amplitudes: [f32; COUNT],
    /// The summed squares of those that stand clear of the noise.
    pub tonal_power: f32,
}

impl Harmonics {
    /// Exact harmonics.
    pub fn of(f0_hz: f32, amplitudes: [f32; COUNT]) -> Self {
        let hz = std::array::from_fn(|index| f0_hz * (index + 1) as f32);
        Self { f0_hz, count: COUNT, hz, centres_hz: hz, amplitudes, tonal_power: 0.0 }
    }

    /// Those in a spectrum. Unless the pitch `is_steady`, their peaks are blurred and say nothing of it.
    pub fn measure(magnitudes: &[f32], bin_hz: f32, f0_hz: f32, is_steady: bool) -> Self {
        let last = magnitudes.len() - 2;
        let count = ((last as f32 * bin_hz / f0_hz - 0.5) as usize).clamp(1, COUNT);
        let mut harmonics = Self { count, ..Self::of(f0_hz, [0.0; COUNT]) };
        let (steering, mut spacing) = (STEERING * simd::max(magnitudes), f0_hz);
        for (index, number) in (0..COUNT).zip(1u8..) {
            let expected = spacing * f32::from(number);
            (harmonics.hz[index], harmonics.centres_hz[index]) = (expected, expected);
            let [low, high] = [-BAND_WIDTH, BAND_WIDTH]
                .map(|side| (((expected + side * f0_hz) / bin_hz) as usize).clamp(1, last));
            let top = low + stats::first_max(&magnitudes[low..=high]);
            let lobe = [top - 1, top, top + 1].map(|bin| magnitudes[bin]);
            if index >= count || lobe[1] <= 0.0 {
                continue;
            }
            let is_peak = lobe[1] >= lobe[0].max(lobe[2]);
            let (offset, amplitude) =
                if is_peak { peaks::lobe_vertex(lobe) } else { (0.0, lobe[1]) };
            harmonics.amplitudes[index] = amplitude;
            if is_steady {
                harmonics.hz[index] = (top as f32 + offset) * bin_hz;
                if is_peak && amplitude > steering {
                    harmonics.centres_hz[index] = harmonics.hz[index];
                    spacing = harmonics.hz[index] / f32::from(number);
                }
            }
        }
        harmonics
    }

    pub fn has_root(&self) -> bool {
        simd::sum(&self.amplitudes[..3]) > MIN_ROOT_SHARE * simd::sum(&self.amplitudes)
    }

    /// One descriptor of the frame by itself; NaN for any other measure, or if it does not apply.
    pub fn descriptor(&self, measure: Measure) -> f32 {
        let (hz, amplitudes) = (&self.hz[..self.count], &self.amplitudes[..self.count]);
        let share = |harmonics: std::ops::Range<usize>| {
            simd::sum(&self.amplitudes[harmonics]) / simd::sum(amplitudes)
        };
        match measure {
            Measure::F0 => self.f0_hz,
            Measure::Inharmonicity => {
                let miss = |index: usize| {
                    (hz[index] - self.f0_hz * (index + 1) as f32).abs() * amplitudes[index].powi(2)
                };
                2.0 / self.f0_hz * (0..self.count).map(miss).sum::<f32>() / simd::energy(amplitudes)
            }
            Measure::Tristimulus1 => share(0..1),
            Measure::Tristimulus2 => share(1..4),
            Measure::Tristimulus3 => share(4..COUNT),
            Measure::OddEven => {
                let energy = |first: usize| {
                    amplitudes
                        .iter()
                        .skip(first)
                        .step_by(2)
                        .map(|amplitude| amplitude * amplitude)
                        .sum::<f32>()
                };
                (energy(0) / energy(1)).min(MAX_ODD_EVEN)
            }
            // Equation 2.11 with an absolute value, on amplitudes that sum to 1.
            Measure::Deviation => {
                let distances =
                    amplitudes.windows(3).map(|three| (three[1] - simd::sum(three) / 3.0).abs());
                distances.sum::<f32>() / (self.count as f32 * simd::sum(amplitudes))
            }
            Measure::HarmonicCentroid => Moments::of(hz, amplitudes).centroid,
            Measure::HarmonicSpread => Moments::of(hz, amplitudes).spread,
            Measure::HarmonicSkewness => Moments::of(hz, amplitudes).skewness,
            Measure::HarmonicKurtosis => Moments::of(hz, amplitudes).kurtosis,
            Measure::HarmonicSlope => shape::slope(hz, Moments::of(hz, amplitudes).centroid),
            Measure::HarmonicDecrease => {
                shape::decrease(amplitudes, &shape::reciprocals::<COUNT>())
            }
            Measure::HarmonicRolloff => hz[shape::rolloff(amplitudes)],
            _ => f32::NAN,
        }
    }
}
