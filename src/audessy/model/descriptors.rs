//! Reduces a frame to the sums from which its descriptors follow under any gain curve.

use serde::{Deserialize, Serialize};

use super::grid::{NODES, PerNode, Place, node_hz};
use crate::analysis::RATE_HZ;
use crate::analysis::descriptors::shape::ROLLOFF_SHARE;
use crate::analysis::descriptors::spectrum::SIZE;
use crate::analysis::measure::SpectrumTarget;
use crate::audessy::{ATTRIBUTES, MODELLED};
use crate::dsp::channels::mix_down;
use crate::dsp::fft::{self, Fft};
use crate::dsp::{fast, simd, smooth, window};

/// The sums of magnitude times frequency in kHz to the powers 0 to 4, and of its terms in the
/// decrease.
const TERMS: usize = 6;

/// Much of a dark sound's Hamming spectrum is leakage from its lows, which a gain up there cannot
/// move. So each bin is split into what a Hann window also sees, and the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sums {
    /// What each node's gain multiplies, with the frame's magnitudes summing to 1.
    content: [[f32; TERMS]; NODES],
    leakage: [f32; TERMS],
    pub powers: [f32; NODES],
    /// The mean log2 of the magnitudes over their mean, and how much of it follows each node.
    mean_log: f32,
    log_shares: [f32; NODES],
}

/// All under 500 Hz, and then the octaves.
pub type Outline = [f32; 7];
const FIRST_OUTLINE_NODE: usize = 12;

/// Centroid, spread, skewness, kurtosis, decrease, rolloff and flatness.
pub type Descriptors = [f64; MODELLED - ATTRIBUTES];

/// What the magnitude of a bin is multiplied by in each sum.
fn terms(hz: f32) -> [f32; TERMS] {
    let (khz, bin) = (hz / 1000.0, hz * SIZE as f32 / RATE_HZ);
    let decrease = if bin < 0.5 {
        -(1..=SIZE / 2).map(|bin| 1.0 / bin as f32).sum::<f32>()
    } else {
        1.0 / bin
    };
    [1.0, khz, khz.powi(2), khz.powi(3), khz.powi(4), decrease]
}

impl Sums {
    /// Of a smooth spectrum with these third-octave powers.
    pub fn of_powers(powers: &PerNode) -> Self {
        let hz = |bin: usize| bin as f32 * RATE_HZ / SIZE as f32;
        let bins: Vec<_> = (0..=SIZE / 2).map(|bin| (Place::of(hz(bin)), terms(hz(bin)))).collect();
        let densities: PerNode = std::array::from_fn(|node| (powers[node] / node_hz(node)).sqrt());
        let magnitudes: Vec<f32> = bins.iter().map(|bin| bin.0.interpolate(&densities)).collect();
        Self::of_bins(&bins, &magnitudes, &magnitudes)
    }

    fn of_bins(bins: &[(Place, [f32; TERMS])], magnitudes: &[f32], content: &[f32]) -> Self {
        let (mut sums, total, count) = (Self::default(), simd::sum(magnitudes), bins.len() as f32);
        for ((place, factors), (&magnitude, &content)) in
            bins.iter().zip(magnitudes.iter().zip(content))
        {
            let (magnitude, content) = (magnitude / total + 1e-12, content.min(magnitude) / total);
            for (term, factor) in factors.iter().enumerate() {
                sums.content[place.below][term] += (1.0 - place.share) * content * factor;
                sums.content[place.below + 1][term] += place.share * content * factor;
                sums.leakage[term] += (magnitude - content) * factor;
            }
            place.deposit(content * content, &mut sums.powers);
            place.deposit(content / magnitude / count, &mut sums.log_shares);
            sums.mean_log += fast::log2(magnitude * count) / count;
        }
        sums
    }

    pub fn follow(&mut self, goal: &Self, share: f32, leakage_share: f32) {
        smooth::approach_all(self.content.as_flattened_mut(), goal.content.as_flattened(), share);
        smooth::approach_all(&mut self.leakage, &goal.leakage, leakage_share);
        smooth::approach_all(&mut self.powers, &goal.powers, share);
        smooth::approach(&mut self.mean_log, goal.mean_log, share.min(leakage_share));
        smooth::approach_all(&mut self.log_shares, &goal.log_shares, share.min(leakage_share));
    }

    /// Becomes the frame as it would be under these power gains.
    pub fn filter(&mut self, power_gains: &PerNode) {
        let overall = (simd::dot(&self.powers, power_gains) / simd::sum(&self.powers)).sqrt();
        if overall.is_normal() {
            for (node, gain) in power_gains.iter().map(|power| power.sqrt() / overall).enumerate() {
                self.content[node] = self.content[node].map(|term| gain * term);
                self.powers[node] *= gain * gain;
                self.mean_log += self.log_shares[node] * fast::log2(gain);
            }
        }
    }

    /// The share of the magnitude in each of a few wide bands, which a tone's phase does not move.
    pub fn outline(&self) -> Outline {
        let mut outline = Outline::default();
        for (node, terms) in self.content.iter().enumerate() {
            outline[node.saturating_sub(FIRST_OUTLINE_NODE) / 3] += terms[0];
        }
        let total = simd::sum(&outline).max(f32::MIN_POSITIVE);
        outline.map(|part| part / total)
    }

    /// The descriptors under these power gains.
    #[inline(always)]
    pub fn descriptors(&self, power_gains: &PerNode) -> Descriptors {
        let log2_gains = power_gains.map(|gain| f64::from(fast::log2(gain)) / 2.0);
        let gains = power_gains.map(|gain| f64::from(gain).sqrt());
        let powers: [f64; NODES] =
            std::array::from_fn(|node| f64::from(self.powers[node]) * gains[node] * gains[node]);
        let power: f64 = powers.iter().sum();
        let overall_gain =
            (power / self.powers.iter().map(|&power| f64::from(power)).sum::<f64>()).sqrt();

        let mut sums = self.leakage.map(|leakage| f64::from(leakage) * overall_gain);
        let overall_log = overall_gain.log2();
        let mut mean_log = f64::from(self.mean_log) + overall_log;
        for node in 0..NODES {
            sums.iter_mut()
                .zip(self.content[node])
                .for_each(|(sum, term)| *sum += gains[node] * f64::from(term));
            mean_log += f64::from(self.log_shares[node]) * (log2_gains[node] - overall_log);
        }
        let [_, m1, m2, m3, m4, decrease] = sums.map(|sum| sum / sums[0]);
        let variance = (m2 - m1 * m1).max(1e-6);
        SpectrumTarget::ALL.map(|target| match target {
            SpectrumTarget::Centroid => 1000.0 * m1,
            SpectrumTarget::Spread => 1000.0 * variance.sqrt(),
            SpectrumTarget::Skewness => {
                (m3 - 3.0 * m1 * m2 + 2.0 * m1.powi(3)) / (variance * variance.sqrt())
            }
            SpectrumTarget::Kurtosis => {
                (m4 - 4.0 * m1 * m3 + 6.0 * m1 * m1 * m2 - 3.0 * m1.powi(4)) / (variance * variance)
            }
            SpectrumTarget::Decrease => decrease,
            SpectrumTarget::Rolloff => rolloff_hz(&powers, f64::from(ROLLOFF_SHARE) * power),
            SpectrumTarget::Flatness => mean_log.exp2() / sums[0],
        })
    }
}

/// Takes each node's power as spread evenly over its third octave.
fn rolloff_hz(powers: &[f64; NODES], mut goal: f64) -> f64 {
    for (node, power) in powers.iter().enumerate() {
        if goal < *power {
            return f64::from(node_hz(node)) * ((goal / power - 0.5) / 3.0).exp2();
        }
        goal -= power;
    }
    f64::NAN
}

pub struct FrameReducer {
    fft: Fft,
    hann: Vec<f32>,
    hamming: Vec<f32>,
    mono: Vec<f32>,
    content: Vec<f32>,
    magnitudes: Vec<f32>,
    /// Each bin's place, and what its magnitude is multiplied by in each sum.
    bins: Vec<(Place, [f32; TERMS])>,
}

impl FrameReducer {
    /// Frames last as long as the meter's, so their bins are as far apart.
    pub fn new(sample_rate: f64) -> Self {
        let size = fft::fast_size((SIZE as f64 * sample_rate / f64::from(RATE_HZ)) as usize);
        let count = size.min(SIZE) / 2 + 1;
        let hz = |bin: usize| bin as f32 * sample_rate as f32 / size as f32;
        Self {
            fft: Fft::new(size),
            // On the scale of the Hamming window.
            hann: window::hann(size).iter().map(|weight| weight * 0.54 / 0.5).collect(),
            hamming: window::hamming(size),
            mono: vec![0.0; size],
            content: vec![0.0; count],
            magnitudes: vec![0.0; count],
            bins: (0..count).map(|bin| (Place::of(hz(bin)), terms(hz(bin)))).collect(),
        }
    }

    /// In frames.
    pub fn size(&self) -> usize {
        self.mono.len()
    }

    /// The sums of the frame at the end of `inputs`, and its mean square.
    pub fn reduce(&mut self, inputs: &[Vec<f32>]) -> (Sums, f32) {
        let size = self.mono.len();
        let frames = inputs.iter().map(|input| &input[input.len().saturating_sub(size)..]);
        let power = mix_down(frames, &mut self.mono);
        self.fft.magnitudes_of(&self.mono, &self.hamming, &mut self.magnitudes);
        self.fft.magnitudes_of(&self.mono, &self.hann, &mut self.content);
        if simd::sum(&self.magnitudes) < 1e-12 {
            return (Sums::default(), 0.0);
        }
        (Sums::of_bins(&self.bins, &self.magnitudes, &self.content), power)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gain_on_one_of_two_tones_moves_the_centroid_by_their_magnitudes() {
        let tone = |hz: f32, n: u16| (std::f32::consts::TAU * hz * f32::from(n) / RATE_HZ).sin();
        let frame = vec![(0..1024).map(|n| tone(1000.0, n) + tone(8000.0, n)).collect()];
        let (sums, _) = FrameReducer::new(RATE_HZ.into()).reduce(&frame);
        for (gain, expected_hz) in [(1.0f32, 4500.0), (3.0, 6250.0)] {
            let gains = std::array::from_fn(|node| if node > 22 { gain * gain } else { 1.0 });
            assert!((sums.descriptors(&gains)[0] / expected_hz - 1.0).abs() < 0.04);
        }
    }
}
