//! The K-weighted energy of a signal before shaping and after it, for matching loudness.

use crate::analysis::features::level::k_weighting;
use crate::dsp::biquad::Bank;

pub struct Energies {
    at_rest: [Bank<2>; 2],
    /// For each channel. The lanes are the two signals.
    filters: Vec<[Bank<2>; 2]>,
    sums: Vec<[f64; 2]>,
}

impl Energies {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let at_rest = k_weighting(sample_rate).map(|section| Bank::new([section; 2]));
        Self { at_rest, filters: vec![at_rest; channels], sums: vec![[0.0; 2]; channels] }
    }

    pub fn reset(&mut self) {
        self.filters.fill(self.at_rest);
        self.sums.fill([0.0; 2]);
    }

    /// Takes a channel's samples, before shaping and after it.
    pub fn add<'a>(&mut self, channel: usize, pairs: impl Iterator<Item = (&'a f32, &'a f32)>) {
        let ([shelf, high_pass], sums) = (&mut self.filters[channel], &mut self.sums[channel]);
        for (&dry, &wet) in pairs {
            let weighted = high_pass.process(shelf.process([dry, wet].map(f64::from)));
            *sums = [0, 1].map(|lane| sums[lane] + weighted[lane].powi(2));
        }
    }

    /// The two energies since the last call.
    pub fn take(&mut self) -> [f32; 2] {
        self.filters.as_flattened_mut().iter_mut().for_each(Bank::flush);
        let energies = [0, 1].map(|lane| self.sums.iter().map(|sums| sums[lane] as f32).sum());
        self.sums.fill([0.0; 2]);
        energies
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gain_is_the_ratio_of_the_energies_and_taking_them_starts_afresh() {
        let mut energies = Energies::new(48_000.0, 1);
        let dry: Vec<f32> = (0..4800).map(|n| (n as f32 * 0.1).sin()).collect();
        let wet: Vec<f32> = dry.iter().map(|sample| 2.0 * sample).collect();
        energies.add(0, dry.iter().zip(&wet));
        let [before, after] = energies.take();
        assert!((after / before - 4.0).abs() < 1e-4 && energies.take() == [0.0; 2]);
    }
}
