//! Small statistics.

use super::simd;

/// A weighted mean, built one value at a time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mean {
    total: f64,
    weight: f64,
}

impl Mean {
    pub fn add(&mut self, value: f32, weight: f32) {
        self.total += f64::from(value) * f64::from(weight);
        self.weight += f64::from(weight);
    }

    /// `None` until something has had weight.
    pub fn get(&self) -> Option<f32> {
        (self.weight > 0.0).then(|| (self.total / self.weight) as f32)
    }
}

/// The mean of `(value, weight)` pairs.
pub fn weighted_mean(pairs: impl IntoIterator<Item = (f32, f32)>) -> Option<f32> {
    let mut mean = Mean::default();
    pairs.into_iter().for_each(|(value, weight)| mean.add(value, weight));
    mean.get()
}

pub fn mean(values: impl IntoIterator<Item = f32>) -> Option<f32> {
    weighted_mean(values.into_iter().map(|value| (value, 1.0)))
}

/// Where the largest value first occurs; 0 if there are no values.
pub fn first_max(values: &[f32]) -> usize {
    let max = simd::max(values);
    values.iter().position(|&value| value == max).unwrap_or(0)
}

/// Where the smallest value last occurs; 0 if there are no values.
pub fn last_min(values: &[f32]) -> usize {
    let min = simd::min(values);
    values.iter().rposition(|&value| value == min).unwrap_or(0)
}
