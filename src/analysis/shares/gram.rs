//! The inner products of some signals, and least squares on them.

use rustfft::num_complex::Complex64;

/// Row `a` and column `b` hold the sum of `conj(a) * b`.
#[derive(Clone)]
pub struct Gram(pub Vec<Vec<Complex64>>);

/// The best sum of some signals, as a stand-in for another.
pub struct Regression {
    pub gains: Vec<Complex64>,
    /// The energy that each gives and none of the others could.
    pub evidence: Vec<f64>,
    /// The energy that the sum misses.
    pub error: f64,
}

impl Gram {
    pub fn energy(&self, signal: usize) -> f64 {
        self.0[signal][signal].re
    }

    /// That of several bands together, for gains that turn no phase.
    pub fn pooled(bands: &[Self]) -> Self {
        let len = bands[0].0.len();
        let sum = |a: usize, b: usize| bands.iter().map(|band| band.0[a][b].re).sum::<f64>().into();
        Self((0..len).map(|a| (0..len).map(|b| sum(a, b)).collect()).collect())
    }

    /// With each signal scaled to an energy of 1.
    pub fn normalised(&self) -> Self {
        let level = |signal: usize| (self.energy(signal) + 1e-30).sqrt();
        let row = |(a, row): (usize, &Vec<Complex64>)| {
            row.iter().enumerate().map(|(b, value)| value / (level(a) * level(b))).collect()
        };
        Self(self.0.iter().enumerate().map(row).collect())
    }

    /// Of the part for `some` signals, each with its ridge, by Gauss-Jordan elimination in place.
    pub fn inverse(&self, some: &[usize], ridge: impl Fn(usize) -> f64) -> Self {
        let entry = |a: usize, b: usize| self.0[a][b] + if a == b { ridge(a) } else { 0.0 };
        let mut rows: Vec<Vec<_>> =
            some.iter().map(|&a| some.iter().map(|&b| entry(a, b)).collect()).collect();
        for (index, &signal) in some.iter().enumerate() {
            let mut pivot = std::mem::take(&mut rows[index]);
            let diagonal = std::mem::replace(&mut pivot[index], Complex64::ONE).re;
            let scale = diagonal.max(ridge(signal)).recip();
            pivot.iter_mut().for_each(|value| *value *= scale);
            for row in rows.iter_mut().filter(|row| !row.is_empty()) {
                let factor = std::mem::take(&mut row[index]);
                row.iter_mut().zip(&pivot).for_each(|(value, pivot)| *value -= factor * pivot);
            }
            rows[index] = pivot;
        }
        Self(rows)
    }

    fn times(&self, vector: &[Complex64]) -> Vec<Complex64> {
        self.0.iter().map(|row| row.iter().zip(vector).map(|(a, b)| a * b).sum()).collect()
    }

    /// `prior` gives the gain that is expected of a signal, and the ridge that holds it there. The
    /// evidence owes nothing to the expected gains.
    pub fn regress(
        &self,
        goal: usize,
        on: &[usize],
        prior: impl Fn(usize) -> (f64, f64),
    ) -> Regression {
        let inverse = self.inverse(on, |signal| prior(signal).1);
        let links: Vec<_> = on.iter().map(|&one| self.0[one][goal]).collect();
        let pull = |(link, &one): (&Complex64, &usize)| link + prior(one).0 * prior(one).1;
        let gains = inverse.times(&links.iter().zip(on).map(pull).collect::<Vec<_>>());
        let evidence = inverse.times(&links).into_iter().enumerate();
        Regression {
            evidence: evidence.map(|(at, gain)| gain.norm_sqr() / inverse.energy(at)).collect(),
            error: self.error(goal, on, &gains),
            gains,
        }
    }

    /// The energy of `goal` less a sum of signals.
    pub fn error(&self, goal: usize, of: &[usize], gains: &[Complex64]) -> f64 {
        let explained = |(&a, gain): (&usize, &Complex64)| {
            let sum: Complex64 = of.iter().zip(gains).map(|(&b, gain)| self.0[a][b] * gain).sum();
            (gain.conj() * (2.0 * self.0[a][goal] - sum)).re
        };
        self.energy(goal) - of.iter().zip(gains).map(explained).sum::<f64>()
    }
}
