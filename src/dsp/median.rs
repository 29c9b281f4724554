//! Running medians of many sequences at once.
//!
//! Values are 16-bit keys, so that a vector register holds twice as many as it would floats.

use super::simd::lanes;

/// The sequences that one [`RunningMedian`] follows.
pub const LANES: usize = 16;

/// One key for each sequence.
pub type Keys = [i16; LANES];

/// A key that sorts as the non-negative `value` does, and keeps it to within 0.4%.
#[inline(always)]
pub fn key(value: f32) -> i16 {
    ((value.to_bits() + 0x8000) >> 16) as i16
}

#[inline(always)]
pub fn value(key: i16) -> f32 {
    f32::from_bits((key as u32) << 16)
}

/// A window of `WIDTH` keys in each lane, kept sorted. It starts full of zeros.
#[derive(Clone, Copy)]
pub struct RunningMedian<const WIDTH: usize> {
    sorted: [Keys; WIDTH],
}

impl<const WIDTH: usize> RunningMedian<WIDTH> {
    pub const ZEROS: Self = Self { sorted: [[0; LANES]; WIDTH] };

    /// Sorts the `keys` of each lane.
    #[inline(always)]
    pub fn of(keys: &[Keys; WIDTH]) -> Self {
        let mut sorted = *std::hint::black_box(keys);
        for count in 1..WIDTH {
            let mut carried = sorted[count];
            for keys in &mut sorted[..count] {
                let this = *keys;
                *keys = lanes(|lane| this[lane].min(carried[lane]));
                carried = lanes(|lane| this[lane].max(carried[lane]));
            }
            sorted[count] = carried;
        }
        Self { sorted }
    }

    /// Swaps `old`, which must be in the window, for `new`, without a branch.
    #[inline(always)]
    pub fn replace(&mut self, old: Keys, new: Keys) {
        // If the compiler sees how the lanes were gathered, it splits the vectors up again.
        let (old, new) = (*std::hint::black_box(&old), *std::hint::black_box(&new));
        // `below` is the previous rank of the window once `old` has left it.
        let (mut below, mut this) = ([0; LANES], self.sorted[0]);
        for rank in 0..WIDTH - 1 {
            let next = self.sorted[rank + 1];
            let kept: Keys =
                lanes(|lane| if this[lane] < old[lane] { this[lane] } else { next[lane] });
            self.sorted[rank] = lanes(|lane| below[lane].max(kept[lane].min(new[lane])));
            (below, this) = (kept, next);
        }
        self.sorted[WIDTH - 1] = lanes(|lane| below[lane].max(new[lane]));
    }

    #[inline(always)]
    pub fn median(&self) -> Keys {
        self.sorted[WIDTH / 2]
    }
}

/// Folds `index` into `0..len` by mirroring at both ends.
pub fn mirror(index: isize, len: usize) -> usize {
    let folded = index.rem_euclid(2 * len as isize) as usize;
    folded.min(2 * len - 1 - folded)
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #![proptest_config(crate::seeded(64))]
        #[test]
        fn equals_the_median_by_sorting(keys in proptest::collection::vec(0i16..40, 1..80)) {
            let padded = [vec![0; 7], keys].concat();
            let mut running = RunningMedian::<7>::ZEROS;
            for window in padded.windows(8) {
                running.replace([window[0]; LANES], [window[7]; LANES]);
                let mut sorted = window[1..].to_vec();
                sorted.sort_unstable();
                assert_eq!(running.median(), [sorted[3]; LANES]);
                let fresh = RunningMedian::<7>::of(&std::array::from_fn(|place| [window[1 + place]; LANES]));
                assert_eq!(fresh.median(), running.median());
            }
        }
    }
}
