//! Reduces a frame to the sums from which its descriptors follow under any gain curve.

use crate::analysis::descriptors::shape::ROLLOFF_SHARE;
use crate::analysis::descriptors::spectrum::SIZE;
use crate::analysis::{Measure, RATE_HZ};
use crate::audessy::bands::{NODES, Place};
use crate::dsp::fft::{self, Fft};
use crate::dsp::{fast, simd, smooth, window};

/// The sums of magnitude times frequency in kHz to the powers 0 to 4, and of its terms in the
/// decrease.
const TERMS: usize = 6;

/// Much of a dark sound's Hamming spectrum is leakage from its lows, which a gain up there cannot
/// move. So each bin is split into what a Hann window also sees, and the rest.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    /// What each node's gain multiplies, with the frame's magnitudes summing to 1.
    content: [[f32; TERMS]; NODES],
    leakage: [f32; TERMS],
    pub powers: [f32; NODES],
    /// The mean log2 of the magnitudes over their mean, and how much of it follows each node.
    mean_log: f32,
    log_shares: [f32; NODES],
}

pub type Outline = [f32; NODES / 4 - 1];

/// Descriptors in the order of [`Sums::DESCRIPTORS`].
pub type Descriptors = [f64; Sums::DESCRIPTORS.len()];

impl Sums {
    pub const DESCRIPTORS: [Measure; 7] = [
        Measure::Centroid,
        Measure::Spread,
        Measure::Skewness,
        Measure::Kurtosis,
        Measure::Decrease,
        Measure::Rolloff,
        Measure::Flatness,
    ];

    pub fn follow(&mut self, goal: &Self, share: f32, leakage_share: f32) {
        smooth::approach_all(self.content.as_flattened_mut(), goal.content.as_flattened(), share);
        smooth::approach_all(&mut self.leakage, &goal.leakage, leakage_share);
        smooth::approach_all(&mut self.powers, &goal.powers, share);
        smooth::approach(&mut self.mean_log, goal.mean_log, share.min(leakage_share));
        smooth::approach_all(&mut self.log_shares, &goal.log_shares, share.min(leakage_share));
    }

    /// The share of the magnitude in each of a few wide bands, which a tone's phase does not move.
    pub fn outline(&self) -> Outline {
        let mut outline = Outline::default();
        (0..NODES).for_each(|node| outline[(node / 4).saturating_sub(1)] += self.content[node][0]);
        let total = simd::sum(&outline).max(f32::MIN_POSITIVE);
        outline.map(|part| part / total)
    }

    /// The descriptors after `gains_db`. `node_hz` has the nodes' frequencies.
    pub fn descriptors(&self, gains_db: &[f64], node_hz: &[f32; NODES]) -> Descriptors {
        let log2_gains: [f64; NODES] =
            std::array::from_fn(|node| gains_db[node] * std::f64::consts::LOG2_10 / 20.0);
        let gains = log2_gains.map(f64::exp2);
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
        [
            1000.0 * m1,
            1000.0 * variance.sqrt(),
            (m3 - 3.0 * m1 * m2 + 2.0 * m1.powi(3)) / (variance * variance.sqrt()),
            (m4 - 4.0 * m1 * m3 + 6.0 * m1 * m1 * m2 - 3.0 * m1.powi(4)) / (variance * variance),
            decrease,
            rolloff_hz(&powers, f64::from(ROLLOFF_SHARE) * power, node_hz),
            mean_log.exp2() / sums[0],
        ]
    }
}

/// Takes each node's power as spread evenly from the midpoint below it to the one above.
fn rolloff_hz(powers: &[f64; NODES], mut goal: f64, node_hz: &[f32; NODES]) -> f64 {
    let midpoint = |node: usize| {
        f64::from(node_hz[node.saturating_sub(1)] + node_hz[node.min(NODES - 1)]) / 2.0
    };
    for (node, power) in powers.iter().enumerate() {
        if goal < *power {
            return midpoint(node) + (midpoint(node + 1) - midpoint(node)) * goal / power;
        }
        goal -= power;
    }
    f64::NAN
}

pub struct FrameAnalyzer {
    fft: Fft,
    hann: Vec<f32>,
    hamming: Vec<f32>,
    mono: Vec<f32>,
    content: Vec<f32>,
    magnitudes: Vec<f32>,
    /// Each bin's place, and what its magnitude is multiplied by in each sum.
    bins: Vec<(Place, [f32; TERMS])>,
}

impl FrameAnalyzer {
    /// Frames last as long as the meter's, so their bins are as far apart.
    pub fn new(sample_rate: f64) -> Self {
        let size = fft::fast_size((SIZE as f64 * sample_rate / f64::from(RATE_HZ)) as usize);
        let count = size.min(SIZE) / 2 + 1;
        let harmonic_sum: f32 = (1..=SIZE / 2).map(|bin| 1.0 / bin as f32).sum();
        let bin = |bin: usize| {
            let khz = bin as f32 * sample_rate as f32 / size as f32 / 1000.0;
            (
                Place::of(1000.0 * khz),
                [
                    1.0,
                    khz,
                    khz.powi(2),
                    khz.powi(3),
                    khz.powi(4),
                    if bin == 0 { -harmonic_sum } else { 1.0 / bin as f32 },
                ],
            )
        };
        Self {
            fft: Fft::new(size),
            // On the scale of the Hamming window.
            hann: window::hann(size).iter().map(|weight| weight * 0.54 / 0.5).collect(),
            hamming: window::hamming(size),
            mono: vec![0.0; size],
            content: vec![0.0; count],
            magnitudes: vec![0.0; count],
            bins: (0..count).map(bin).collect(),
        }
    }

    /// The sums of the frame at the end of `inputs`, and its mean square.
    pub fn analyze(&mut self, inputs: &[Vec<f32>]) -> (Sums, f32) {
        let size = self.mono.len();
        let frames = inputs.iter().map(|input| &input[input.len().saturating_sub(size)..]);
        let power = crate::audessy::level::mix_down(frames, &mut self.mono);
        self.fft.magnitudes_of(&self.mono, &self.hamming, &mut self.magnitudes);
        self.fft.magnitudes_of(&self.mono, &self.hann, &mut self.content);

        let (mut sums, total, count) =
            (Sums::default(), simd::sum(&self.magnitudes), self.bins.len() as f32);
        if total < 1e-12 {
            return (sums, 0.0);
        }
        for ((place, factors), (&magnitude, &content)) in
            self.bins.iter().zip(self.magnitudes.iter().zip(&self.content))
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
        (sums, power)
    }
}
