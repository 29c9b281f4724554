//! The Timbre Track's two costly measures of how a waveform returns to itself.

use super::AUDIBLE_POWER;
use super::timbre_track::LEN;
use crate::analysis::span::Span;
use crate::analysis::{Measure, Reading};
use crate::dsp::{simd, stats};

/// So many frames, evenly spread, stand for a span.
const MAX_FRAMES: usize = 9;

const DELAY: usize = 14;
const DIMENSIONS: usize = 80;
/// Pairs of points are taken from so many starts, at every distance in time.
const STARTS: usize = 16;
/// The slope is fitted between these shares of the nearest pairs. The most populated distance of
/// all will not do: for a sine it is the orbit's diameter, where the slope has no limit.
const SCALING_REGION: (f32, f32) = (0.015, 0.1);
const SCALING_POINTS: usize = 24;

const CORRELOGRAM_WINDOW: usize = LEN / 2;

pub fn read(span: &Span, reading: &mut Reading) {
    let frames = span.audio().as_chunks::<LEN>().0;
    let gate =
        AUDIBLE_POWER * stats::max(frames.iter().map(|frame| simd::energy(frame))).unwrap_or(0.0);
    let audible: Vec<_> = frames.iter().filter(|frame| simd::energy(*frame) > gate).collect();
    let chosen = audible.iter().step_by(audible.len().div_ceil(MAX_FRAMES).max(1));
    reading.summarize(
        [Measure::FractalDimension, Measure::Correlogram],
        chosen.map(|frame| [correlation_dimension(frame), correlogram(frame)]),
    );
}

/// Grassberger and Procaccia's (1983) slope of the log count of pairs against their log distance.
fn correlation_dimension(frame: &[f32; LEN]) -> f32 {
    let embed = |start: usize| std::array::from_fn(|dimension| frame[start + dimension * DELAY]);
    let points: Vec<[f32; DIMENSIONS]> = (0..LEN - (DIMENSIONS - 1) * DELAY).map(embed).collect();
    let mut distances = Vec::with_capacity(STARTS * points.len());
    for (index, start) in points.iter().enumerate().step_by(points.len() / STARTS) {
        let others = points[..index].iter().chain(&points[index + 1..]);
        distances
            .extend(others.map(|other| simd::sum_pairs(start, other, |a, b| (a - b) * (a - b))));
    }
    let (nearest, furthest) = SCALING_REGION;
    let shares: [f32; SCALING_POINTS] = std::array::from_fn(|index| {
        nearest * (furthest / nearest).powf(index as f32 / (SCALING_POINTS - 1) as f32)
    });
    let Some(radii) = stats::quantiles(&mut distances, shares) else { return f32::NAN };
    // A waveform that repeats to the sample has pairs at no distance, which say nothing of its shape.
    let apart = shares
        .into_iter()
        .zip(radii)
        .filter(|&(_, squared)| squared > 1e-6 * radii[SCALING_POINTS - 1]);
    1.0 / stats::slope(apart.map(|(share, squared)| (share.ln(), 0.5 * squared.ln(), 1.0)))
}

/// The mean, over delays of up to 40 ms, of the fourth power of the positive correlations.
fn correlogram(frame: &[f32; LEN]) -> f32 {
    let delayed = frame[1..].windows(CORRELOGRAM_WINDOW);
    stats::mean(
        delayed.map(|delayed| {
            stats::correlation(&frame[..CORRELOGRAM_WINDOW], delayed).max(0.0).powi(4)
        }),
    )
    .unwrap_or(f32::NAN)
}
