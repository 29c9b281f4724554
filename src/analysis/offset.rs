//! Takes out a DC offset, which cannot be heard but which the models would count as deep bass.
//!
//! A high-pass filter would also change the envelope of every kick. So the level at which the signal
//! rests is estimated instead, and subtracted.

use std::collections::VecDeque;

use crate::dsp::{simd, stats, window};

/// The means of so many 10 ms blocks are smoothed together. The first leaves little above 25 Hz and
/// suits a short tail, and the second little above 8 Hz.
const SHORT_SMOOTHING: usize = 8;
const LONG_SMOOTHING: usize = 26;
/// The level is judged from up to so many smoothed means, and at least so many.
const REMEMBERED: usize = 100;
const LEAST: usize = 8;
const BLOCKS_PER_ESTIMATE: usize = 4;
/// A level is told from another when they are this many interquartile ranges apart.
const CERTAINTY: f32 = 1.5;
/// The end of a short sound is looked at for this share of a block.
const END_SHARE: usize = 4;

/// Where some values lie.
#[derive(Clone, Copy)]
struct RestingLevel {
    median: f32,
    spread: f32,
}

impl RestingLevel {
    fn of(values: &[f32]) -> Option<Self> {
        let [lower, median, upper] = stats::quantiles(&mut values.to_vec(), [0.25, 0.5, 0.75])?;
        Some(Self { median, spread: upper - lower })
    }

    fn is_apart_from(self, value: f32) -> bool {
        (self.median - value).abs() > CERTAINTY * self.spread
    }
}

/// A Hann window that sums to 1.
fn smoothing(len: usize) -> Vec<f32> {
    let window = window::hann(len);
    let total = simd::sum(&window);
    window.iter().map(|weight| weight / total).collect()
}

fn mean(block: &[f32]) -> f32 {
    simd::sum(block) / block.len() as f32
}

pub struct Offset {
    value: f32,
    smoothing: Vec<f32>,
    means: VecDeque<f32>,
    smoothed: VecDeque<f32>,
    blocks: usize,
}

impl Offset {
    pub fn new() -> Self {
        Self {
            value: 0.0,
            smoothing: smoothing(LONG_SMOOTHING),
            means: VecDeque::new(),
            smoothed: VecDeque::new(),
            blocks: 0,
        }
    }

    /// Starts from what the `opening` shows, so that a sample is corrected from its first block.
    /// `is_whole` says that nothing follows it.
    pub fn preview(&mut self, opening: &[f32], block_len: usize, is_whole: bool) {
        let means: Vec<f32> = opening
            .chunks_exact(block_len)
            .filter(|block| simd::peak(block) > 0.0)
            .map(mean)
            .collect();
        let mut levels = Vec::new();
        for weights in [&smoothing(SHORT_SMOOTHING), &self.smoothing] {
            let smoothed: Vec<f32> =
                means.windows(weights.len()).map(|means| simd::dot(means, weights)).collect();
            // A sound that dies away shows its level best at its end.
            let lens = std::iter::successors(Some(smoothed.len()), |len| Some(len / 2))
                .take_while(|&len| len >= LEAST);
            levels
                .extend(lens.filter_map(|len| RestingLevel::of(&smoothed[smoothed.len() - len..])));
        }
        if is_whole {
            levels.extend(level_at_end(opening, block_len));
        }
        // A whole sound always takes the best estimate, so that an offset cannot change its reading.
        let surest = levels.into_iter().min_by(|a, b| a.spread.total_cmp(&b.spread));
        self.value = surest
            .filter(|level| is_whole || level.is_apart_from(0.0))
            .map_or(0.0, |level| level.median);
    }

    /// Corrects the next block. Digital silence stays so, and an offset alone becomes it.
    #[inline(always)]
    pub fn remove(&mut self, block: &mut [f32]) {
        let (lowest, highest) = (simd::min(block), simd::max(block));
        if block.is_empty() || lowest == 0.0 && highest == 0.0 {
            return;
        }
        let before = self.value;
        self.follow(block);
        if lowest == highest && (lowest - self.value).abs() <= 1e-3 * lowest.abs() {
            self.value = lowest;
            block.fill(0.0);
        } else if before != 0.0 || self.value != 0.0 {
            // A change is spread over the block, lest it be an onset.
            let step = (self.value - before) / block.len() as f32;
            for (index, sample) in block.iter_mut().enumerate() {
                *sample -= before + step * (index as i32 + 1) as f32;
            }
        }
    }

    fn follow(&mut self, block: &[f32]) {
        self.blocks += 1;
        self.means.push_back(mean(block));
        if self.means.len() == LONG_SMOOTHING {
            self.smoothed.push_back(simd::dot(self.means.make_contiguous(), &self.smoothing));
            self.smoothed.drain(..self.smoothed.len().saturating_sub(REMEMBERED));
            self.means.pop_front();
        }
        if self.blocks.is_multiple_of(BLOCKS_PER_ESTIMATE) && self.smoothed.len() >= REMEMBERED / 2
        {
            // Most of the time the value lies between the quartiles, which counting shows without a sort.
            let below = self.smoothed.iter().filter(|&&mean| mean < self.value).count();
            if below.min(self.smoothed.len() - below) > self.smoothed.len() / 4 + 1 {
                return;
            }
            let level = RestingLevel::of(self.smoothed.make_contiguous())
                .filter(|level| level.is_apart_from(self.value));
            self.value = level.map_or(self.value, |level| level.median);
        }
    }
}

/// What even the shortest sound shows of its level: where it ends, the more surely if it also starts there.
fn level_at_end(sound: &[f32], block_len: usize) -> Option<RestingLevel> {
    let end =
        RestingLevel::of(&sound[sound.len().checked_sub(block_len.div_ceil(END_SHARE).max(2))?..])?;
    let (last, first) = (sound[sound.len() - 1], sound[0]);
    Some(RestingLevel { median: last, spread: end.spread.min((last - first).abs()) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bass_note_passes_untouched_and_an_offset_under_it_is_gone_within_a_second() {
        let note: Vec<f32> = (0..88_200).map(|n| 0.5 * (n as f32 * 0.005).sin()).collect();
        for level in [0.0, 0.05] {
            let (mut offset, mut audio) =
                (Offset::new(), note.iter().map(|x| x + level).collect::<Vec<_>>());
            audio.chunks_mut(441).for_each(|block| offset.remove(block));
            let left = audio
                .iter()
                .zip(&note)
                .skip(44_100)
                .map(|(a, b)| (a - b).abs())
                .fold(0.0, f32::max);
            assert!(left <= 0.1 * level, "{left}");
        }
    }
}
