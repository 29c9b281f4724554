//! Makes samples into the words of a file, with dither where they are integers.

use crate::dsp::random::Random;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Depth {
    Int16,
    Int24,
    /// It cannot clip.
    Float32,
}

impl Depth {
    pub fn bits(self) -> u32 {
        match self {
            Self::Int16 => 16,
            Self::Int24 => 24,
            Self::Float32 => 32,
        }
    }
}

pub struct Quantizer {
    depth: Depth,
    /// Seeded, so that the same command gives the same file.
    random: Random,
}

impl Quantizer {
    pub fn new(depth: Depth) -> Self {
        Self { depth, random: Random::new(1) }
    }

    /// An integer in the word's low bits, or the bits of a float. The dither is triangular. A sample
    /// that fits exactly needs none, so silence stays silent and untouched audio stays as it was.
    pub fn word(&mut self, sample: f32) -> i32 {
        if self.depth == Depth::Float32 {
            return sample.to_bits() as i32;
        }
        let full_scale = f64::from(1u32 << (self.depth.bits() - 1));
        let scaled = f64::from(sample) * full_scale;
        let mut noise = || f64::from(self.random.between(-0.5, 0.5));
        let dithered = if scaled.fract() == 0.0 { scaled } else { scaled + noise() + noise() };
        dithered.round().clamp(-full_scale, full_scale - 1.0) as i32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dither_keeps_a_level_under_one_step_and_leaves_exact_samples_alone() {
        let mut quantizer = Quantizer::new(Depth::Int16);
        let sum: i32 = (0..10_000).map(|_| quantizer.word(0.3 / 32_768.0)).sum();
        assert!((2800..3200).contains(&sum), "{sum}");
        assert_eq!([0.0, -0.5, 2.0].map(|sample| quantizer.word(sample)), [0, -16_384, 32_767]);
    }
}
