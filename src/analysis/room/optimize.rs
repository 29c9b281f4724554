//! The two ways in which networks are trained.

use super::network::{Example, Network, Objective};
use crate::dsp::random::Random;
use crate::dsp::simd::{dot, energy};

fn moved(network: &Network, direction: &[f32], distance: f32) -> Network {
    Network(
        network
            .0
            .iter()
            .zip(direction)
            .map(|(weight, direction)| weight + distance * direction)
            .collect(),
    )
}

/// Scaled conjugate gradient (Møller 1993), as in the paper. Every so often it calls `go_on`.
pub fn scaled_conjugate_gradient(
    mut network: Network,
    examples: &[Example],
    objective: Objective,
    mut go_on: impl FnMut(&Network) -> bool,
) -> Network {
    const PROBE: f32 = 1e-3;
    const ITERATIONS_PER_CALL: usize = 50;
    let (mut cost, mut gradient) = network.cost(examples, objective);
    let mut direction: Vec<f32> = gradient.iter().map(|slope| -slope).collect();
    // The damping stands in for a line search: it grows where the quadratic model has proved poor.
    let (mut damping, mut known_curvature) = (1e-3f32, None);
    for iteration in 1.. {
        let (length, descent) = (energy(&direction), -dot(&direction, &gradient));
        let curvature = *known_curvature.get_or_insert_with(|| {
            let probe = PROBE / length.sqrt();
            (dot(&direction, &moved(&network, &direction, probe).cost(examples, objective).1)
                + descent)
                / probe
        });
        if curvature + damping * length <= 0.0 {
            damping = -2.0 * curvature / length;
        }
        let damped = curvature + damping * length;
        let trial = moved(&network, &direction, descent / damped);
        let (trial_cost, trial_gradient) = trial.cost(examples, objective);
        let agreement = 2.0 * damped * (cost - trial_cost) as f32 / (descent * descent);
        if agreement >= 0.0 {
            let carried =
                ((energy(&trial_gradient) - dot(&trial_gradient, &gradient)) / descent).max(0.0);
            direction
                .iter_mut()
                .zip(&trial_gradient)
                .for_each(|(direction, slope)| *direction = carried * *direction - slope);
            (network, cost, gradient, known_curvature) = (trial, trial_cost, trial_gradient, None);
        }
        damping = match agreement {
            0.75.. => damping / 4.0,
            0.25.. => damping,
            _ => damping + damped * (1.0 - agreement) / length,
        };
        if !damping.is_finite() || (iteration % ITERATIONS_PER_CALL == 0 && !go_on(&network)) {
            break;
        }
    }
    network
}

/// Adam (Kingma and Ba 2015) on small batches, which is far quicker for the general model's many
/// examples. Noise on the inputs keeps the network from leaning on any one of them.
pub fn adam(
    mut network: Network,
    examples: &[Example],
    objective: Objective,
    input_noise: f32,
    random: &mut Random,
) -> Network {
    const STEPS: usize = 20_000;
    const BATCH: usize = 48;
    const RATE: f32 = 1.5e-3;
    let mut moments = vec![(0.0, 0.0); network.0.len()];
    let noise: Vec<f32> = (0..1 << 16).map(|_| input_noise * random.normal()).collect();
    for step in 1..=STEPS {
        let noisy = |_| {
            let example = examples[random.next_u64() as usize % examples.len()];
            let noise = &noise[random.next_u64() as usize % (noise.len() - example.inputs.len())..];
            (
                example,
                example.inputs.iter().zip(noise).map(|(input, noise)| input + noise).collect(),
            )
        };
        let drawn: Vec<(Example, Vec<f32>)> = (0..BATCH).map(noisy).collect();
        let batch: Vec<_> =
            drawn.iter().map(|(example, inputs)| Example { inputs, ..*example }).collect();
        let (_, gradient) = network.cost(&batch, objective);
        let rate = RATE * (1.0 - step as f32 / STEPS as f32) * (step as f32 / 500.0).min(1.0);
        for ((weight, (mean, square)), slope) in
            network.0.iter_mut().zip(&mut moments).zip(gradient)
        {
            (*mean, *square) =
                (0.9 * *mean + 0.1 * slope + 1e-20, 0.99 * *square + 0.01 * slope * slope + 1e-20);
            *weight -= rate * *mean / (square.sqrt() + 1e-8);
        }
    }
    network
}
