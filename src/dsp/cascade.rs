//! Two filter sections in series, run eight samples at a time.
//!
//! Sample by sample, a filter spends its time waiting for its last output. Over a stride, its outputs
//! and its next state are one matrix times its inputs and its state, which fills whole vectors.

use std::array::from_fn;

use super::biquad::{Biquad, NEGLIGIBLE};
use super::simd::lanes;

pub const STRIDE: usize = 8;
const STATES: usize = 4;

/// Gives every output.
pub type Cascade = Strided<{ STATES + STRIDE }>;
/// Gives the outputs at odd places.
pub type Halver = Strided<{ STATES + STRIDE / 2 }>;

#[derive(Clone, Copy)]
pub struct Strided<const ROWS: usize> {
    /// For each input and then each state, what it adds to the next states and then to the outputs.
    columns: [[f64; ROWS]; STRIDE + STATES],
    state: [f64; STATES],
}

impl<const ROWS: usize> Strided<ROWS> {
    pub fn new(sections: [Biquad; 2]) -> Self {
        let step = STRIDE / (ROWS - STATES);
        let column = |column: usize| {
            let (unit, mut sections) = (|place: usize| f64::from(place == column), sections);
            for (index, section) in sections.iter_mut().enumerate() {
                section.state = from_fn(|state| unit(STRIDE + 2 * index + state));
            }
            let outputs: [f64; STRIDE] = from_fn(|place| {
                sections.iter_mut().fold(unit(place), |signal, section| section.process(signal))
            });
            from_fn(|row| match row.checked_sub(STATES) {
                Some(output) => outputs[step * (output + 1) - 1],
                None => sections[row / 2].state[row % 2],
            })
        };
        Self { columns: from_fn(column), state: [0.0; STATES] }
    }

    /// Takes whole strides, and no more than a few hundred samples, since the state is flushed only
    /// at the end.
    #[inline(always)]
    pub fn process(&mut self, input: &[f32], output: &mut [f32]) {
        let mut state = self.state;
        let (inputs, states) = self.columns.split_at(STRIDE);
        for (input, output) in
            input.as_chunks::<STRIDE>().0.iter().zip(output.chunks_exact_mut(ROWS - STATES))
        {
            let mut sums = [0.0; ROWS];
            for (column, &sample) in inputs.iter().zip(input) {
                sums = lanes(|row| sums[row] + column[row] * f64::from(sample));
            }
            for (column, state) in states.iter().zip(state) {
                sums = lanes(|row| sums[row] + column[row] * state);
            }
            state = lanes(|row| sums[row]);
            output.iter_mut().zip(&sums[STATES..]).for_each(|(output, &sum)| *output = sum as f32);
        }
        self.state =
            state.map(|state| if state.abs() < f64::from(NEGLIGIBLE) { 0.0 } else { state });
    }

    pub fn reset(&mut self) {
        self.state = [0.0; STATES];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn both_forms_equal_the_sections_run_sample_by_sample() {
        let mut sections = [Biquad::chebyshev_low_pass(0.2, 0.1), Biquad::high_pass(0.001, 0.5)];
        let mut random = Random::new(1);
        let input: Vec<f32> = (0..400).map(|_| random.normal()).collect();
        let (mut whole, mut halved) = ([0.0; 400], [0.0; 200]);
        Cascade::new(sections).process(&input, &mut whole);
        Halver::new(sections).process(&input, &mut halved);
        for (&sample, output) in input.iter().zip(whole) {
            let plain =
                sections.iter_mut().fold(sample.into(), |signal, section| section.process(signal));
            assert!((plain as f32 - output).abs() < 1e-5);
        }
        assert!(whole.iter().skip(1).step_by(2).eq(&halved));
    }
}
