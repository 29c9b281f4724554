//! Tells playing from tails and noise floors, which Follow does not raise.

use crate::dsp::smooth::Ramp;

/// Under the loudest recent frame, sound becomes a tail.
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

    /// Of a frame of this mean square, where the `loudest` recent one has that.
    pub fn of(power: f32, loudest: f32) -> Self {
        let level_db = 10.0 * power.log10();
        let below_db = 10.0 * (power / loudest.max(1e-20)).log10();
        Self {
            tail: TAIL_DB.of(below_db).max(FLOOR_DB.of(level_db)),
            audibility: 1.0 - INAUDIBLE_DB.of(below_db),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_level_is_a_tail_after_a_hit_and_playing_by_itself() {
        assert_eq!(Prominence::of(1e-5, 0.1), Prominence { tail: 1.0, audibility: 1.0 });
        assert_eq!(Prominence::of(1e-5, 2e-5).tail, 0.0);
        assert_eq!(Prominence::of(0.0, 0.0), Prominence::SILENT);
    }
}
