//! A hit's attack time, with none of the jumps of the published model's.
//!
//! The model times nine thresholds under the peak, so a sample that just misses one can change its
//! answer fiftyfold. Here its method is averaged over many heights of those thresholds.

use std::array::from_fn;

use crate::analysis::RATE_HZ;
use crate::analysis::features::attack::{THRESHOLDS, weakest_effort};
use crate::dsp::simd;

/// The rise is timed at so many levels.
const LEVELS: usize = 200;
/// The thresholds are moved together by up to this share of the peak, down and up.
const SPREAD: f32 = 0.08;
const HEIGHTS: usize = 33;

pub fn attack_seconds(samples: &[f32], sample_rate: f32) -> f32 {
    let scale = LEVELS as f32 / (simd::peak(samples) + f32::MIN_POSITIVE);
    let (mut times, mut reached) = ([0.0; LEVELS], 0);
    for (index, sample) in samples.iter().enumerate() {
        let level = ((sample.abs() * scale) as usize + 1).min(LEVELS);
        if level > reached {
            times[reached..level].fill(index as f32 / sample_rate);
            reached = level;
        }
    }
    let log_seconds = |step: usize| {
        let offset = SPREAD * (2.0 * step as f32 / (HEIGHTS - 1) as f32 - 1.0);
        let crossings: [f32; THRESHOLDS] = from_fn(|index| {
            let share = (index + 1) as f32 / (THRESHOLDS + 1) as f32 + offset;
            times[(share * LEVELS as f32) as usize]
        });
        let (from, to) = weakest_effort(&crossings);
        (crossings[to] - crossings[from] + 1.0 / RATE_HZ).ln()
    };
    ((0..HEIGHTS).map(log_seconds).sum::<f32>() / HEIGHTS as f32).exp()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_click_that_grows_past_the_body_shortens_the_attack_by_degrees() {
        let decades = |percent: u8| {
            let body = |n: u16| (f32::from(n) / 300.0).min(1.0);
            let click =
                |n: u16| f32::from(percent) / 100.0 * (1.0 - (f32::from(n) / 5.0 - 1.0).abs());
            attack_seconds(&(0..1000).map(|n| body(n).max(click(n))).collect::<Vec<_>>(), RATE_HZ)
                .log10()
        };
        let all: Vec<f32> = (0..=130).map(decades).collect();
        // A quarter of a decade is about a point of hardness.
        assert!(
            all[0] - all[130] > 1.5 && all.windows(2).all(|pair| (pair[0] - pair[1]).abs() < 0.25)
        );
    }
}
