//! How each attribute would move with each unknown.
//!
//! The models' own formulas are run on third-octave powers, with smooth stand-ins for the features
//! that hang on a threshold. The gradients need only be roughly right: the guide scales them by
//! what the meters show.

use super::bands::{NODES, Place};
use super::{ATTRIBUTES, Gains, UNKNOWNS, dynamics};
use crate::analysis::attributes::filtered::{RUMBLE_HZ, triple_gain};
use crate::analysis::attributes::{boominess, brightness, depth, hardness, sharpness, warmth};
use crate::analysis::features::block_loudness::BlockLoudness;
use crate::analysis::features::level::k_weighting_gain;
use crate::analysis::features::third_octave::{BANDS, Block, centre_hz};
use crate::dsp::biquad::Biquad;
use crate::dsp::{db_to_gain, simd, stats};

type PerBand = [f32; BANDS];

/// The span's blocks are merged into so many, from the loudest to the quietest.
const MERGED_BLOCKS: usize = 4;
const NUDGE_DB: f32 = 1.0;
/// A third octave's width over its centre.
const RELATIVE_WIDTH: f32 = 0.2316;
/// The density at which a band is as likely as not to have a bin over the bandwidth threshold.
const BANDWIDTH_DENSITY: f32 = 2e-8;
/// The durations and thresholds that the gains hardly move are taken as typical.
const TYPICAL_SECONDS: f32 = 0.3;
const OVERTONES_FROM_BAND: usize = 12;

pub struct Surrogate {
    loudness: BlockLoudness,
    places: [Place; BANDS],
    hz: PerBand,
    k_weights: PerBand,
    /// The power gains of the models' filters.
    no_rumble: PerBand,
    highs: PerBand,
    above_bass: PerBand,
    lows: PerBand,
    below_treble: PerBand,
}

impl Surrogate {
    pub fn new() -> Self {
        let hz: PerBand = std::array::from_fn(|band| centre_hz(band) as f32);
        let filter = |design, corner_hz| {
            hz.map(|hz| {
                triple_gain(design, corner_hz, hz.into())
                    * triple_gain(Biquad::high_pass, RUMBLE_HZ, hz.into())
            })
        };
        Self {
            loudness: BlockLoudness::new(),
            places: hz.map(Place::of),
            hz,
            k_weights: hz.map(k_weighting_gain),
            no_rumble: filter(Biquad::high_pass, 1.0),
            highs: filter(Biquad::high_pass, brightness::RATIO_HZ),
            above_bass: filter(Biquad::high_pass, brightness::CENTROID_HZ),
            lows: filter(Biquad::low_pass, depth::RATIO_HZ),
            below_treble: filter(Biquad::low_pass, depth::CENTROID_HZ),
        }
    }

    /// For each attribute, at the output whose `blocks` the models would normalise by `gain`.
    pub fn gradients(
        &self,
        blocks: &[Block],
        gain: f32,
        transience: f32,
    ) -> Option<[Gains; ATTRIBUTES]> {
        let blocks = merge(blocks, gain);
        let before = self.attributes(&blocks)?;
        let mut gradients = [[0.0; UNKNOWNS]; ATTRIBUTES];
        for node in 0..NODES {
            let mut gains = [1.0; NODES];
            gains[node] = db_to_gain(NUDGE_DB);
            let after = self.attributes(
                &self.filtered(&blocks, self.places.map(|place| place.interpolate(&gains).powi(2))),
            )?;
            (0..ATTRIBUTES).for_each(|index| {
                gradients[index][node] = (after[index] - before[index]) / NUDGE_DB
            });
        }
        let treble = (0..NODES)
            .filter(|&node| super::bands::node_hz(node) > dynamics::EDGE_HZ)
            .map(|node| gradients[0][node])
            .sum();
        gradients[0][NODES..].copy_from_slice(&dynamics::hardness_gradient(
            transience,
            treble,
            self.bandwidth_hz(&blocks[0].powers),
        ));
        gradients.as_flattened().iter().all(|slope| slope.is_finite()).then_some(gradients)
    }

    /// `blocks` through power `gains`, at the loudness that they had.
    fn filtered(&self, blocks: &[Block], gains: PerBand) -> Vec<Block> {
        let loudness = |gains: &PerBand| {
            blocks
                .iter()
                .map(|block| simd::dot(&product(&block.powers, gains), &self.k_weights))
                .sum::<f32>()
        };
        let scale = loudness(&[1.0; BANDS]) / loudness(&gains);
        blocks
            .iter()
            .map(|block| Block {
                powers: product(&block.powers, &gains).map(|power| power * scale),
                ..*block
            })
            .collect()
    }

    /// In the order of the targets, each up to a constant.
    fn attributes(&self, blocks: &[Block]) -> Option<[f32; ATTRIBUTES]> {
        let loudness = self.loudness.average(blocks, 1.0)?;
        let powers: PerBand = std::array::from_fn(|band| {
            blocks.iter().map(|block| block.powers[band]).sum::<f32>() + 1e-14
        });
        let centroid = |weights: &PerBand| simd::dot(weights, &self.hz) / simd::sum(weights);
        let share =
            |filter: &PerBand| simd::dot(&powers, filter) / simd::dot(&powers, &self.no_rumble);
        let densities: PerBand = std::array::from_fn(|band| powers[band] / self.hz[band]);
        let magnitudes: PerBand = std::array::from_fn(|band| (powers[band] * self.hz[band]).sqrt());
        let warm = self.hz.map(|hz| f32::from(hz < warmth::WARM_BELOW_HZ));
        Some([
            hardness::spectral_part(
                self.bandwidth_hz(&blocks[0].powers),
                centroid(&magnitudes),
                loudness.midband,
            ),
            brightness::formula(share(&self.highs), centroid(&product(&powers, &self.above_bass))),
            depth::formula(
                centroid(&product(&powers, &self.below_treble)),
                share(&self.lows),
                TYPICAL_SECONDS,
                self.lowest_peak_hz(&product(&densities, &self.no_rumble)),
            ),
            warmth::formula(
                centroid(&powers),
                &loudness,
                self.straightness(&densities),
                share(&warm),
            ),
            sharpness::score(&loudness),
            boominess::score(&loudness),
        ])
    }

    /// The expected top of the highest band that is over the threshold.
    fn bandwidth_hz(&self, powers: &PerBand) -> f32 {
        self.hz.iter().zip(powers).fold(500.0, |below: f32, (&hz, power)| {
            let odds = (power / (RELATIVE_WIDTH * hz * BANDWIDTH_DENSITY)).powf(0.8);
            below + (hz - below).max(0.0) * odds / (1.0 + odds)
        })
    }

    /// The expected frequency of the lowest band that has enough contrast to be a peak.
    fn lowest_peak_hz(&self, densities: &PerBand) -> f32 {
        let threshold = 10.0 * depth::PEAK_CONTRAST * simd::max(densities);
        let expected_log = self.hz.iter().zip(densities).rev().fold(0.0, |above, (hz, density)| {
            above + (hz.ln() - above) * density / (density + threshold)
        });
        expected_log.exp()
    }

    /// How well a line fits the overtones' logarithms, with as many points in a band as it has bins.
    fn straightness(&self, densities: &PerBand) -> f32 {
        let points = (OVERTONES_FROM_BAND..BANDS)
            .map(|band| (self.hz[band].ln(), densities[band].ln(), self.hz[band]));
        let spread = |of: fn((f32, f32, f32)) -> f32| {
            let mean = stats::weighted_mean(points.clone().map(|point| (of(point), point.2)))
                .unwrap_or(0.0);
            stats::weighted_mean(points.clone().map(|point| ((of(point) - mean).powi(2), point.2)))
                .unwrap_or(0.0)
        };
        // Within a band, the bins of noise scatter by this variance in their logarithm.
        const SCATTER: f32 = 1.0;
        stats::slope(points.clone()).powi(2) * spread(|point| point.0)
            / (spread(|point| point.1) + SCATTER)
    }
}

fn product(a: &PerBand, b: &PerBand) -> PerBand {
    std::array::from_fn(|band| a[band] * b[band])
}

fn merge(blocks: &[Block], gain: f32) -> Vec<Block> {
    let mut blocks = blocks.to_vec();
    blocks.sort_by(|a, b| b.power.total_cmp(&a.power));
    let merged = |group: &[Block]| {
        let mean = |value: &dyn Fn(&Block) -> f32| {
            gain * gain * group.iter().map(value).sum::<f32>() / group.len() as f32
        };
        Block {
            powers: std::array::from_fn(|band| mean(&|block| block.powers[band])),
            power: mean(&|block| block.power),
        }
    };
    blocks.chunks(blocks.len().div_ceil(MERGED_BLOCKS).max(1)).map(merged).collect()
}
