//! A narrow cut whose depth and centre can move. It is minimum-phase, and idle it passes every bit.
//!
//! It is a trapezoidal state-variable filter, which stays stable and quiet as it moves.

use super::biquad::NEGLIGIBLE;
use super::shelf::warp;

pub struct Bell {
    /// The reciprocal of its Q.
    damping: f32,
    corner: f32,
    /// The share of the band that is taken out, its change in each frame, and its goal.
    share: [f32; 3],
    /// For each channel, the band-pass state and the low-pass state.
    states: Vec<[f32; 2]>,
}

impl Bell {
    pub fn new(q: f32, channels: usize) -> Self {
        Self { damping: 1.0 / q, corner: 0.0, share: [0.0; 3], states: vec![[0.0; 2]; channels] }
    }

    pub fn reset(&mut self) {
        self.share = [0.0; 3];
        self.states.fill([0.0; 2]);
    }

    /// Moves to `frequency`, in cycles per sample, and reaches the `gain` there after `frames`. Call
    /// it every few dozen frames, which keeps the state from becoming denormal.
    pub fn glide_to(&mut self, frequency: f32, gain: f32, frames: usize) {
        let (from, to) = (self.share[2], 1.0 - gain);
        (self.corner, self.share) = (warp(frequency), [from, (to - from) / frames as f32, to]);
        for state in self.states.as_flattened_mut() {
            *state = if state.abs() < NEGLIGIBLE { 0.0 } else { *state };
        }
    }

    /// Filters interleaved frames in place.
    pub fn process(&mut self, audio: &mut [f32]) {
        if self.share == [0.0; 3] {
            return;
        }
        let (corner, [mut share, change, _]) = (self.corner, self.share);
        let scale = 1.0 / (1.0 + corner * (corner + self.damping));
        for frame in audio.chunks_exact_mut(self.states.len()) {
            share += change;
            for (sample, [band_state, low_state]) in frame.iter_mut().zip(&mut self.states) {
                let band = scale * (*band_state + corner * (*sample - *low_state));
                (*band_state, *low_state) =
                    (2.0 * band - *band_state, *low_state + 2.0 * corner * band);
                *sample -= share * self.damping * band;
            }
        }
        self.share[0] = share;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd;

    #[test]
    fn it_cuts_its_centre_and_leaves_an_octave_away() {
        for (frequency, expected) in [(0.05, 0.25), (0.1, 1.0)] {
            let tone = |n: u16| (std::f32::consts::TAU * frequency * f32::from(n)).sin();
            let (mut bell, mut audio) =
                (Bell::new(8.0, 1), (0..4000).map(tone).collect::<Vec<_>>());
            for block in audio.chunks_mut(40) {
                bell.glide_to(0.05, 0.25, 40);
                bell.process(block);
            }
            assert!(((simd::energy(&audio[2000..]) / 1000.0).sqrt() - expected).abs() < 0.01);
        }
    }
}
