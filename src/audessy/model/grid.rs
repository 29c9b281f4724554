//! The frequencies at which spectra and curves are known: third octaves from 16 Hz to 20 kHz.

use std::array::from_fn;
use std::f32::consts::LOG2_10;

use crate::analysis::RATE_HZ;
use crate::analysis::features::level::k_weighting_gain;
use crate::audessy::processor::bands::{self, EDGES, PerBand};
use crate::dsp::{fast, shelf};

pub const NODES: usize = 32;
pub type PerNode = [f32; NODES];

const NODE_OF_1_KHZ: f32 = 18.0;
/// A third octave's width over its centre.
pub const RELATIVE_WIDTH: f32 = 0.2316;

pub fn node_hz(node: usize) -> f32 {
    1000.0 * ((node as f32 - NODE_OF_1_KHZ) / 3.0).exp2()
}

/// The frequencies of a transform's bins, as far up as the published models hear.
pub fn bins_hz(size: usize, sample_rate: f32) -> impl Iterator<Item = f32> {
    let all_hz = (0..=size / 2).map(move |bin| bin as f32 * sample_rate / size as f32);
    all_hz.take_while(|&hz| hz <= RATE_HZ / 2.0)
}

/// The K-weighting's power gain at each node.
pub fn k_weights() -> PerNode {
    from_fn(|node| k_weighting_gain(node_hz(node)))
}

#[inline(always)]
pub fn product(a: &PerNode, b: &PerNode) -> PerNode {
    from_fn(|node| a[node] * b[node])
}

/// A frequency's place between two nodes.
#[derive(Clone, Copy)]
pub struct Place {
    pub below: usize,
    /// The weight of the node above.
    pub share: f32,
}

impl Place {
    pub fn of(hz: f32) -> Self {
        let place = (NODE_OF_1_KHZ + 3.0 * (hz / 1000.0).log2()).max(0.0).min((NODES - 1) as f32);
        let below = (place as usize).min(NODES - 2);
        Self { below, share: place - below as f32 }
    }

    pub fn interpolate(self, values: &[f32]) -> f32 {
        values[self.below] + self.share * (values[self.below + 1] - values[self.below])
    }

    /// Shares `value` out between the two nodes.
    pub fn deposit(self, value: f32, sums: &mut PerNode) {
        sums[self.below] += (1.0 - self.share) * value;
        sums[self.below + 1] += self.share * value;
    }
}

/// The response of the processor's equaliser, with its edges in one place.
pub struct Curve {
    nodes: PerNode,
    corners: [f32; EDGES],
}

impl Curve {
    pub fn new(edges_hz: &[f32; EDGES], sample_rate: f32) -> Self {
        Self {
            nodes: from_fn(|node| shelf::warp(node_hz(node) / sample_rate)),
            corners: bands::warped(edges_hz, sample_rate),
        }
    }

    #[inline(always)]
    pub fn power_gains(&self, gains_db: &PerBand) -> PerNode {
        let gains: PerBand = from_fn(|band| fast::exp2(gains_db[band] * (LOG2_10 / 20.0)));
        let mut response = [gains[0] * gains[0]; NODES];
        for (edge, corner) in self.corners.iter().enumerate() {
            let (step, scale) = (gains[edge + 1] / gains[edge], 1.0 / corner);
            for (gain, node) in response.iter_mut().zip(&self.nodes) {
                *gain *= shelf::power_gain(step, node * scale);
            }
        }
        response
    }

    pub fn gains_db(&self, gains_db: &PerBand) -> PerNode {
        self.power_gains(gains_db).map(fast::power_db)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audessy::processor::bands::{BANDS, Bands, EDGES_HZ};

    proptest::proptest! {
        #![proptest_config(crate::seeded(2000))]
        #[test]
        fn the_curve_stays_within_the_gains_of_its_bands(
            gains_db in proptest::array::uniform12(-12f32..12.0),
        ) {
            let curve = Curve::new(&EDGES_HZ, 48_000.0).gains_db(&gains_db);
            assert!(curve.iter().all(|gain| gain.abs() < 12.1));
        }
    }

    #[test]
    fn outside_a_focus_the_curve_is_flat() {
        let bands = Bands::new([1000.0, 6400.0], false, &crate::audessy::Zone::IDLE);
        let gains_db: [f32; BANDS] =
            from_fn(|band| 12.0 * f32::from(bands.in_focus.contains(&band)));
        let curve = Curve::new(&bands.edges_hz, 48_000.0).gains_db(&gains_db);
        assert!(curve[..18].iter().chain(&curve[27..]).all(|gain| gain.abs() < 0.2), "{curve:?}");
        assert!(curve[18] < 1.0 && curve[22] > 11.5);
    }
}
