//! Tells playing from tails and noise floors, which Follow does not raise.

use crate::dsp::{db_to_gain, smooth::Ramp};

/// The loudest recent frame is forgotten at this rate.
const FORGETTING_DB_PER_SECOND: f32 = 1.0;
/// Under that frame, sound becomes a tail.
const TAIL_DB: Ramp = Ramp { zero_at: -20.0, one_at: -35.0 };
/// Likewise for the level in dBFS, whatever came before.
const FLOOR_DB: Ramp = Ramp { zero_at: -60.0, one_at: -70.0 };
/// And sound becomes too faint to count in a median, as in the descriptors.
const INAUDIBLE_DB: Ramp = Ramp { zero_at: -55.0, one_at: -65.0 };

/// Both from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prominence {
    pub tail: f32,
    pub audibility: f32,
}

impl Prominence {
    pub const SILENT: Self = Self { tail: 1.0, audibility: 0.0 };
}

#[derive(Default)]
pub struct TailDetector {
    loudest: f32,
}

impl TailDetector {
    /// For a frame of this mean square, `seconds` after the last.
    pub fn judge(&mut self, power: f32, seconds: f32) -> Prominence {
        let remembered = self.loudest * db_to_gain(-2.0 * FORGETTING_DB_PER_SECOND * seconds);
        self.loudest = remembered.max(power).max(1e-20);
        let (level_db, below_db) = (10.0 * power.log10(), 10.0 * (power / self.loudest).log10());
        Prominence {
            tail: TAIL_DB.of(below_db).max(FLOOR_DB.of(level_db)),
            audibility: 1.0 - INAUDIBLE_DB.of(below_db),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_level_is_a_tail_after_a_hit_and_playing_once_that_is_forgotten() {
        let mut detector = TailDetector::default();
        assert_eq!(detector.judge(0.1, 0.01), Prominence { tail: 0.0, audibility: 1.0 });
        assert_eq!(detector.judge(1e-5, 0.01), Prominence { tail: 1.0, audibility: 1.0 });
        assert_eq!(detector.judge(1e-5, 30.0).tail, 0.0);
        assert_eq!(detector.judge(0.0, 0.01), Prominence::SILENT);
    }
}
