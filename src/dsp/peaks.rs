//! Peaks of a sampled curve.

use super::simd;

#[derive(Clone, Copy, Debug)]
pub struct Peak {
    pub index: usize,
    /// How far the curve falls, on its higher side, before it climbs above the peak or ends.
    pub contrast: f32,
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
    let mut peaks: Vec<Peak> = Vec::new();
    // Peaks with nothing higher after them yet, each with the lowest dip back to the one before.
    let mut open: Vec<(usize, f32)> = Vec::new();
    for index in (0..values.len()).filter(is_top) {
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

/// The same on a logarithmic scale, on which the main lobe of a window is nearly a parabola.
pub fn refine_lobe(values: &[f32], index: usize) -> (f32, f32) {
    let (offset, height) = vertex(
        [index - 1, index, index + 1].map(|index| values[index].max(f32::MIN_POSITIVE).ln()),
    );
    (index as f32 + offset, height.exp())
}

#[cfg(test)]
mod tests {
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
