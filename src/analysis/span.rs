//! A stretch of the tape, with the gain that normalises it.

use std::ops::Range;

use super::features::level::LevelTrack;
use super::features::stft;
use crate::dsp::series::Series;
use crate::dsp::{db_to_gain, simd};

/// The loudness at which the models were fitted.
const MODEL_LUFS: f32 = -24.0;
/// Sound that moves by less than this, -120 dBFS, is no signal.
const SILENCE: f32 = 1e-6;

pub struct Span<'a> {
    /// All that is on the tape, in and around the span.
    pub recorded: &'a Series<f32>,
    pub seams: &'a [usize],
    /// A multiple of [`stft::HOP`], so that it falls on the grid of most records.
    pub start: usize,
    pub end: usize,
    pub peak: f32,
    /// Brings the span to the models' loudness, or its peak to full scale if that is less.
    pub gain: f32,
}

impl<'a> Span<'a> {
    /// `None` if there is nothing to hear in `range`: silence, or a constant offset.
    pub fn new(
        recorded: &'a Series<f32>,
        levels: &LevelTrack,
        seams: &'a [usize],
        range: Range<usize>,
    ) -> Option<Self> {
        let (start, end) = (range.start / stft::HOP * stft::HOP, range.end);
        let audio = recorded.get(start..end);
        let first = *audio.first()?;
        audio.iter().find(|&&sample| (sample - first).abs() > SILENCE)?;
        let peak = simd::vectorized(
            #[inline(always)]
            || simd::peak(audio),
        );
        let to_model =
            levels.loudness_lufs(start..end, peak).map(|lufs| db_to_gain(MODEL_LUFS - lufs));
        let gain = to_model.unwrap_or(f32::INFINITY).min(1.0 / peak);
        (peak > 0.0).then_some(Self { recorded, seams, start, end, peak, gain })
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.end
    }

    pub fn audio(&self) -> &'a [f32] {
        self.recorded.get(self.range())
    }
}
