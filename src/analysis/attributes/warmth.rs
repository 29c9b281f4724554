//! Warmth (Pearce, Safavi, Brookes, Mason, Wang and Plumbley 2019): a strong low fundamental, with
//! an evenly falling spectrum above it.
//!
//! Its constants and its quirks are those of `timbral_models` 0.4.

use std::ops::Range;
use std::sync::LazyLock;

use crate::analysis::attributes::averages::Averages;
use crate::analysis::features::onsets::Contours;
use crate::analysis::span::Span;
use crate::analysis::{RATE_HZ, bin_frequencies};
use crate::dsp::periodogram::Periodogram;
use crate::dsp::simd::{self, vectorized};
use crate::dsp::stats::{self, Mean};
use crate::dsp::{fast, peaks, window};

const CENTROID: f32 = -4.46426;
const HIGH_LEVEL: f32 = -0.088_193_2;
const WARM_LEVEL: f32 = 0.291_565;
const STRAIGHTNESS: f32 = 17.2747;
const WARM_SHARE: f32 = 8.40334;
const INTERCEPT: f32 = 45.2121;

pub const HIGH_STEPS: Range<usize> = 80..240;
pub const WARM_STEPS: Range<usize> = 10..40;
pub const WARM_BELOW_HZ: f32 = 260.0;
const SIZE: usize = 8192;
const HOP: usize = SIZE - SIZE / 8;
const BIN_HZ: f32 = RATE_HZ / SIZE as f32;
const PEAK_CONTRAST: f32 = 0.2;
/// The line is fitted from this multiple of the fundamental.
const FIRST_OVERTONE: f32 = 3.5;
const HIGHEST_FIRST_OVERTONE_HZ: f32 = 12_000.0;
/// Under this share of the top, a bin holds the transform's own rounding, which differs between processors.
const ROUNDING_FLOOR: f32 = 1e-15;

pub fn formula(centroid_hz: f32, loudness: &Averages, straightness: f32, warm_share: f32) -> f32 {
    CENTROID * centroid_hz.log10()
        + HIGH_LEVEL * loudness.highs
        + WARM_LEVEL * loudness.warm_region
        + STRAIGHTNESS * straightness
        + WARM_SHARE * warm_share
        + INTERCEPT
}

static FREQUENCIES: LazyLock<Vec<f32>> = LazyLock::new(|| bin_frequencies(SIZE));
static LOG_FREQUENCIES: LazyLock<Vec<f32>> =
    LazyLock::new(|| FREQUENCIES.iter().map(|hz| hz.log2()).collect());

/// The arguments of [`formula`], besides the loudness.
pub fn inputs(span: &Span, contours: &Contours) -> Option<[f32; 3]> {
    let mut periodogram = Periodogram::new(SIZE, window::quarter_tukey);
    let audio = span.audio();
    let [mut centroid, mut straightness, mut warm_share] = [Mean::default(); 3];
    for event in contours.abrupt().events() {
        let event = &audio[event.start.min(audio.len())..event.end.min(audio.len())];
        let mut spectrum = vec![0.0; FREQUENCIES.len()];
        for frame in event.windows(event.len().clamp(1, SIZE)).step_by(HOP) {
            spectrum
                .iter_mut()
                .zip(periodogram.spectrum(frame))
                .for_each(|(sum, power)| *sum += power);
        }
        let (total, top) = (simd::sum(&spectrum), simd::max(&spectrum));
        let Some(lowest) = peaks::contrasting(&spectrum, PEAK_CONTRAST * top)
            .first()
            .copied()
            .filter(|_| top > 0.0)
        else {
            continue;
        };
        let fundamental_hz = peaks::refine(&spectrum, lowest.index).0 * BIN_HZ;
        let bin_above = |hz: f32| (hz / BIN_HZ) as usize + 1;

        centroid.add(simd::dot(&spectrum, &FREQUENCIES) / total, 1.0);
        let warm = spectrum
            .get(lowest.index..bin_above(WARM_BELOW_HZ))
            .filter(|_| fundamental_hz < WARM_BELOW_HZ);
        warm_share.add(
            warm.map_or(0.0, simd::sum) / total,
            (simd::energy(event) / event.len() as f32).sqrt(),
        );
        let first = bin_above((FIRST_OVERTONE * fundamental_hz).min(HIGHEST_FIRST_OVERTONE_HZ));
        vectorized(
            #[inline(always)]
            || {
                spectrum
                    .iter_mut()
                    .for_each(|power| *power = fast::log2(*power / top + ROUNDING_FLOOR))
            },
        );
        straightness
            .add(stats::correlation(&LOG_FREQUENCIES[first..], &spectrum[first..]).powi(2), 1.0);
    }
    Some([centroid.get()?, straightness.get()?, warm_share.get()?])
}
