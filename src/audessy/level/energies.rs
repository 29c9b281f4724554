//! The audible, K-weighted energy of a signal before shaping and after it.

use crate::analysis::features::level::k_weighting;
use crate::audessy::processor::bands;
use crate::dsp::biquad::Bank;

pub struct Energies {
    /// Each channel's sections, whose lanes are the two signals.
    filters: Vec<Vec<Bank<2>>>,
    sums: [f64; 2],
}

impl Energies {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let sections = k_weighting(sample_rate).into_iter().chain(bands::audible(sample_rate));
        let at_rest: Vec<_> = sections.map(|section| Bank::new([section; 2])).collect();
        Self { filters: vec![at_rest; channels], sums: [0.0; 2] }
    }

    pub fn reset(&mut self) {
        self.filters.iter_mut().flatten().for_each(Bank::reset);
        self.sums = [0.0; 2];
    }

    /// Takes interleaved frames, before shaping and after it.
    pub fn add(&mut self, dry: &[f32], wet: &[f32]) {
        let channels = self.filters.len();
        for (dry, wet) in dry.chunks_exact(channels).zip(wet.chunks_exact(channels)) {
            for (filter, (&dry, &wet)) in self.filters.iter_mut().zip(dry.iter().zip(wet)) {
                let pair = [dry, wet].map(f64::from);
                let weighted = filter.iter_mut().fold(pair, |pair, section| section.process(pair));
                self.sums = [0, 1].map(|lane| self.sums[lane] + weighted[lane].powi(2));
            }
        }
    }

    /// The two energies since the last call.
    pub fn take(&mut self) -> [f32; 2] {
        self.filters.iter_mut().flatten().for_each(Bank::flush);
        std::mem::take(&mut self.sums).map(|sum| sum as f32)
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
        energies.add(&dry, &wet);
        let [before, after] = energies.take();
        assert!((after / before - 4.0).abs() < 1e-4 && energies.take() == [0.0; 2]);
    }
}
