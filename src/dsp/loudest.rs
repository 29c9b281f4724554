//! The highest value of the last few seconds.

use super::db_to_gain;

/// A peak decays ever faster, by so many dB in all, and is then forgotten. Any two pasts therefore
/// give the same state from some later peak on.
const MEMORY_SECONDS: f32 = 2.2;
const DECAY_DB: f32 = 15.0;

#[derive(Clone, Copy, Default)]
pub struct Loudest {
    peak: f32,
    age_seconds: f32,
}

impl Loudest {
    pub fn get(&self) -> f32 {
        self.peak * db_to_gain(-DECAY_DB * (self.age_seconds / MEMORY_SECONDS).powi(3))
    }

    /// Takes an amplitude, `seconds` after the last. Says whether it forgets a peak that nothing has
    /// come near. An average that weighs by energy is then all of that peak, and should start afresh.
    pub fn add(&mut self, amplitude: f32, seconds: f32) -> bool {
        self.age_seconds += seconds;
        let forgets = self.age_seconds > MEMORY_SECONDS;
        if forgets || amplitude >= self.get() {
            *self = Self { peak: amplitude, age_seconds: 0.0 };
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
            assert!((loudest.get() - 1.0).abs() < 0.03);
        }
    }
}
