//! Analysis windows, in their periodic form.

use std::f64::consts::TAU;

fn cosine_sum(len: usize, terms: &[f64]) -> Vec<f32> {
    let at = |index: usize| {
        let phase = TAU * index as f64 / len as f64;
        terms
            .iter()
            .zip(0..)
            .map(|(term, order)| term * (phase * f64::from(order)).cos())
            .sum::<f64>()
    };
    (0..len).map(|index| at(index) as f32).collect()
}

pub fn hann(len: usize) -> Vec<f32> {
    cosine_sum(len, &[0.5, -0.5])
}

#[inline(always)]
pub fn apply(window: &[f32], frame: &mut [f32]) {
    frame.iter_mut().zip(window).for_each(|(sample, weight)| *sample *= weight);
}
