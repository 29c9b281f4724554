//! Gives each harmonic of the original signal its gain.
//!
//! The filter is of minimum phase, so nothing comes before an attack. Only a faint one is of zero phase,
//! which changes the waveform less. It is designed anew in each hop,
//! and the hop fades from the last one's output to its own.

use std::f32::consts::{LN_10, LOG2_E};

use crate::analysis::partials::harmonics::COUNT;
use crate::audessy::processor::HarmonicGains;
use crate::dsp::fft::{Complex, Fft};
use crate::dsp::simd::{self, vectorized};
use crate::dsp::{fast, smooth};

/// The transform is so many hops, about 93 ms, which holds two periods of the lowest note.
const HOPS: usize = 8;
/// So many of them are still to come.
pub const AHEAD_HOPS: usize = 2;
/// How far the phase is minimal, by the largest gain.
const CAUSAL_DB: smooth::Ramp = smooth::Ramp { zero_at: 0.6, one_at: 2.0 };
/// The gain moves from one harmonic's to the next's over this part of the way between them.
const BETWEEN: smooth::Ramp = smooth::Ramp { zero_at: 0.2, one_at: 0.8 };
/// Above the harmonics that are solved for, the mean of the last two gains tapers off over these octaves.
const TAPER_OCTAVES: f32 = 1.6;

impl HarmonicGains {
    fn write(&self, bin_hz: f32, bins: &mut [Complex]) {
        let (last_hz, mut above) = (self.hz[COUNT - 1], 0);
        let mean_db = (self.gains_db[COUNT - 2] + self.gains_db[COUNT - 1]) / 2.0;
        let end_hz =
            (last_hz * TAPER_OCTAVES.exp2()).min(self.highest_hz).max(last_hz + self.hz[0]);
        // Offset and rumble are not raised with the fundamental.
        let points = |index: usize| match index {
            0 => (0.0, self.gains_db[0].min(0.0)),
            1..=COUNT => (self.hz[index - 1], self.gains_db[index - 1]),
            _ if index == COUNT + 1 => (last_hz + self.hz[0] / 2.0, mean_db),
            _ => (end_hz, 0.0),
        };
        for (index, bin) in bins.iter_mut().enumerate() {
            let hz = index as f32 * bin_hz;
            while above < COUNT + 2 && points(above).0 <= hz {
                above += 1;
            }
            let ((low_hz, low_db), (high_hz, high_db)) = (points(above - 1), points(above));
            let share = BETWEEN.of((hz - low_hz) / (high_hz - low_hz).max(1e-3));
            *bin = (low_db + (high_db - low_db) * share * share * (3.0 - 2.0 * share)).into();
        }
    }
}

pub struct HarmonicFilter {
    bin_hz: f32,
    fft: Fft,
    /// Each channel's latest input.
    inputs: Vec<Vec<f32>>,
    spectrum: Vec<Complex>,
    /// Those of the last hop and of this one, each less the flat response, and whether they are not zero.
    responses: [(Vec<Complex>, bool); 2],
}

impl HarmonicFilter {
    pub fn new(sample_rate: f32, channels: usize, hop: usize) -> Self {
        let (size, fft) = (HOPS * hop, Fft::new(HOPS * hop));
        let spectrum = vec![Complex::ZERO; fft.bins.len()];
        let responses = [(); 2].map(|()| (spectrum.clone(), false));
        let inputs = vec![vec![0.0; size - AHEAD_HOPS * hop]; channels];
        Self { bin_hz: sample_rate / size as f32, fft, inputs, spectrum, responses }
    }

    pub fn reset(&mut self) {
        self.inputs.iter_mut().for_each(|input| input.fill(0.0));
        self.responses[1].1 = false;
    }

    /// Takes a hop of each channel, and gets what is `ahead` of it if that is known. The `gains` are for
    /// its end.
    pub fn process<'a>(
        &mut self,
        audio: &mut [Vec<f32>],
        ahead: impl Fn(usize) -> Option<&'a [f32]>,
        gains: Option<&HarmonicGains>,
    ) {
        self.responses.swap(0, 1);
        let gains = gains.filter(|gains| simd::peak(&gains.gains_db) > 1e-4);
        self.responses[1].1 =
            gains.inspect(|gains| self.design(gains, ahead(0).is_some())).is_some();
        for (channel, (input, output)) in self.inputs.iter_mut().zip(audio).enumerate() {
            smooth::slide(input, output.iter().copied());
            if !(self.responses[0].1 || self.responses[1].1) {
                continue;
            }
            self.fft.load(input.iter().copied());
            ahead(channel).inspect(|ahead| self.fft.time[input.len()..].copy_from_slice(ahead));
            self.fft.forward();
            self.spectrum.copy_from_slice(&self.fft.bins);
            for ((response, _), start) in
                self.responses.iter().zip([1.0, 0.0]).filter(|one| one.0.1)
            {
                let products = self.spectrum.iter().zip(response).map(|(a, b)| a * b);
                self.fft.bins.iter_mut().zip(products).for_each(|(bin, product)| *bin = product);
                self.fft.inverse();
                let (hop, changes) = (output.len(), &self.fft.time[input.len() - output.len()..]);
                for (index, (sample, change)) in output.iter_mut().zip(changes).enumerate() {
                    *sample += change * (start - (index + 1) as f32 / hop as f32).abs();
                }
            }
        }
    }

    /// By folding the cepstrum (Oppenheim and Schafer 1975).
    fn design(&mut self, gains: &HarmonicGains, sees_ahead: bool) {
        let causality = if sees_ahead { CAUSAL_DB.of(simd::peak(&gains.gains_db)) } else { 1.0 };
        gains.write(self.bin_hz, &mut self.fft.bins);
        self.fft.inverse();
        let size = self.fft.time.len();
        self.fft.time[0] /= 2.0;
        self.fft.time[size / 2..].fill(0.0);
        self.fft.forward();
        let (nepers, scale) = (LN_10 / 10.0 / size as f32, 1.0 / size as f32);
        vectorized(
            #[inline(always)]
            || {
                for (response, bin) in self.responses[1].0.iter_mut().zip(self.fft.bins.iter()) {
                    let gain = fast::cis(causality * nepers * bin.im)
                        * fast::exp2(LOG2_E * nepers * bin.re);
                    *response = (gain - 1.0) * scale;
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;
    use std::f32::consts::TAU;

    use super::*;

    #[test]
    fn each_harmonic_gets_its_gain_and_nothing_comes_early() {
        let gains_db = from_fn(|index| [6.0, -9.0][index % 2]);
        let gains = HarmonicGains {
            hz: from_fn(|index| 110.0 * (index + 1) as f32),
            gains_db,
            highest_hz: 2e4,
        };
        for number in [1u8, 2, 7] {
            let mut filter = HarmonicFilter::new(44_100.0, 1, 512);
            let tone = |n: u16| {
                (TAU * 110.0 * f32::from(number) * f32::from(n.saturating_sub(1500)) / 44_100.0)
                    .sin()
            };
            let mut output = Vec::new();
            for start in (0..8192).step_by(512) {
                let mut hop = [(start..start + 512).map(tone).collect()];
                filter.process(&mut hop, |_| None, Some(&gains));
                output.extend(&hop[0]);
            }
            let gain_db = 20.0 * simd::peak(&output[7000..]).log10();
            assert!((gain_db - gains_db[usize::from(number) - 1]).abs() < 0.1, "{gain_db}");
            assert!(simd::peak(&output[..1500]) < 2e-3);
        }
    }
}
