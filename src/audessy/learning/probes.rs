//! The broad gestures that are tried on a source.

use std::array::from_fn;

use crate::analysis::{RATE, RATE_HZ};
use crate::audessy::processor::bands::{self, EDGES, PerBand};
use crate::audessy::processor::transients::PUNCH_SHARES;
use crate::audessy::processor::{Gains, Processor};
use crate::audessy::{ATTRIBUTES, HARDNESS};
use crate::dsp::cascade::{Cascade, STRIDE};
use crate::dsp::shelf;
use crate::dsp::simd::vectorized;

const BASS: PerBand = [0.0, 1.0, 0.9, 0.45, 0.1, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
const TREBLE: PerBand = [0.0, 0.0, 0.0, 0.15, 0.45, 0.75, 0.9, 0.95, 1.0, 1.0, 1.0, 0.9];
const TOP: PerBand = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.15, 0.45, 0.8, 1.0, 1.0];
/// Each is a shape, its gain, and the gain on transients. The first leaves the source as it is.
/// What they did is stored in this order.
const GESTURES: [(PerBand, f32, f32); PROBES] = [
    (TREBLE, 0.0, 0.0),
    (TREBLE, 7.0, 5.0),
    (TREBLE, -7.0, -6.0),
    (TREBLE, 7.0, 0.0),
    (TREBLE, -7.0, 0.0),
    (BASS, 7.0, 0.0),
    (BASS, -7.0, 0.0),
    (TOP, 7.0, 0.0),
    (TOP, -7.0, 0.0),
];
pub const PROBES: usize = 9;

pub fn gains(probe: usize) -> Gains {
    let (shape, gain_db, punch_db) = GESTURES[probe];
    let sustain_db = shape.map(|share| share * gain_db);
    let attack_db = from_fn(|band| sustain_db[band] + PUNCH_SHARES[band] * punch_db);
    Gains { sustain_db, attack_db, ..Gains::FLAT }
}

/// Whether a probe is tried for a target in live learning, which must serve any target and cost
/// little. Only hardness hangs on the transients, and the formulas foresee what the top does to the
/// other attributes.
pub fn is_metered_live(probe: usize, target: usize) -> bool {
    let (shape, _, punch_db) = GESTURES[probe];
    target == HARDNESS || target >= ATTRIBUTES || punch_db == 0.0 && shape != TOP
}

/// Applies a probe to one channel at the analysis rate.
pub enum Filter {
    Moving(Box<Processor>),
    /// The processor's shelves that have a step to make. Designed once, they cost far less.
    Fixed(Vec<Cascade>),
}

impl Filter {
    /// It leaves out the gain of the lowest band, unless transients have their own.
    pub fn new(gains: &Gains) -> Self {
        if gains.attack_db != gains.sustain_db {
            let mut processor = Box::new(Processor::new(RATE as f64, 1));
            processor.glide_to(gains, 0);
            return Self::Moving(processor);
        }
        let corners = bands::warped(&gains.edges_hz, RATE_HZ);
        let shelf = |edge: usize| {
            let step_db = gains.sustain_db[edge + 1] - gains.sustain_db[edge];
            (step_db != 0.0).then(|| Cascade::new(shelf::fixed(corners[edge], step_db)))
        };
        Self::Fixed((0..EDGES).filter_map(shelf).collect())
    }

    /// All blocks but the last must be whole strides.
    pub fn process(&mut self, audio: &mut [f32]) {
        let shelves = match self {
            Self::Moving(processor) => return processor.process(audio),
            Self::Fixed(shelves) => shelves,
        };
        vectorized(
            #[inline(always)]
            || {
                let mut buffers = [[0.0; 32 * STRIDE]; 2];
                for block in audio.chunks_mut(32 * STRIDE) {
                    let [mut input, mut output] = buffers.each_mut();
                    input[..block.len()].copy_from_slice(block);
                    for shelf in shelves.iter_mut() {
                        shelf.process(&input[..block.len().next_multiple_of(STRIDE)], output);
                        (input, output) = (output, input);
                    }
                    block.copy_from_slice(&input[..block.len()]);
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd;

    #[test]
    fn each_filter_does_what_the_processor_would() {
        let drums = &crate::demo::drum_pattern(RATE as f64)[..10_000];
        for probe in 0..PROBES {
            let (mut ours, mut expected) = (drums.to_vec(), drums.to_vec());
            Filter::new(&gains(probe)).process(&mut ours);
            let mut processor = <Processor>::new(RATE as f64, 1);
            processor.glide_to(&gains(probe), 0);
            processor.process(&mut expected);
            assert!(simd::sum_pairs(&ours, &expected, |a, b| (a - b).abs()) < 1e-2);
        }
    }
}
