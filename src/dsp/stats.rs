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

    pub fn weight(&self) -> f32 {
        self.weight as f32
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

pub fn max(values: impl IntoIterator<Item = f32>) -> Option<f32> {
    values.into_iter().reduce(simd::larger)
}

/// Interpolated quantiles at ascending `shares`. It reorders `values`.
pub fn quantiles<const N: usize>(values: &mut [f32], shares: [f32; N]) -> Option<[f32; N]> {
    let (last, mut settled) = (values.len().checked_sub(1)?, 0);
    Some(shares.map(|share| {
        let place = share * last as f32;
        let (_, &mut below, above) =
            values[settled..].select_nth_unstable_by(place as usize - settled, f32::total_cmp);
        settled = place as usize;
        if above.is_empty() { below } else { below + place.fract() * (simd::min(above) - below) }
    }))
}

/// The flatness of a spectrum within stretches of `width` bins, weighted by their energy.
pub fn local_flatness(magnitudes: &[f32], width: usize) -> f32 {
    let geometric = |stretch: &[f32]| {
        let logarithms = stretch.iter().map(|magnitude| super::fast::log2(magnitude + 1e-18));
        stretch.len() as f32 * (2.0 * logarithms.sum::<f32>() / stretch.len() as f32).exp2()
    };
    magnitudes.chunks(width).map(geometric).sum::<f32>() / (super::simd::energy(magnitudes) + 1e-30)
}

/// Pearson's correlation; 0 if either side is constant.
pub fn correlation(a: &[f32], b: &[f32]) -> f32 {
    let [mean_a, mean_b] = [a, b].map(|values| simd::sum(values) / values.len() as f32);
    let norm = |values: &[f32], mean: f32| {
        simd::sum_pairs(values, values, |value, _| (value - mean).powi(2)).sqrt()
    };
    simd::sum_pairs(a, b, |a, b| (a - mean_a) * (b - mean_b))
        / (norm(a, mean_a) * norm(b, mean_b)).max(f32::MIN_POSITIVE)
}

/// The slope of the least-squares line through `(x, y, weight)`; NaN if there is no such line.
pub fn slope(points: impl IntoIterator<Item = (f32, f32, f32)>) -> f32 {
    let mut sums = [0.0f64; 5];
    for (x, y, weight) in points {
        let (x, y) = (f64::from(x), f64::from(y));
        sums.iter_mut()
            .zip([1.0, x, y, x * x, x * y])
            .for_each(|(sum, term)| *sum += term * f64::from(weight));
    }
    let [weight, x, y, xx, xy] = sums;
    ((weight * xy - x * y) / (weight * xx - x * x)) as f32
}
