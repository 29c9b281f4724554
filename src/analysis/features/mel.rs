//! Onset strength: the mean rise in dB, from one frame to the next, over 128 mel bands.
//!
//! Its details follow `timbral_models` 0.4, so that the readings agree.

use std::array::from_fn;
use std::ops::Range;
use std::sync::LazyLock;

use super::stft::{self, HOP, Stft};
use crate::analysis::span::Span;
use crate::analysis::track::CAPACITY;
use crate::analysis::{RATE_HZ, samples};
use crate::dsp::fast;
use crate::dsp::series::Series;
use crate::dsp::simd::{self, lanes, larger, vectorized};

const BANDS: usize = 128;
/// Levels further than this under the loudest band of the span count as equal.
const RANGE_DB: f32 = 80.0;
const SILENT_DB: f32 = -300.0;
/// Strength `n` compares frames `n - 2` and `n - 3`, the last that end by sample `n * HOP`.
pub const LAG: usize = 3;
/// How long after a seam onsets are ignored: the input's buffering, and then one frame.
const SEAM_SHADOW: usize = samples(60) + stft::SIZE + HOP;

/// Levels are kept in these steps under their frame's loudest, so gain does not change their rounding.
const STEP_DB: f32 = 1.0 / 256.0;

#[derive(Clone, Copy)]
struct MelFrame {
    steps_down: [u16; BANDS],
    loudest_db: f32,
}

impl MelFrame {
    #[inline(always)]
    fn new(levels_db: &[f32; BANDS]) -> Self {
        /// Adding this rounds a float to a whole number, which is then its low bits.
        const ROUNDER: f32 = (1 << 23) as f32;
        let (loudest_db, mut steps_down) = (simd::max(levels_db), [0; BANDS]);
        for (steps, level) in steps_down.iter_mut().zip(levels_db) {
            *steps = (simd::smaller((loudest_db - level) / STEP_DB, u16::MAX.into()) + ROUNDER)
                .to_bits() as u16;
        }
        Self { steps_down, loudest_db }
    }

    #[inline(always)]
    fn levels_db(&self) -> [f32; BANDS] {
        let mut levels_db = [0.0; BANDS];
        for (level, &steps) in levels_db.iter_mut().zip(&self.steps_down) {
            *level = self.loudest_db - STEP_DB * f32::from(steps);
        }
        levels_db
    }
}

const SILENT: MelFrame = MelFrame { steps_down: [0; BANDS], loudest_db: SILENT_DB };

/// Weights are applied this many at a time.
const GROUP: usize = 8;

/// A triangle of unit area, from its first bin, padded with zeros to whole groups.
struct Band {
    first_bin: usize,
    weights: Vec<[f32; GROUP]>,
}

impl Band {
    #[inline(always)]
    fn group_sums(&self, powers: &[f32]) -> [f32; GROUP] {
        let mut sums = [0.0; GROUP];
        for (weights, powers) in
            self.weights.iter().zip(powers[self.first_bin..].as_chunks::<GROUP>().0)
        {
            sums = lanes(|lane| sums[lane] + weights[lane] * powers[lane]);
        }
        sums
    }
}

static TRIANGLES: LazyLock<Vec<Band>> = LazyLock::new(|| {
    let bin_hz = RATE_HZ / stft::SIZE as f32;
    let edge_hz =
        |edge: usize| mel_to_hz(hz_to_mel(RATE_HZ / 2.0) * edge as f32 / (BANDS + 1) as f32);
    let band = |index: usize| {
        let [low, centre, high] = [index, index + 1, index + 2].map(edge_hz);
        let end = ((high / bin_hz).ceil() as usize).min(stft::BINS);
        let groups = (end - (low / bin_hz).ceil() as usize).div_ceil(GROUP);
        let first_bin = end.saturating_sub(groups * GROUP);
        let weight = |bin: usize| {
            let hz = bin as f32 * bin_hz;
            let triangle = ((hz - low) / (centre - low)).min((high - hz) / (high - centre));
            triangle.max(0.0) * 2.0 / (high - low)
        };
        let group = |group: usize| from_fn(|lane| weight(first_bin + group * GROUP + lane));
        Band { first_bin, weights: (0..groups).map(group).collect() }
    };
    (0..BANDS).map(band).collect()
});

pub struct MelTrack {
    frames: Series<MelFrame>,
}

impl MelTrack {
    pub fn new() -> Self {
        Self { frames: Series::with_capacity(CAPACITY / HOP) }
    }

    pub fn push(&mut self, powers: &[f32]) {
        self.frames.push(self.frame(powers));
    }

    pub fn forget_before(&mut self, position: usize) {
        self.frames.forget_before(position / HOP);
    }

    fn frame(&self, powers: &[f32]) -> MelFrame {
        vectorized(
            #[inline(always)]
            || {
                let (mut sums, mut levels_db) = ([[0.0; GROUP]; BANDS], [0.0; BANDS]);
                for (sums, band) in sums.iter_mut().zip(&*TRIANGLES) {
                    *sums = band.group_sums(powers);
                }
                for (level, sums) in levels_db.iter_mut().zip(&sums) {
                    *level = sums.iter().sum();
                }
                for level in &mut levels_db {
                    *level = larger(fast::power_db(*level), SILENT_DB);
                }
                MelFrame::new(&levels_db)
            },
        )
    }

    /// The strength at each hop of `span`, as if silence came before it.
    pub fn clip_strength(&self, span: &Span, stft: &mut Stft) -> Vec<f32> {
        // These three frames reach across the span's start, so the recorded ones do not serve.
        let edge = [-1, 0, 1].map(|hop| {
            let centre = span.start as isize + hop * HOP as isize;
            self.frame(stft.frame_at(span.recorded, centre, span.range()).powers)
        });
        let first = span.start / HOP;
        let recorded = self.frames.get(first + 2..span.end / HOP + 1);
        let floor_db = loudest_db(&edge).max(loudest_db(recorded)) - RANGE_DB;
        let frames = [&SILENT, &SILENT].into_iter().chain(&edge).chain(recorded);
        let mut strengths = rises(frames.take(span.end / HOP - first + 2), floor_db);
        mute_seams(&mut strengths, first, span.seams);
        strengths
    }

    /// The strength at `hops` of the tape, with the floor set by the samples in `context`.
    pub fn running_strength(
        &self,
        hops: Range<usize>,
        context: Range<usize>,
        seams: &[usize],
    ) -> Vec<f32> {
        let floor_db =
            loudest_db(self.frames.get(context.start / HOP..context.end / HOP)) - RANGE_DB;
        let before_start = std::iter::repeat_n(&SILENT, LAG.saturating_sub(hops.start));
        let recorded =
            self.frames.get(hops.start.saturating_sub(LAG)..(hops.end + 1).saturating_sub(LAG));
        let mut strengths = rises(before_start.chain(recorded), floor_db);
        mute_seams(&mut strengths, hops.start, seams);
        strengths
    }
}

fn loudest_db(frames: &[MelFrame]) -> f32 {
    frames.iter().fold(SILENT_DB, |loudest, frame| larger(loudest, frame.loudest_db))
}

fn rises<'a>(frames: impl Iterator<Item = &'a MelFrame>, floor_db: f32) -> Vec<f32> {
    let rise = |before: f32, after: f32| larger(after - larger(before, floor_db), 0.0);
    vectorized(
        #[inline(always)]
        || {
            let (mut strengths, mut before) = (Vec::new(), None::<[f32; BANDS]>);
            for frame in frames {
                let after = frame.levels_db();
                if let Some(before) = &before {
                    strengths.push(simd::sum_pairs(before, &after, rise) / BANDS as f32);
                }
                before = Some(after);
            }
            strengths
        },
    )
}

fn mute_seams(strengths: &mut [f32], first_hop: usize, seams: &[usize]) {
    for seam in seams {
        let place =
            |position: usize| (position / HOP).saturating_sub(first_hop).min(strengths.len());
        let shadow = place(*seam)..place(seam + SEAM_SHADOW + HOP);
        strengths[shadow].fill(0.0);
    }
}

// Slaney's scale: linear to 1 kHz, which is 15 mel, then 27 mel for each factor of 6.4.
fn hz_to_mel(hz: f32) -> f32 {
    if hz < 1000.0 { hz * 0.015 } else { 15.0 + 27.0 * (hz / 1000.0).log(6.4) }
}

fn mel_to_hz(mel: f32) -> f32 {
    if mel < 15.0 { mel / 0.015 } else { 1000.0 * 6.4f32.powf((mel - 15.0) / 27.0) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rise_of_every_band_is_its_strength_and_a_fall_is_none() {
        let mut track = MelTrack::new();
        [1.0, 100.0, 1.0].into_iter().for_each(|power| track.push(&[power; stft::BINS]));
        let strengths = track.running_strength(LAG..LAG + 2, 0..3 * HOP, &[]);
        assert!((strengths[0] - 20.0).abs() < 0.01 && strengths[1] == 0.0, "{strengths:?}");
    }
}
