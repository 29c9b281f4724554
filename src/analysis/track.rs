//! What every streaming front end is to the tape.

use super::samples;
use crate::dsp::series::Series;

/// The most that the tape holds: one integrated span, and the wait for its records.
pub const CAPACITY: usize = samples(31_000);

/// A streaming front end, together with the records that it has left.
pub trait Track {
    /// Takes in whatever is new in `audio`. `finished` comes once, when the audio has ended.
    fn advance(&mut self, audio: &Series<f32>, finished: bool);

    fn forget_before(&mut self, position: usize);
}
