//! The attributes' own formulas on third-octave powers, with smooth stand-ins for the features that
//! hang on a threshold.

use std::array::from_fn;
use std::f32::consts::PI;

use super::grid::{NODES, PerNode, RELATIVE_WIDTH, node_hz, product};
use super::{LAYERS, Spectra};
use crate::analysis::RATE_HZ;
use crate::analysis::attributes::block_loudness::BlockLoudness;
use crate::analysis::attributes::signals::{RUMBLE_HZ, triple_gain};
use crate::analysis::attributes::{boominess, brightness, depth, hardness, sharpness, warmth};
use crate::analysis::features::third_octave::{BANDS, BLOCK, Block};
use crate::analysis::measure::AttributeTarget;
use crate::audessy::ATTRIBUTES;
use crate::dsp::biquad::Biquad;
use crate::dsp::{fast, simd};

/// The node of the loudness model's lowest band.
const FIRST_LOUDNESS_NODE: usize = 2;
/// The density at which a band is as likely as not to have a bin over the bandwidth threshold.
const BANDWIDTH_DENSITY: f32 = 2e-8;
const BANDWIDTH_STEEPNESS: f32 = 0.8;
/// A third octave averages a peak down, so it needs this many times the contrast that a bin would.
const BAND_CONTRAST: f32 = 10.0;
/// The attack centroid is taken from so long a stretch, with no window.
const CENTROID_SECONDS: f32 = 0.125;
/// The durations that gains hardly move are taken as typical.
const TYPICAL_SECONDS: f32 = 0.3;
const OVERTONES_FROM_NODE: usize = 14;
/// Within a band, the base-2 logarithms of the bins of noise scatter by this variance.
const SCATTER: f32 = 3.4;
/// Far under any recording. It keeps logarithms finite.
const LEAST_POWER: f32 = 1e-14;

pub struct AttributeFormulas {
    loudness: BlockLoudness,
    hz: PerNode,
    /// The width of each node's band that lies under the models' Nyquist frequency.
    widths_hz: PerNode,
    /// The density that an unwindowed stretch leaks to each node, for each unit of power below it.
    leakage: PerNode,
    /// The same for a block of the loudness model, and from a node to those below it.
    block_leakage: PerNode,
    /// The power gains of the models' filters.
    no_rumble: PerNode,
    highs: PerNode,
    above_bass: PerNode,
    lows: PerNode,
    below_treble: PerNode,
}

impl AttributeFormulas {
    pub fn new() -> Self {
        let hz: PerNode = from_fn(node_hz);
        let filter = |design, corner_hz| {
            hz.map(|hz| {
                triple_gain(design, corner_hz, hz.into())
                    * triple_gain(Biquad::high_pass, RUMBLE_HZ, hz.into())
            })
        };
        Self {
            loudness: BlockLoudness::new(),
            hz,
            widths_hz: hz.map(|hz| RELATIVE_WIDTH * hz),
            leakage: hz
                .map(|hz| 0.5 / (CENTROID_SECONDS * (RATE_HZ * (PI * hz / RATE_HZ).sin()).powi(2))),
            block_leakage: hz.map(|hz| 2.0 * RATE_HZ / (BLOCK as f32 * (2.0 * PI * hz).powi(2))),
            no_rumble: filter(Biquad::high_pass, 1.0),
            highs: filter(Biquad::high_pass, brightness::RATIO_HZ),
            above_bass: filter(Biquad::high_pass, brightness::CENTROID_HZ),
            lows: filter(Biquad::low_pass, depth::RATIO_HZ),
            below_treble: filter(Biquad::low_pass, depth::CENTROID_HZ),
        }
    }

    /// The attributes of `spectra` under power `gains` that keep their loudness, each up to a
    /// constant, in the order of the targets. Those that are not `wanted` are 0.
    #[inline(always)]
    pub fn evaluate(
        &self,
        spectra: &Spectra,
        gains: &PerNode,
        wanted: [bool; ATTRIBUTES],
    ) -> [f32; ATTRIBUTES] {
        let filtered = |powers: &PerNode| product(powers, gains).map(|power| power + LEAST_POWER);
        let layers = spectra.layers.each_ref().map(filtered);
        let blocks: [Block; LAYERS] = from_fn(|layer| Block {
            powers: self.as_measured(&layers[layer]),
            power: simd::sum(&layers[layer]),
        });
        // Layers have equal sums of RMS, so the quieter ones stand for more of the time.
        let counts = spectra.layers.map(|layer| 1.0 / (simd::sum(&layer) + LEAST_POWER).sqrt());
        let distinct = if spectra.layers[0] == spectra.layers[LAYERS - 1] { 1 } else { LAYERS };
        let Some(loudness) = self.loudness.smooth_average(&blocks[..distinct], &counts) else {
            return [f32::NAN; ATTRIBUTES];
        };
        let powers: PerNode =
            from_fn(|node| (0..LAYERS).map(|layer| counts[layer] * layers[layer][node]).sum());
        let share =
            |filter: &PerNode| simd::dot(&powers, filter) / simd::dot(&powers, &self.no_rumble);
        let onsets = filtered(&spectra.onsets);
        AttributeTarget::ALL.map(|target| match target {
            _ if !wanted[target as usize] => 0.0,
            AttributeTarget::Hardness => hardness::spectral_part(
                self.bandwidth_hz(&onsets),
                self.attack_centroid_hz(&onsets),
                loudness.midband,
            ),
            AttributeTarget::Brightness => brightness::formula(
                share(&self.highs),
                self.centroid_hz(&product(&powers, &self.above_bass)),
            ),
            AttributeTarget::Depth => depth::formula(
                self.centroid_hz(&product(&powers, &self.below_treble)),
                share(&self.lows),
                TYPICAL_SECONDS,
                // Raising rumble until it counts as the fundamental would score, and sound no deeper.
                self.lowest_peak_hz(&powers)
                    .max(self.lowest_peak_hz(&from_fn(|node| powers[node] / gains[node]))),
            ),
            AttributeTarget::Warmth => warmth::formula(
                self.centroid_hz(&powers),
                &loudness,
                self.straightness(&self.densities(&powers)),
                share(&self.hz.map(|hz| f32::from(hz < warmth::WARM_BELOW_HZ))),
            ),
            AttributeTarget::Sharpness => sharpness::score(&loudness),
            AttributeTarget::Boominess => boominess::score(&loudness),
        })
    }

    /// The loudness model's filters start from rest in each block, which spreads every component.
    #[inline(always)]
    fn as_measured(&self, powers: &PerNode) -> [f32; BANDS] {
        let (mut spread, mut below, mut above) = ([0.0; NODES], 0.0, 0.0);
        for (low, high) in (0..NODES).zip((0..NODES).rev()) {
            spread[low] += below * self.block_leakage[low];
            spread[high] += above;
            below += powers[low];
            above += powers[high] * self.block_leakage[high];
        }
        from_fn(|band| band + FIRST_LOUDNESS_NODE)
            .map(|node| powers[node] + spread[node] * self.widths_hz[node])
    }

    #[inline(always)]
    fn centroid_hz(&self, weights: &PerNode) -> f32 {
        simd::dot(weights, &self.hz) / simd::sum(weights)
    }

    #[inline(always)]
    fn densities(&self, powers: &PerNode) -> PerNode {
        from_fn(|node| powers[node] / self.widths_hz[node])
    }

    /// Much of a dark sound's unwindowed spectrum is leakage, which no gain up there can move.
    #[inline(always)]
    fn attack_centroid_hz(&self, powers: &PerNode) -> f32 {
        let (mut densities, mut below) = (self.densities(powers), 0.0);
        for (node, density) in densities.iter_mut().enumerate() {
            *density += below * self.leakage[node];
            below += powers[node];
        }
        self.centroid_hz(&product(&densities.map(f32::sqrt), &self.widths_hz))
    }

    /// The expected top of the highest band that is over the threshold.
    #[inline(always)]
    fn bandwidth_hz(&self, powers: &PerNode) -> f32 {
        let chances = self.densities(powers).map(|density| {
            1.0 / (1.0 + fast::exp2(-BANDWIDTH_STEEPNESS * fast::log2(density / BANDWIDTH_DENSITY)))
        });
        let nodes = self.hz.iter().zip(chances);
        nodes.fold(500.0, |below: f32, (&hz, chance)| below + (hz - below).max(0.0) * chance)
    }

    /// The expected frequency of the lowest band that has enough contrast to be a peak.
    fn lowest_peak_hz(&self, powers: &PerNode) -> f32 {
        let densities = product(&self.densities(powers), &self.no_rumble);
        let smooth_max = simd::energy(&densities.map(|density| density * 1e6)).sqrt() * 1e-6;
        let threshold = BAND_CONTRAST * depth::PEAK_CONTRAST * smooth_max;
        let expected_log =
            self.hz.iter().zip(densities).rev().fold(0.0, |above, (&hz, density)| {
                above + (fast::log2(hz) - above) * density / (density + threshold)
            });
        expected_log.exp2()
    }

    /// How well a line fits the overtones' logarithms, with as many points in a band as it has bins.
    fn straightness(&self, densities: &PerNode) -> f32 {
        let total = simd::sum(&self.hz[OVERTONES_FROM_NODE..]);
        let weights: PerNode =
            from_fn(|node| if node < OVERTONES_FROM_NODE { 0.0 } else { self.hz[node] / total });
        let [x, y] = [&self.hz, densities].map(|values| {
            let logarithms = values.map(fast::log2);
            let mean = simd::dot(&logarithms, &weights);
            logarithms.map(|logarithm| logarithm - mean)
        });
        let moment = |a: &PerNode, b: &PerNode| simd::dot(&product(a, b), &weights);
        moment(&x, &y).powi(2) / (moment(&x, &x) * (moment(&y, &y) + SCATTER))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audessy::model::SourceModel;

    #[test]
    fn a_rising_tilt_is_harder_brighter_and_sharper_and_less_of_the_rest() {
        let (formulas, spectra) = (AttributeFormulas::new(), SourceModel::typical().spectra);
        let [flat, tilted] = [0.0, 0.4].map(|slope| {
            let gains = from_fn(|node| (node_hz(node) / 600.0).powf(slope));
            formulas.evaluate(&spectra, &gains, [true; ATTRIBUTES])
        });
        let rises: [bool; ATTRIBUTES] = from_fn(|index| tilted[index] > flat[index]);
        assert_eq!(rises, [true, true, false, false, true, false]);
    }
}
