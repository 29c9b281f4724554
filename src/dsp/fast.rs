//! Logarithms and exponentials that vectorise, good to about six digits.

/// For normal, positive `x`.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    // Split into an exponent and a mantissa from 1/√2 to √2, then use the series of artanh.
    let exponent = (x.to_bits() as i32 - std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa = f32::from_bits((x.to_bits() as i32 - (exponent << 23)) as u32);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    let series = 1.0 + square * (1.0 / 3.0 + square * (1.0 / 5.0 + square * (1.0 / 7.0)));
    exponent as f32 + 2.0 * std::f32::consts::LOG2_E * ratio * series
}

/// `x` is limited to ±60, so that products of results stay normal.
#[inline(always)]
pub fn exp2(x: f32) -> f32 {
    // Adding this leaves the nearest integer in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let x = super::simd::smaller(super::simd::larger(x, -60.0), 60.0);
    let rounded = x + ROUNDER;
    let y = (x - (rounded - ROUNDER)) * std::f32::consts::LN_2;
    let series = 1.0
        + y * (1.0
            + y * (1.0 / 2.0
                + y * (1.0 / 6.0 + y * (1.0 / 24.0 + y * (1.0 / 120.0 + y * (1.0 / 720.0))))));
    f32::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 23))
}

#[cfg(test)]
mod tests {
    proptest::proptest! {
        #![proptest_config(crate::seeded(2000))]
        #[test]
        fn they_agree_with_the_standard_library(x in -59.0f32..59.0) {
            assert!((super::exp2(x) / x.exp2() - 1.0).abs() < 1e-6);
            assert!((super::log2(x.exp2()) - x).abs() < 1e-5);
        }
    }
}
