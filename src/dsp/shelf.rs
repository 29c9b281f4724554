//! An order-4 Butterworth high shelf (Holters and Zölzer 2006) whose gain and corner can change in
//! every sample. It is minimum-phase, and at 0 dB it passes every bit.
//!
//! Each half is a trapezoidal state-variable filter, which stays stable and quiet as it moves.

use std::f32::consts::{LOG2_10, PI};

use super::biquad::{Biquad, NEGLIGIBLE};
use super::simd::lanes;
use super::{fast, simd};

/// The most frames that one [`Design`] covers.
pub const CHUNK: usize = 32;
/// Channels that are filtered side by side.
pub const LANES: usize = 4;
pub type Frame = [f32; LANES];

/// The reciprocal of each half's Q.
const DAMPINGS: [f32; 2] = [1.847_759, 0.765_366_85];
/// In cycles per sample.
const HIGHEST_CORNER: f32 = 0.49;

/// A frequency in cycles per sample, on the analogue axis of the bilinear transform.
pub fn warp(frequency: f32) -> f32 {
    (PI * frequency.min(HIGHEST_CORNER)).tan()
}

/// The power gain of a shelf that rises by the amplitude ratio `gain`, at `ratio` times its corner.
#[inline(always)]
pub fn power_gain(gain: f32, ratio: f32) -> f32 {
    let square = simd::smaller(simd::larger(ratio * ratio, 1e-3), 1e3);
    let eighth = (square * square) * (square * square);
    gain * (1.0 + gain * eighth) / (gain + eighth)
}

/// The same shelf, for a gain and a [warped](warp) corner that never change.
pub fn fixed(corner: f32, gain_db: f32) -> [Biquad; 2] {
    let (corner, spread) = (f64::from(corner.atan() / PI), 10f64.powf(f64::from(gain_db) / 160.0));
    DAMPINGS.map(|damping| {
        let roots_at = |ratio: f64| [1.0, f64::from(damping) / ratio, 1.0 / (ratio * ratio)];
        Biquad::from_analog(roots_at(1.0 / spread), roots_at(spread), corner)
    })
}

#[derive(Clone, Copy, Default)]
struct Section {
    /// How the states move.
    feedback: [[f32; CHUNK]; 3],
    /// What is added to the input: of the band-pass state, and of the input less the low-pass state.
    mix: [[f32; CHUNK]; 2],
}

/// The coefficients for each frame of a chunk.
#[derive(Default)]
pub struct Design {
    sections: [Section; 2],
    /// The corners and gains that they were made for.
    made_for: [[f32; CHUNK]; 2],
}

impl Design {
    /// The corners are [warped](warp), and are where half of the gain in dB is reached.
    #[inline(always)]
    pub fn set(&mut self, corners: &[f32; CHUNK], gains_db: &[f32; CHUNK]) {
        let (mut changes, [old_corners, old_gains_db]) = (0, &self.made_for);
        for frame in 0..CHUNK {
            changes |= corners[frame].to_bits() ^ old_corners[frame].to_bits();
            changes |= gains_db[frame].to_bits() ^ old_gains_db[frame].to_bits();
        }
        if changes == 0 {
            return;
        }
        self.made_for = [*corners, *gains_db];
        // The poles lie above the corner by this ratio, and the zeros below it.
        let mut spreads = [0.0; CHUNK];
        for (spread, gain_db) in spreads.iter_mut().zip(gains_db) {
            *spread = fast::exp2(gain_db * (LOG2_10 / 160.0));
        }
        for (section, damping) in self.sections.iter_mut().zip(DAMPINGS) {
            for (frame, (corner, spread)) in corners.iter().zip(spreads).enumerate() {
                let (pole, square) = (corner * spread, spread * spread);
                let scale = 1.0 / (1.0 + pole * (pole + damping));
                let (band_gain, low_gain) =
                    (damping * (square - square * square), 1.0 - square * square);
                section.feedback[0][frame] = 2.0 * scale - 1.0;
                section.feedback[1][frame] = 2.0 * pole * scale;
                section.feedback[2][frame] = 2.0 * pole * pole * scale;
                section.mix[0][frame] = scale * (band_gain + low_gain * pole);
                section.mix[1][frame] = pole * scale * (band_gain + low_gain * pole) - low_gain;
            }
        }
    }
}

/// The state of one shelf for [`LANES`] channels.
#[derive(Clone, Copy, Default)]
pub struct Shelf([[Frame; 2]; 2]);

impl Shelf {
    /// Filters up to [`CHUNK`] frames in place.
    #[inline(always)]
    pub fn process(&mut self, design: &Design, frames: &mut [Frame]) {
        let mut shelf = *self;
        for (index, frame) in (0..CHUNK).zip(frames) {
            *frame = shelf.step(design, index, *frame);
        }
        *self = shelf;
    }

    /// The same through one shelf after another. One alone would wait for its own last state, so they go in pairs.
    #[inline(always)]
    pub fn process_all(shelves: &mut [Self], designs: &[Design], frames: &mut [Frame]) {
        let ((pairs, last), (design_pairs, last_design)) =
            (shelves[..designs.len()].as_chunks_mut::<2>(), designs.as_chunks::<2>());
        for (pair, designs) in pairs.iter_mut().zip(design_pairs) {
            let [mut first, mut second] = *pair;
            for (index, frame) in (0..CHUNK).zip(frames.iter_mut()) {
                *frame = second.step(&designs[1], index, first.step(&designs[0], index, *frame));
            }
            *pair = [first, second];
        }
        for (shelf, design) in last.iter_mut().zip(last_design) {
            shelf.process(design, frames);
        }
    }

    #[inline(always)]
    fn step(&mut self, design: &Design, index: usize, input: Frame) -> Frame {
        let half = step(&mut self.0[0], &design.sections[0], index, input);
        step(&mut self.0[1], &design.sections[1], index, half)
    }

    /// Call after every [`CHUNK`] frames to keep the state from becoming denormal.
    #[inline(always)]
    pub fn flush(&mut self) {
        for state in self.0.as_flattened_mut().as_flattened_mut() {
            *state = if state.abs() < NEGLIGIBLE { 0.0 } else { *state };
        }
    }
}

#[inline(always)]
fn step(state: &mut [Frame; 2], section: &Section, index: usize, input: Frame) -> Frame {
    let ([a1, a2, a3], [m1, m2]) = (&section.feedback, &section.mix);
    let [band_state, low_state] = *state;
    let drive: Frame = lanes(|i| input[i] - low_state[i]);
    *state = [
        lanes(|i| a1[index] * band_state[i] + a2[index] * drive[i]),
        lanes(|i| (low_state[i] + a2[index] * band_state[i]) + a3[index] * drive[i]),
    ];
    lanes(|i| (input[i] + m1[index] * band_state[i]) + m2[index] * drive[i])
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::dsp::db_to_gain;

    proptest::proptest! {
        #![proptest_config(crate::seeded(60))]
        #[test]
        fn a_tone_gets_the_gain_that_the_formula_gives(
            gain_db in -36f32..36.0, corner in 0.002f32..0.4, cycles in 10u16..4500,
        ) {
            let frequency = f64::from(cycles) / 10_000.0;
            let (mut design, mut shelf) = (Design::default(), Shelf::default());
            design.set(&[warp(corner); CHUNK], &[gain_db; CHUNK]);
            let mut frames: Vec<Frame> =
                (0..20_000).map(|n| [(TAU * frequency * f64::from(n)).sin() as f32; LANES]).collect();
            frames.chunks_mut(CHUNK).for_each(|chunk| shelf.process(&design, chunk));
            let power = frames[10_000..].iter().map(|frame| frame[0] * frame[0]).sum::<f32>() / 5000.0;
            let expected = power_gain(db_to_gain(gain_db), warp(frequency as f32) / warp(corner));
            assert!((power / expected - 1.0).abs() < 0.01, "{power} {expected}");
        }
    }
}
