//! A peak follower with hold and linear release.

use super::simd;

/// Follows `peaks` up at once, holds for `hold` steps, then falls by `fall` a step.
pub fn follow(peaks: &[f32], hold: usize, fall: f32) -> impl Iterator<Item = f32> {
    let mut level = 0.0;
    let mut held = 0;
    peaks.iter().map(move |&peak| {
        if peak >= level {
            (level, held) = (peak, 0);
        } else if held < hold {
            held += 1;
        } else {
            level = simd::larger(level - fall, peak);
        }
        level
    })
}
