//! Fits the general model's networks by Adam (Kingma and Ba 2015).
//!
//! Each network gives the median and two quantiles (Koenker and Bassett 1978), so it learns when it cannot
//! know, and on which side.

use mohs::internal::room::general::{
    ESTIMATES, FIRST_WIDTH, GeneralModel, INPUTS, OUTPUTS, SECOND_WIDTH, STARTS, WEIGHTS,
    activations,
};
use mohs::internal::room::network::accumulate;
use mohs::internal::room::{standardize, training};
use mohs::internal::{Random, vectorized};

const NETWORKS: usize = 4;
const STEPS: usize = 70_000;
const BATCH: usize = 48;
const RATE: f32 = 1.5e-3;
const WEIGHT_DECAY: f32 = 3e-4;
/// Noise on the inputs keeps a network from leaning on any one of them.
const INPUT_NOISE: f32 = 0.2;
/// Errors under this cost their square.
const KNEE: f32 = 0.04;
/// The share of simulated cases that may lie past each end of an interval. Real rooms differ more, and
/// the networks are surer of the clips that they have seen.
const MISSED_SHARE: f32 = 0.06;

pub struct Case {
    pub inputs: Vec<f32>,
    pub truths: [f32; ESTIMATES],
    pub is_held_out: bool,
}

pub fn model(cases: &[Case]) -> GeneralModel {
    let training: Vec<&Case> = cases.iter().filter(|case| !case.is_held_out).collect();
    let mean = |term: &dyn Fn(&Case) -> f32| {
        training.iter().map(|case| term(case)).sum::<f32>() / training.len() as f32
    };
    let scale = |column: usize| {
        let centre = mean(&|case| case.inputs[column]);
        [centre, mean(&|case| (case.inputs[column] - centre).powi(2)).sqrt().max(0.02)]
    };
    let scaling: Vec<[f32; 2]> = (0..INPUTS).map(scale).collect();
    let standardized = |case: &&Case| {
        let mut inputs = case.inputs.clone();
        standardize(&mut inputs, &scaling);
        Case { inputs, ..**case }
    };
    let training: Vec<Case> = training.iter().map(standardized).collect();
    GeneralModel {
        networks: training::in_parallel(NETWORKS, |seed| {
            network(&training, &mut Random::new(seed as u64))
        }),
        scaling,
    }
}

fn network(cases: &[Case], random: &mut Random) -> Vec<f32> {
    let fan_in = |index: usize| if index < STARTS[0] { 4 * INPUTS } else { FIRST_WIDTH };
    let mut weights: Vec<f32> =
        (0..WEIGHTS).map(|index| random.normal() / (fan_in(index) as f32).sqrt()).collect();
    let noise: Vec<f32> = (0..1 << 16).map(|_| INPUT_NOISE * random.normal()).collect();
    let [mut gradient, mut means, mut squares] = [(); 3].map(|()| vec![0.0; WEIGHTS]);
    for step in 1..=STEPS {
        let rate = RATE * (1.0 - step as f32 / STEPS as f32) * (step as f32 / 500.0).min(1.0);
        vectorized(
            #[inline(always)]
            || {
                gradient.fill(0.0);
                for _ in 0..BATCH {
                    let case = &cases[random.next_u64() as usize % cases.len()];
                    let noise = &noise[random.next_u64() as usize % (noise.len() - INPUTS)..];
                    let inputs: Vec<f32> =
                        case.inputs.iter().zip(noise).map(|(input, noise)| input + noise).collect();
                    add_gradient(&weights, &inputs, case.truths, &mut gradient);
                }
                for (((weight, mean), square), slope) in
                    weights.iter_mut().zip(&mut means).zip(&mut squares).zip(&gradient)
                {
                    let slope = slope / BATCH as f32 + WEIGHT_DECAY * *weight;
                    (*mean, *square) = (
                        0.9 * *mean + 0.1 * slope + 1e-20,
                        0.99 * *square + 0.01 * slope * slope + 1e-20,
                    );
                    *weight -= rate * *mean / (square.sqrt() + 1e-8);
                }
            },
        );
    }
    weights
}

#[inline(always)]
fn add_gradient(weights: &[f32], inputs: &[f32], truths: [f32; ESTIMATES], gradient: &mut [f32]) {
    let (first, second, outputs) = activations(weights, inputs);
    let mut slopes = [0.0; OUTPUTS];
    for (which, truth) in truths.into_iter().enumerate() {
        let error = outputs[which] - truth;
        let reaches = [1, 2].map(|side| outputs[side * ESTIMATES + which].exp());
        // Wide cases count for less, but not so much less that the easy ones get all the attention.
        slopes[which] = error / error.hypot(KNEE) / (reaches[0] + reaches[1]).sqrt();
        for (side, (reach, miss)) in (1..).zip(reaches.into_iter().zip([error, -error])) {
            slopes[side * ESTIMATES + which] = MISSED_SHARE - f32::from(miss > reach);
        }
    }
    let second_slopes: [f32; SECOND_WIDTH] = back(&weights[STARTS[1]..], &slopes, second);
    let first_slopes: [f32; FIRST_WIDTH] = back(&weights[STARTS[0]..], &second_slopes, first);
    accumulate(&mut gradient[STARTS[1]..], &slopes, &second);
    accumulate(&mut gradient[STARTS[0]..], &second_slopes, &first);
    accumulate(gradient, &first_slopes, inputs);
}

/// The slopes before the tanh of a layer whose `outputs` go through `weights` to neurons with `slopes`.
#[inline(always)]
fn back<const N: usize>(weights: &[f32], slopes: &[f32], outputs: [f32; N]) -> [f32; N] {
    let mut sums = [0.0; N];
    for (neuron, slope) in weights.chunks_exact(N + 1).zip(slopes) {
        sums.iter_mut().zip(neuron).for_each(|(sum, weight)| *sum += slope * weight);
    }
    std::array::from_fn(|index| sums[index] * (1.0 - outputs[index] * outputs[index]))
}
