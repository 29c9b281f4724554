//! Everything that the models take from specific loudness, in one pass over a span's blocks.

use std::ops::Range;
use std::sync::LazyLock;

use super::averages::Averages;
use super::boominess::{self, BoomingIndex};
use super::{sharpness, warmth};
use crate::analysis::features::specific_loudness::{BarkWeighting, Pattern, Zwicker};
use crate::analysis::features::third_octave::Block;
use crate::dsp::simd::vectorized;
use crate::dsp::stats::{self, Mean};

/// The middle band of the hardness model, in tenths of a Bark.
const MIDBAND_STEPS: Range<usize> = 70..140;

pub struct BlockLoudness {
    pub zwicker: Zwicker,
    weightings: [BarkWeighting; 4],
    sharpness_weights: Pattern,
    booming: BoomingIndex,
}

impl BlockLoudness {
    pub fn shared() -> &'static Self {
        static SHARED: LazyLock<BlockLoudness> = LazyLock::new(BlockLoudness::new);
        &SHARED
    }

    pub fn new() -> Self {
        Self {
            zwicker: Zwicker::new(),
            weightings: [
                MIDBAND_STEPS,
                warmth::HIGH_STEPS,
                warmth::WARM_STEPS,
                boominess::LOW_STEPS,
            ]
            .map(BarkWeighting::new),
            sharpness_weights: sharpness::weights(sharpness::fastl_emphasis),
            booming: BoomingIndex::new(),
        }
    }

    /// `None` if the blocks are silent.
    pub fn average(&self, blocks: &[Block], gain: f32) -> Option<Averages> {
        let patterned = |block| (block, self.zwicker.model_pattern(block, gain), 1.0);
        vectorized(
            #[inline(always)]
            || self.average_of(blocks.iter().map(patterned)),
        )
    }

    /// The only one of those averages that hardness needs.
    pub fn midband(&self, blocks: &[Block], gain: f32) -> Option<f32> {
        let level = |block| self.weightings[0].level(&self.zwicker.model_pattern(block, gain));
        stats::weighted_mean(blocks.iter().map(|block| (level(block), block.rms())))
    }

    /// The same from [smooth patterns](Zwicker::smooth_pattern), with each block standing for
    /// `counts` of its like.
    #[inline(always)]
    pub fn smooth_average(&self, blocks: &[Block], counts: &[f32]) -> Option<Averages> {
        let blocks = blocks.iter().zip(counts);
        self.average_of(
            blocks.map(|(block, &count)| (block, self.zwicker.smooth_pattern(block), count)),
        )
    }

    #[inline(always)]
    fn average_of<'a>(
        &self,
        blocks: impl Iterator<Item = (&'a Block, Pattern, f32)>,
    ) -> Option<Averages> {
        let mut means = [Mean::default(); 6];
        for (block, pattern, count) in blocks {
            let [midband, highs, warm_region, lows] =
                self.weightings.each_ref().map(|weighting| weighting.level(&pattern));
            let values = [
                (midband, block.rms()),
                (highs, block.rms()),
                (warm_region, 1.0),
                (lows, 1.0),
                (sharpness::acum(&pattern, &self.sharpness_weights).unwrap_or(0.0), block.power),
                (self.booming.of(&pattern), block.power),
            ];
            means
                .iter_mut()
                .zip(values)
                .for_each(|(mean, (value, weight))| mean.add(value, count * weight));
        }
        let [midband, highs, warm_region, lows, sharpness_acum, booming_index] =
            means.map(|mean| mean.get());
        Some(Averages {
            midband: midband?,
            highs: highs?,
            warm_region: warm_region?,
            lows: lows?,
            sharpness_acum: sharpness_acum?,
            booming_index: booming_index?,
        })
    }
}
