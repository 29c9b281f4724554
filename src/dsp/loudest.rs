//! The highest power that the sound is still near.

use super::db_to_gain;

/// A peak is forgotten once nothing has come within this share of it, -12 dB, for this long.
const NEAR_SHARE: f32 = 0.063;
const MEMORY_SECONDS: f32 = 2.2;
/// Meanwhile it decays, so the state converges from any start.
const DECAY_DB_PER_SECOND: f32 = 1.0;

#[derive(Clone, Copy, Default)]
pub struct Loudest {
    peak: f32,
    far_seconds: f32,
}

impl Loudest {
    pub fn get(&self) -> f32 {
        self.peak
    }

    /// Takes a power, `seconds` after the last. Says whether it forgets a peak. An average that
    /// weighs by energy is then all of that peak, and should start afresh.
    pub fn add(&mut self, power: f32, seconds: f32) -> bool {
        self.peak = power.max(self.peak * db_to_gain(-2.0 * DECAY_DB_PER_SECOND * seconds));
        let is_near = power >= NEAR_SHARE * self.peak;
        self.far_seconds = if is_near { 0.0 } else { self.far_seconds + seconds };
        let forgets = self.far_seconds > MEMORY_SECONDS;
        if forgets {
            *self = Self { peak: power, far_seconds: 0.0 };
        }
        forgets
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_forgets_an_over_once_and_a_beat_never() {
        for (first, expected) in [(1000.0, 1), (2.0, 0)] {
            let beat =
                |step: u32| if step == 0 { first } else { f32::from(step.is_multiple_of(50)) };
            let mut loudest = Loudest::default();
            assert_eq!((0..400).filter(|&step| loudest.add(beat(step), 0.01)).count(), expected);
            assert!((loudest.get() - 1.0).abs() < 0.12);
        }
    }
}
