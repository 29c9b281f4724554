//! Peaks of a sampled curve.

use super::{fast, simd};

#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub index: usize,
    /// How far the curve falls, on its higher side, before it climbs above the peak or ends.
    pub contrast: f32,
}

/// The places, but for the two ends, that are above `floor` and the value before, and not under the
/// value after. A stretch is tested at once, since a branch for each place would mostly be mispredicted.
pub fn tops(values: &[f32], floor: f32) -> impl Iterator<Item = usize> {
    const STRETCH: usize = u32::BITS as usize;
    (1..values.len().saturating_sub(1)).step_by(STRETCH).flat_map(move |first| {
        let (before, at, after) = (&values[first - 1..], &values[first..], &values[first + 1..]);
        let mut marks = 0u32;
        for index in 0..after.len().min(STRETCH) {
            let is_top =
                (at[index] > floor) & (at[index] > before[index]) & (at[index] >= after[index]);
            marks |= u32::from(is_top) << index;
        }
        std::iter::from_fn(move || {
            let place = (marks != 0).then(|| first + marks.trailing_zeros() as usize);
            marks &= marks.wrapping_sub(1);
            place
        })
    })
}

/// The peaks of non-negative `values` whose contrast is at least `min_contrast`, in order.
///
/// As in the timbral models, a dip counts only if it is two or more places before the next peak.
pub fn contrasting(values: &[f32], min_contrast: f32) -> Vec<Peak> {
    let at = |index: usize| values.get(index).copied().unwrap_or(f32::NEG_INFINITY);
    let is_top = |&index: &usize| {
        at(index) >= min_contrast
            && at(index) > at(index.wrapping_sub(1))
            && at(index) >= at(index + 1)
    };
    let last = values.len().checked_sub(1).filter(|&last| last > 0);
    let first = Some(0).filter(is_top).into_iter();
    let places = first.chain(tops(values, min_contrast.next_down())).chain(last.filter(is_top));
    let mut peaks: Vec<Peak> = Vec::new();
    // Peaks with nothing higher after them yet, each with the lowest dip back to the one before.
    let mut open: Vec<(usize, f32)> = Vec::new();
    for index in places {
        let mut dip = peaks.last().map_or(0.0, |last| simd::min(&values[last.index..index - 1]));
        while let Some((lower, dip_before)) =
            open.pop_if(|(place, _)| values[peaks[*place].index] < values[index])
        {
            peaks[lower].contrast = peaks[lower].contrast.min(values[peaks[lower].index] - dip);
            dip = dip.min(dip_before);
        }
        open.push((peaks.len(), dip));
        peaks.push(Peak { index, contrast: values[index] - dip });
    }
    peaks.retain(|peak| peak.contrast >= min_contrast);
    peaks
}

/// The offset and height of the top of the parabola through three neighbouring values.
#[inline(always)]
pub fn vertex([before, at, after]: [f32; 3]) -> (f32, f32) {
    let curvature = 2.0 * at - before - after;
    let offset = if curvature > 0.0 { 0.5 * (after - before) / curvature } else { 0.0 };
    (offset, at + 0.25 * (after - before) * offset)
}

/// The place and height of the peak at `index`, between samples.
pub fn refine(values: &[f32], index: usize) -> (f32, f32) {
    let around = values.get(index.wrapping_sub(1)..).and_then(|rest| rest.first_chunk());
    let (offset, height) = around.map_or((0.0, values[index]), |&around| vertex(around));
    (index as f32 + offset, height)
}

/// The same as [`vertex`] on a logarithmic scale, on which the main lobe of a window is nearly a
/// parabola.
#[inline(always)]
pub fn lobe_vertex([before, top, after]: [f32; 3]) -> (f32, f32) {
    let fall = |value: f32| fast::log2(simd::larger(value / top, 1e-18));
    let (offset, height) = vertex([fall(before), 0.0, fall(after)]);
    (offset, top * fast::exp2(height))
}

#[cfg(test)]
mod tests {
    proptest::proptest! {
        #![proptest_config(crate::seeded(200))]
        #[test]
        fn tops_are_those_of_a_plain_search(values in proptest::collection::vec(0u8..6, 0..100)) {
            let values: Vec<f32> = values.into_iter().map(f32::from).collect();
            let is_top = |three: &[f32]| three[1] > three[0].max(2.0) && three[1] >= three[2];
            let plain = values.windows(3).zip(1..).filter(|(three, _)| is_top(three));
            assert!(super::tops(&values, 2.0).eq(plain.map(|(_, index)| index)));
        }
    }

    #[test]
    fn a_shoulder_is_not_a_peak() {
        let curve = [0.0, 5.0, 4.5, 4.6, 9.0, 1.0, 1.5, 4.0, 0.0];
        let peaks: Vec<_> = super::contrasting(&curve, 1.0)
            .iter()
            .map(|peak| (peak.index, peak.contrast))
            .collect();
        assert_eq!(peaks, [(4, 9.0), (7, 3.0)]);
    }
}
