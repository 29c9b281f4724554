//! The distribution of falls in level, in fixed memory. Stored models depend on every constant here.

use crate::dsp::simd;

const BINS: usize = 320;
const BINS_PER_DB: f32 = 3.0;
const LOWEST_DB: f32 = -40.0;

#[derive(Clone, Copy)]
pub struct Histogram([u32; BINS]);

impl Histogram {
    pub const EMPTY: Self = Self([0; BINS]);

    #[inline(always)]
    pub fn add(&mut self, db: f32, is_counted: bool) {
        let count = &mut self.0[(((db - LOWEST_DB) * BINS_PER_DB) as usize).min(BINS - 1)];
        *count = count.saturating_add(u32::from(is_counted));
    }

    /// Adds a percentile to `features` for each of `shares`, on a scale that is logarithmic for large
    /// falls, as decay times are. With fewer values than `least`, they are zeros. Gives the count.
    pub fn percentiles(&self, shares: &[f32], least: f32, features: &mut Vec<f32>) -> f32 {
        let counts = self.0.map(|count| count as f32);
        let total = simd::sum(&counts);
        features.extend(shares.iter().map(|share| {
            let bin = simd::reach(&counts, share * total, simd::sum).min(BINS - 1);
            let place =
                bin as f32 + (share * total - simd::sum(&counts[..bin])) / counts[bin].max(1.0);
            if total < least { 0.0 } else { ((LOWEST_DB + place / BINS_PER_DB) / 2.0).asinh() }
        }));
        total
    }
}
