//! Second-order filter sections and their designs. Frequencies are in cycles per sample.

use std::f64::consts::{PI, TAU};

use rustfft::num_complex::Complex64;

/// State below this is cleared, long before it could become denormal and slow.
pub const NEGLIGIBLE: f32 = 1e-15;

/// `(b0 + b1/z + b2/z²) / (1 + a1/z + a2/z²)`, with its state.
#[derive(Clone, Copy, Debug)]
pub struct Biquad {
    pub b: [f64; 3],
    pub a: [f64; 2],
    pub(super) state: [f64; 2],
}

impl Biquad {
    /// Changes nothing.
    pub const WIRE: Self = Self { b: [1.0, 0.0, 0.0], a: [0.0; 2], state: [0.0; 2] };

    fn normalized(b: [f64; 3], a: [f64; 3]) -> Self {
        Self { b: b.map(|b| b / a[0]), a: [a[1] / a[0], a[2] / a[0]], state: [0.0; 2] }
    }

    /// The bilinear transform of `(n0 + n1 s + n2 s²) / (d0 + d1 s + d2 s²)`, with s = i at `corner`.
    pub(super) fn from_analog(numerator: [f64; 3], denominator: [f64; 3], corner: f64) -> Self {
        let k = 1.0 / (PI * corner).tan();
        let map = |[c0, c1, c2]: [f64; 3]| {
            [c0 + c1 * k + c2 * k * k, 2.0 * (c0 - c2 * k * k), c0 - c1 * k + c2 * k * k]
        };
        Self::normalized(map(numerator), map(denominator))
    }

    pub fn low_pass(corner: f64, q: f64) -> Self {
        Self::from_analog([1.0, 0.0, 0.0], [1.0, 1.0 / q, 1.0], corner)
    }

    pub fn high_pass(corner: f64, q: f64) -> Self {
        Self::from_analog([0.0, 0.0, 1.0], [1.0, 1.0 / q, 1.0], corner)
    }

    pub fn high_shelf(corner: f64, q: f64, gain_db: f64) -> Self {
        let gain = 10f64.powf(gain_db / 40.0);
        let damping = gain.sqrt() / q;
        Self::from_analog([gain, gain * damping, gain * gain], [gain, damping, 1.0], corner)
    }

    /// An order-2 Chebyshev type I low-pass whose passband ends at `edge`.
    pub fn chebyshev_low_pass(edge: f64, ripple_db: f64) -> Self {
        let epsilon = (10f64.powf(ripple_db / 10.0) - 1.0).sqrt();
        let spread = (1.0 / epsilon).asinh() / 2.0;
        let pole = Complex64::new(spread.sinh(), spread.cosh()) / 2f64.sqrt();
        let dc_gain = 10f64.powf(-ripple_db / 20.0);
        Self::from_analog(
            [pole.norm_sqr() * dc_gain, 0.0, 0.0],
            [pole.norm_sqr(), 2.0 * pole.re, 1.0],
            edge,
        )
    }

    /// A Butterworth band-pass of even order `N`, as `N` sections.
    pub fn butterworth_band_pass<const N: usize>(low: f64, high: f64) -> [Self; N] {
        let (low, high) = ((PI * low).tan(), (PI * high).tan());
        let centre = (low * high).sqrt();
        let width = (high - low) / centre;
        std::array::from_fn(|section| {
            let angle = PI / 2.0 + TAU * (section / 2 * 2 + 1) as f64 / (4 * N) as f64;
            let half = Complex64::from_polar(width / 2.0, angle);
            let root = (half * half - 1.0).sqrt();
            let pole = if section % 2 == 0 { half + root } else { half - root };
            Self::from_analog(
                [0.0, width, 0.0],
                [pole.norm_sqr(), -2.0 * pole.re, 1.0],
                centre.atan() / PI,
            )
        })
    }

    pub fn power_gain(&self, frequency: f64) -> f64 {
        let delay = Complex64::cis(-TAU * frequency);
        (self.b[0] + delay * (self.b[1] + delay * self.b[2])).norm_sqr()
            / (1.0 + delay * (self.a[0] + delay * self.a[1])).norm_sqr()
    }

    #[inline(always)]
    pub fn process(&mut self, input: f64) -> f64 {
        let output = self.b[0] * input + self.state[0];
        self.state = [
            (self.b[1] * input + self.state[1]) - self.a[0] * output,
            self.b[2] * input - self.a[1] * output,
        ];
        output
    }

    /// Call every few hundred samples to keep the state from becoming denormal.
    pub fn flush(&mut self) {
        if self.state.iter().all(|state| state.abs() < f64::from(NEGLIGIBLE)) {
            self.state = [0.0; 2];
        }
    }
}

/// `N` sections side by side, which run as one vector.
#[derive(Clone, Copy)]
pub struct Bank<const N: usize> {
    b: [[f64; N]; 3],
    a: [[f64; N]; 2],
    state: [[f64; N]; 2],
}

impl<const N: usize> Bank<N> {
    pub fn new(sections: [Biquad; N]) -> Self {
        Self {
            b: std::array::from_fn(|term| sections.map(|section| section.b[term])),
            a: std::array::from_fn(|term| sections.map(|section| section.a[term])),
            state: [[0.0; N]; 2],
        }
    }

    #[inline(always)]
    pub fn process(&mut self, mut signals: [f64; N]) -> [f64; N] {
        for (lane, signal) in signals.iter_mut().enumerate() {
            let mut section = Biquad {
                b: [self.b[0][lane], self.b[1][lane], self.b[2][lane]],
                a: [self.a[0][lane], self.a[1][lane]],
                state: [self.state[0][lane], self.state[1][lane]],
            };
            *signal = section.process(*signal);
            [self.state[0][lane], self.state[1][lane]] = section.state;
        }
        signals
    }

    pub fn reset(&mut self) {
        self.state = [[0.0; N]; 2];
    }

    /// See [`Biquad::flush`].
    pub fn flush(&mut self) {
        for lane in 0..N {
            if self.state.iter().all(|state| state[lane].abs() < f64::from(NEGLIGIBLE)) {
                self.state.iter_mut().for_each(|state| state[lane] = 0.0);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gain_db(sections: &mut [Biquad], frequency: f64) -> f64 {
        let output = |n| {
            sections.iter_mut().fold((TAU * frequency * f64::from(n)).sin(), |x, s| s.process(x))
        };
        let energy: f64 =
            (0..20_000).map(output).collect::<Vec<_>>()[10_000..].iter().map(|y| y * y).sum();
        10.0 * (energy / 5_000.0).log10()
    }

    #[test]
    fn band_pass_is_flat_inside_and_3_db_down_at_its_edges() {
        for (frequency, expected_db) in [(0.1, -3.01), (0.113, 0.0), (0.127, -3.01)] {
            let measured = gain_db(&mut Biquad::butterworth_band_pass::<4>(0.1, 0.127), frequency);
            assert!((measured - expected_db).abs() < 0.02, "{measured} dB at {frequency}");
        }
    }

    #[test]
    fn chebyshev_passband_ends_one_ripple_down() {
        assert!((gain_db(&mut [Biquad::chebyshev_low_pass(0.2, 0.1)], 0.2) + 0.1).abs() < 1e-3);
    }
}
