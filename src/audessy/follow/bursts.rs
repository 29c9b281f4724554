//! Holds down a frame that the curve would make far louder than the track has lately been, such as
//! the first cymbal after a dull passage that was brightened.

use crate::dsp::{db_to_gain, smooth};

/// A frame may be this much louder than the input's loudest, which is forgotten at the next rate.
const MAX_BURST_DB: f32 = 1.5;
const FORGETTING_DB_PER_SECOND: f32 = 8.0;
const RELEASE_SECONDS: f32 = 0.05;

#[derive(Default)]
pub struct BurstLimiter {
    loudest: f32,
    gain_db: f32,
}

impl BurstLimiter {
    /// The gain in dB for a frame of this K-weighted power, which the curve raises by `rise_db`.
    pub fn next(&mut self, power: f32, rise_db: f32, seconds: f32) -> f32 {
        let remembered = self.loudest * db_to_gain(-2.0 * FORGETTING_DB_PER_SECOND * seconds);
        self.loudest = remembered.max(power).max(1e-20);
        smooth::approach(&mut self.gain_db, 0.0, smooth::share(seconds, RELEASE_SECONDS));
        self.gain_db =
            self.gain_db.min(MAX_BURST_DB - rise_db - 10.0 * (power / self.loudest).log10());
        self.gain_db
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quiet_frame_may_be_raised_and_a_loud_one_may_not() {
        let mut limiter = BurstLimiter::default();
        assert_eq!([limiter.next(1.0, 0.0, 0.01), limiter.next(0.01, 12.0, 0.01)], [0.0; 2]);
        assert_eq!(limiter.next(1.0, 12.0, 0.01), MAX_BURST_DB - 12.0);
    }
}
