//! Logarithms and exponentials that vectorise, good to about six digits.

/// Adding this rounds to the nearest integer, and leaves that in the low bits.
const ROUNDER: f32 = 12_582_912.0;

/// The nearest integer, for `x` of up to millions.
#[inline(always)]
pub fn round(x: f32) -> f32 {
    (x + ROUNDER) - ROUNDER
}

/// For normal, positive `x`. Any other gives a meaningless number, and no panic.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    // Split into an exponent and a mantissa from 1/√2 to √2, then use the series of artanh.
    let exponent =
        (x.to_bits() as i32).wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa = f32::from_bits(x.to_bits().wrapping_sub((exponent << 23) as u32));
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    let series = 1.0 + square * (1.0 / 3.0 + square * (1.0 / 5.0 + square * (1.0 / 7.0)));
    exponent as f32 + 2.0 * std::f32::consts::LOG2_E * ratio * series
}

/// A power in dB. Zero is under -370.
#[inline(always)]
pub fn power_db(power: f32) -> f32 {
    10.0 * std::f32::consts::LOG10_2 * log2(power + f32::MIN_POSITIVE)
}

/// `x` is limited to ±60, so that products of results stay normal.
#[inline(always)]
pub fn exp2(x: f32) -> f32 {
    let x = super::simd::smaller(super::simd::larger(x, -60.0), 60.0);
    let rounded = x + ROUNDER;
    let y = (x - (rounded - ROUNDER)) * std::f32::consts::LN_2;
    let series = 1.0
        + y * (1.0
            + y * (1.0 / 2.0
                + y * (1.0 / 6.0 + y * (1.0 / 24.0 + y * (1.0 / 120.0 + y * (1.0 / 720.0))))));
    f32::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 23))
}

/// The point at `angle` on the unit circle, for angles of up to a few turns.
#[inline(always)]
pub fn cis(angle: f32) -> super::fft::Complex {
    let turns = angle * (1.0 / std::f32::consts::TAU);
    // A quarter of the nearest angle within half a turn, which is then doubled twice.
    let x = (turns - round(turns)) * std::f32::consts::FRAC_PI_2;
    let square = x * x;
    let cosine = 1.0
        - square
            * (1.0 / 2.0
                - square * (1.0 / 24.0 - square * (1.0 / 720.0 - square * (1.0 / 40_320.0))));
    let sine = x * (1.0 - square * (1.0 / 6.0 - square * (1.0 / 120.0 - square * (1.0 / 5040.0))));
    let quarter = super::fft::Complex::new(cosine, sine);
    let half = quarter * quarter;
    half * half
}

#[cfg(test)]
mod tests {
    proptest::proptest! {
        #![proptest_config(crate::seeded(2000))]
        #[test]
        fn they_agree_with_the_standard_library(x in -59.0f32..59.0) {
            assert!((super::exp2(x) / x.exp2() - 1.0).abs() < 1e-6);
            assert!((super::log2(x.exp2()) - x).abs() < 1e-5);
            assert!((super::cis(x / 4.0) - rustfft::num_complex::Complex::cis(x / 4.0)).norm() < 1e-5);
        }
    }
}
