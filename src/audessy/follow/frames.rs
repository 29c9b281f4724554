//! The source's frames, averaged over the response time.

use crate::audessy::model::descriptors::{Outline, Sums};
use crate::audessy::model::grid::PerNode;
use crate::dsp::simd;
use crate::dsp::smooth::{self, Ramp};

/// Leakage flickers with a tone's phase, so it is averaged for at least this long.
const LEAKAGE_SECONDS: f32 = 0.15;
/// How stationary a frame is, by its outline's distance from the recent ones.
const STATIONARY_DISTANCES: Ramp = Ramp { zero_at: 0.08, one_at: 0.03 };
/// The shortest average and glide for stationary sound. Following a held tone's frames would follow
/// its phase, and modulate it.
const STATIONARY_SECONDS: f32 = 0.3;
/// Loudness is judged on this many response times of the source, up to this many seconds, so that
/// the level does not ride each hit's decay.
const POWER_RESPONSES: f32 = 5.0;
const POWER_SECONDS: f32 = 1.0;

#[derive(Default)]
pub struct FrameAverage {
    /// With every audible frame counting alike.
    pub shape: Sums,
    /// In which loud frames count for more.
    pub powers: PerNode,
    weight: f32,
    outline: Outline,
    /// From 0 to 1.
    stationarity: f32,
}

impl FrameAverage {
    pub fn is_empty(&self) -> bool {
        self.weight == 0.0
    }

    /// The least time over which anything should move.
    pub fn least_seconds(&self) -> f32 {
        self.stationarity * STATIONARY_SECONDS
    }

    /// Adds a frame of this mean square, `seconds` after the last. `weight` is from 0 to 1.
    pub fn add(
        &mut self,
        frame: &Sums,
        power: f32,
        weight: f32,
        seconds: f32,
        response_seconds: f32,
    ) {
        if weight == 0.0 {
            return;
        }
        let outline = frame.outline();
        let distance = simd::sum_pairs(&outline, &self.outline, |now, before| (now - before).abs());
        smooth::approach_all(&mut self.outline, &outline, smooth::share(seconds, LEAKAGE_SECONDS));
        self.stationarity =
            STATIONARY_DISTANCES.of(distance).min(self.stationarity + seconds / STATIONARY_SECONDS);
        let response_seconds = response_seconds.max(self.least_seconds());
        // Until a response time has passed, all frames so far count equally.
        self.weight += weight;
        let share = |time: f32| (weight * smooth::share(seconds, time)).max(weight / self.weight);
        let leakage_share = share(response_seconds.max(LEAKAGE_SECONDS));
        self.shape.follow(frame, share(response_seconds), leakage_share);
        let scale = power / simd::sum(&frame.powers).max(f32::MIN_POSITIVE);
        let memory = (POWER_RESPONSES * response_seconds).min(POWER_SECONDS).max(response_seconds);
        let share = weight * smooth::share(seconds, memory);
        smooth::approach_all(&mut self.powers, &frame.powers.map(|part| part * scale), share);
    }
}
