//! A sample of what has played: the mix, and each track as it left its Mohs and as it is in the mix.

use std::sync::Arc;

use super::spectra::{CHUNK, HOP, SPAN};
use crate::dsp::simd;

/// So many chunks are kept, which is 13 s. The time that a plan takes grows with it.
const MOST_PIECES: usize = 9;
/// The fractions of its multiples are evenly spread, however many are taken.
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

/// In 16 bits, scaled to its peak. Silence is empty.
#[derive(Default)]
struct Packed {
    step: f32,
    samples: Vec<i16>,
}

impl Packed {
    fn of(audio: &[f32]) -> Self {
        let step = simd::peak(audio) / f32::from(i16::MAX);
        let audio = if step > 0.0 { audio } else { &[] };
        Self { step, samples: audio.iter().map(|sample| (sample / step).round() as i16).collect() }
    }

    /// With its ends faded as those of a part are, so that pieces join with no click.
    fn faded(audio: &[f32]) -> Self {
        let mut audio = audio.to_vec();
        for index in 0..HOP {
            let rise = (std::f32::consts::FRAC_PI_2 * index as f32 / HOP as f32).sin().powi(2);
            audio[index] *= rise;
            audio[CHUNK + index] *= 1.0 - rise;
        }
        Self::of(&audio)
    }
}

/// One chunk.
pub struct Piece {
    number: u32,
    mix: Packed,
    own: Vec<Packed>,
    parts: Vec<Packed>,
}

impl Piece {
    pub fn new(number: u32, mix: &[f32]) -> Self {
        Self { number, mix: Packed::faded(mix), own: Vec::new(), parts: Vec::new() }
    }

    pub fn add_track(&mut self, own: &[f32], part: &[f32]) {
        self.own.push(Packed::faded(&own[..SPAN]));
        self.parts.push(Packed::of(part));
    }
}

/// In one channel at the analysis rate. A longer passage is sampled evenly. A copy shares the audio.
#[derive(Clone, Default)]
pub struct Section(Vec<Arc<Piece>>);

impl Section {
    pub fn add(&mut self, piece: Piece) {
        self.0.push(piece.into());
        let rank = |at: &usize| (f64::from(self.0[*at].number) * GOLDEN_RATIO).fract();
        let last = (0..self.0.len()).max_by(|a, b| rank(a).total_cmp(&rank(b)));
        last.filter(|_| self.0.len() > MOST_PIECES).map(|at| self.0.remove(at));
    }

    fn joined(&self, audio: impl Fn(&Piece) -> &Packed) -> Vec<f32> {
        let mut joined = vec![0.0; self.0.len() * CHUNK + HOP];
        for (index, piece) in self.0.iter().enumerate() {
            let Packed { step, samples } = audio(piece);
            let places = joined[index * CHUNK..].iter_mut();
            places.zip(samples).for_each(|(place, &sample)| *place += step * f32::from(sample));
        }
        joined.split_off(HOP)
    }

    pub fn mix(&self) -> Vec<f32> {
        self.joined(|piece| &piece.mix)
    }

    pub fn own(&self, track: usize) -> Vec<f32> {
        self.joined(|piece| &piece.own[track])
    }

    pub fn part(&self, track: usize) -> Vec<f32> {
        self.joined(|piece| &piece.parts[track])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbours_join_exactly_and_a_long_passage_is_sampled_evenly() {
        let audio: Vec<f32> = (0..2 * SPAN).map(|n| (n as f32 * 0.01).sin()).collect();
        let mut section = Section::default();
        (0..2).for_each(|at| section.add(Piece::new(at as u32, &audio[at * CHUNK..][..SPAN])));
        let mix = section.mix();
        assert!((0..2 * CHUNK - HOP).all(|n| (mix[n] - audio[n + HOP]).abs() < 1e-4));
        (2..200).for_each(|number| section.add(Piece::new(number, &[0.0; SPAN])));
        let numbers: Vec<u32> = section.0.iter().map(|piece| piece.number).collect();
        assert!(
            numbers.len() == MOST_PIECES && numbers.windows(2).all(|pair| pair[1] - pair[0] < 35)
        );
    }
}
