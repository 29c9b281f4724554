//! How a network for one piece is trained.

use crate::dsp::simd::{dot, energy};
use crate::room::network::{Example, Network, Objective};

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
