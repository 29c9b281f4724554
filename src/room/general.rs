//! The model for any sound, which `cargo xtask train-room` makes.
//!
//! Each of its networks gives three estimates, and for each the ends of its interval. Its file
//! is little-endian floats: each input's mean and deviation, and then the networks' weights.

use std::sync::LazyLock;

use super::evidence::Evidence;
use super::model::standardize;
use super::network::{layer, tanh};
use super::{falls, gaps};
use crate::dsp::simd::vectorized;

/// The falls, the gaps, and the seconds of evidence.
pub const INPUTS: usize = falls::FEATURES + gaps::FEATURES + 1;
pub const FIRST_WIDTH: usize = 64;
pub const SECOND_WIDTH: usize = 48;
/// The logarithms of EDT and RT, and the reverb's level in these steps.
pub const ESTIMATES: usize = 3;
pub const LEVEL_STEP_DB: f32 = 10.0;
/// Each estimate, and then the logarithms of how far each one's interval reaches down, and then up. The
/// two differ where a sound may be dry or in a small room.
pub const OUTPUTS: usize = 3 * ESTIMATES;
/// Where the second layer's weights start, and the outputs'.
pub const STARTS: [usize; 2] =
    [FIRST_WIDTH * (INPUTS + 1), FIRST_WIDTH * (INPUTS + 1) + SECOND_WIDTH * (FIRST_WIDTH + 1)];
pub const WEIGHTS: usize = STARTS[1] + OUTPUTS * (SECOND_WIDTH + 1);

/// An interval reaches at least so many times the networks' mean disagreement.
const DISAGREEMENTS: f32 = 1.6;

pub static GENERAL: LazyLock<GeneralModel> =
    LazyLock::new(|| GeneralModel::from_bytes(include_bytes!("general.model")));

pub struct GeneralModel {
    pub scaling: Vec<[f32; 2]>,
    pub networks: Vec<Vec<f32>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f32,
    /// How far its interval reaches down and up.
    pub reaches: [f32; 2],
}

pub fn inputs(evidence: &Evidence) -> Vec<f32> {
    [&evidence.falls[..], &evidence.gaps, &[evidence.seconds.clamp(1.0, 30.0).ln()]].concat()
}

#[inline(always)]
pub fn activations(
    weights: &[f32],
    inputs: &[f32],
) -> ([f32; FIRST_WIDTH], [f32; SECOND_WIDTH], [f32; OUTPUTS]) {
    let first = layer(weights, inputs).map(tanh);
    let second = layer(&weights[STARTS[0]..], &first).map(tanh);
    (first, second, layer(&weights[STARTS[1]..], &second))
}

impl GeneralModel {
    fn from_bytes(bytes: &[u8]) -> Self {
        let floats: Vec<f32> =
            bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
        let (scaling, weights) = floats.split_at(2 * INPUTS);
        Self {
            scaling: scaling.as_chunks().0.into(),
            networks: weights.chunks_exact(WEIGHTS).map(Vec::from).collect(),
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        self.scaling
            .iter()
            .flatten()
            .chain(self.networks.iter().flatten())
            .flat_map(|float| float.to_le_bytes())
            .collect()
    }

    /// Where the networks disagree, as on sound unlike any that they know, the interval grows.
    pub fn estimate(&self, mut inputs: Vec<f32>) -> [Estimate; ESTIMATES] {
        standardize(&mut inputs, &self.scaling);
        let output = |weights: &Vec<f32>| {
            vectorized(
                #[inline(always)]
                || activations(weights, &inputs).2,
            )
        };
        let outputs: Vec<[f32; OUTPUTS]> = self.networks.iter().map(output).collect();
        let mean = |term: &dyn Fn(&[f32; OUTPUTS]) -> f32| {
            outputs.iter().map(term).sum::<f32>() / outputs.len() as f32
        };
        std::array::from_fn(|which| {
            let value = mean(&|output| output[which]);
            let disagreement = mean(&|output| (output[which] - value).abs());
            let reach = |side: usize| mean(&|output| output[side * ESTIMATES + which].exp());
            Estimate {
                value,
                reaches: [1, 2].map(|side| reach(side).hypot(DISAGREEMENTS * disagreement)),
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_built_in_model_is_whole() {
        assert!(
            GENERAL.networks.len() > 1 && GENERAL.to_bytes() == include_bytes!("general.model")
        );
    }
}
