//! The paper's network: two hidden tanh layers, of 30 and 10, and one output.

use crate::dsp::random::Random;
use crate::dsp::simd::{self, vectorized};

const FIRST_WIDTH: usize = 30;
const SECOND_WIDTH: usize = 10;
/// What training minimises.
#[derive(Clone, Copy)]
pub struct Objective {
    /// Errors under this cost their square, and larger ones only their size, so outliers do not rule.
    pub error_knee: f32,
    /// The cost of half the squared weights.
    pub decay: f32,
}

#[derive(Clone, Copy)]
pub struct Example<'a> {
    /// Standardised.
    pub inputs: &'a [f32],
    /// The logarithm of a decay time.
    pub truth: f32,
    /// How much its error counts.
    pub weight: f32,
}

/// Layer by layer and neuron by neuron: its weights, and then its bias.
#[derive(Clone, Debug, PartialEq)]
pub struct Network(pub Vec<f32>);

pub const fn weight_count(inputs: usize) -> usize {
    FIRST_WIDTH * (inputs + 1) + SECOND_WIDTH * (FIRST_WIDTH + 1) + SECOND_WIDTH + 1
}

#[inline(always)]
pub fn layer<const N: usize>(weights: &[f32], inputs: &[f32]) -> [f32; N] {
    let mut sums = [0.0; N];
    for (sum, neuron) in sums.iter_mut().zip(weights.chunks_exact(inputs.len() + 1)) {
        *sum = simd::dot(neuron, inputs) + neuron[inputs.len()];
    }
    sums
}

#[inline(always)]
pub fn tanh(x: f32) -> f32 {
    1.0 - 2.0 / (crate::dsp::fast::exp2(2.0 * std::f32::consts::LOG2_E * x) + 1.0)
}

/// Adds each neuron's `slopes` times its `inputs` to `gradient`.
#[inline(always)]
pub fn accumulate(gradient: &mut [f32], slopes: &[f32], inputs: &[f32]) {
    for (neuron, slope) in gradient.chunks_exact_mut(inputs.len() + 1).zip(slopes) {
        neuron.iter_mut().zip(inputs).for_each(|(sum, input)| *sum += slope * input);
        neuron[inputs.len()] += slope;
    }
}

impl Network {
    pub fn random(inputs: usize, random: &mut Random) -> Self {
        let fan_in = |index: usize| {
            if index < FIRST_WIDTH * (inputs + 1) { 4 * inputs } else { FIRST_WIDTH }
        };
        Self(
            (0..weight_count(inputs))
                .map(|index| random.normal() / (fan_in(index) as f32).sqrt())
                .collect(),
        )
    }

    /// Where the second layer's weights start, and the output's.
    fn starts(&self) -> (usize, usize) {
        (self.0.len() - weight_count(0) + FIRST_WIDTH, self.0.len() - SECOND_WIDTH - 1)
    }

    #[inline(always)]
    fn activations(&self, inputs: &[f32]) -> ([f32; FIRST_WIDTH], [f32; SECOND_WIDTH], f32) {
        let (middle, last) = self.starts();
        let first = layer(&self.0, inputs).map(tanh);
        let second = layer(&self.0[middle..], &first).map(tanh);
        (first, second, layer::<1>(&self.0[last..], &second)[0])
    }

    pub fn output(&self, inputs: &[f32]) -> f32 {
        self.activations(inputs).2
    }

    /// The mean cost of `examples` plus that of the weights, and its gradient.
    pub fn cost(&self, examples: &[Example], objective: Objective) -> (f64, Vec<f32>) {
        let Objective { error_knee, decay } = objective;
        let ((middle, last), share) = (self.starts(), 1.0 / examples.len() as f32);
        let mut gradient: Vec<f32> = self.0.iter().map(|weight| decay * weight).collect();

        let mut cost = f64::from(0.5 * decay * simd::energy(&self.0));
        vectorized(
            #[inline(always)]
            || {
                for &Example { inputs, truth, weight } in examples {
                    let share = share * weight;
                    let (first, second, output) = self.activations(inputs);
                    let size = (output - truth).hypot(error_knee);
                    cost += f64::from(share * size);
                    let slope = share * (output - truth) / size;
                    let second_slopes: [f32; SECOND_WIDTH] = std::array::from_fn(|i| {
                        slope * self.0[last + i] * (1.0 - second[i] * second[i])
                    });
                    let from_second = |i: usize| {
                        (0..SECOND_WIDTH)
                            .map(|j| second_slopes[j] * self.0[middle + j * (FIRST_WIDTH + 1) + i])
                            .sum::<f32>()
                    };
                    let first_slopes: [f32; FIRST_WIDTH] =
                        std::array::from_fn(|i| from_second(i) * (1.0 - first[i] * first[i]));
                    accumulate(&mut gradient[last..], &[slope], &second);
                    accumulate(&mut gradient[middle..], &second_slopes, &first);
                    accumulate(&mut gradient, &first_slopes, inputs);
                }
            },
        );
        (cost, gradient)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_is_that_of_the_cost() {
        let (network, examples) = (
            Network::random(3, &mut Random::new(1)),
            [
                Example { inputs: &[0.5, -1.0, 2.0], truth: 0.7, weight: 1.0 },
                Example { inputs: &[1.5, 0.2, -0.3], truth: -0.9, weight: 0.4 },
            ],
        );
        let objective = Objective { error_knee: 0.05, decay: 0.01 };
        for (index, slope) in network.cost(&examples, objective).1.into_iter().enumerate() {
            let cost = |step: f32| {
                let mut moved = network.clone();
                moved.0[index] += step;
                moved.cost(&examples, objective).0 as f32
            };
            assert!(((cost(0.01) - cost(-0.01)) / 0.02 - slope).abs() < 1e-3);
        }
    }
}
