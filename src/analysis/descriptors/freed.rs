//! Freed's (1990) four correlates of a mallet's hardness, as Pearce et al. (2019, section 3.3) take them.

use std::ops::Range;

use super::envelope::Rise;
use crate::analysis::Measure::{FreedCentroid, FreedCentroidTime, FreedLevel, FreedLevelSlope};
use crate::analysis::features::onsets::LEAD;
use crate::analysis::span::Span;
use crate::analysis::{RATE_HZ, Reading, bin_frequencies, samples};
use crate::dsp::fft::Fft;
use crate::dsp::{simd, stats, window};

const SIZE: usize = 512;
const HOP: usize = SIZE - 128;
const HOP_SECONDS: f32 = HOP as f32 / RATE_HZ;
const OPENING_FRAMES: usize = samples(100).div_ceil(HOP);
/// The logarithm of silence is held this far under an event's peak, -60 dB.
const FLOOR: f32 = 1e-3;

/// `events` count from [`LEAD`] samples before the span.
pub fn read(span: &Span, events: &[Range<usize>], reading: &mut Reading) {
    let (mut fft, window, hz) = (Fft::new(SIZE), window::hann(SIZE), bin_frequencies(SIZE));
    let (mut frame, mut magnitudes) = ([0.0; SIZE], [0.0; SIZE / 2 + 1]);
    // The sum of the magnitudes, and their centroid, in the frame that ends at a place.
    let mut measure = |end: usize| {
        let start = (span.start + end) as isize - (LEAD + SIZE) as isize;
        span.recorded.copy_padded(start, span.range(), &mut frame);
        fft.magnitudes_of(&frame, &window, &mut magnitudes);
        let sum = simd::sum(&magnitudes);
        (span.gain * sum, simd::dot(&hz, &magnitudes) / sum)
    };
    let describe = |event: &Range<usize>| {
        let (sums, centroids): (Vec<f32>, Vec<f32>) =
            event.clone().step_by(HOP).map(&mut measure).unzip();
        let floor = FLOOR * stats::max(sums.iter().copied())?;
        let levels: Vec<f32> = sums.iter().map(|sum| sum.max(floor).log10()).collect();
        let Rise { brisk: attack, climb, .. } = Rise::of(&levels)?;
        let opening = (attack.start.ceil() as usize..levels.len()).take(OPENING_FRAMES);
        let sounding = opening.clone().zip(0u8..).filter(|&(at, _)| sums[at] > floor);
        let times =
            sounding.clone().map(|(at, count)| (f32::from(count) * HOP_SECONDS, centroids[at]));
        Some([
            stats::mean(opening.map(|at| levels[at]))?,
            climb / ((attack.end - attack.start) * HOP_SECONDS),
            stats::mean(sounding.map(|(at, _)| centroids[at]))?,
            stats::weighted_mean(times)?,
        ])
    };
    let measures = [FreedLevel, FreedLevelSlope, FreedCentroid, FreedCentroidTime];
    reading.summarize(measures, events.iter().filter_map(describe));
}
