//! Makes up the loudness that the solver's prediction misses, by measuring both signals.
//!
//! The gain glides to what the curve has taken of late, as far as the curve still takes that now.

use crate::audessy::stage::Matching;
use crate::dsp::{fast, smooth};

/// What the curve is doing at present is measured over this long.
const PRESENT_SECONDS: f32 = 0.03;
/// Make-up gain may pass what the curve takes at present by this share of the curve's depth. So a
/// curve that stays keeps one gain, and one that lets go takes its gain with it.
const SLACK_SHARE: f32 = 0.25;
/// The gain falls in this share of its glide, so that a burst which the curve raises is caught.
const FALLING_SHARE: f32 = 0.2;
/// A tail is let down over the first time, and playing is restored over the second.
const TAIL_SECONDS: [f32; 2] = [0.03, 0.002];
/// It is let down this much further, since loudness understates a curve that raises its bass.
const TAIL_MARGIN_DB: f32 = 2.5;
const FAINT_ENERGY: f32 = 1e-18;
const NO_GAIN_DB: f32 = 1e-4;

#[derive(Default)]
pub struct Makeup {
    /// Mean energies before shaping, and after it with this gain taken out again.
    remembered: [f32; 2],
    present: [f32; 2],
    matching_db: f32,
    tail_db: f32,
    /// What was applied of the two.
    pub gain_db: f32,
    /// Less mean energy than this before shaping, as ahead of a first note, is no evidence.
    pub least_energy: f32,
}

fn loss_db([dry, wet]: [f32; 2]) -> f32 {
    fast::power_db((dry + FAINT_ENERGY) / (wet + FAINT_ENERGY))
}

impl Makeup {
    /// As if it had heard this mean `energy` unchanged, so that faint sound cannot move it.
    pub fn after(energy: f32) -> Self {
        Self { remembered: [energy; 2], ..Self::default() }
    }

    /// Drops what it has measured. The gain glides on from where it is.
    pub fn forget(&mut self) {
        self.remembered = [0.0; 2];
    }

    /// Takes the energies of the last `seconds`, before and after a curve whose largest gain is
    /// `depth_db`. Sets the next gain, which is at most `highest_db`.
    pub fn update(
        &mut self,
        [dry, wet]: [f32; 2],
        seconds: f32,
        matching: Matching,
        is_wanted: bool,
        depth_db: f32,
        highest_db: f32,
    ) {
        let share = |time: f32| smooth::share(seconds, time);
        let Matching { memory_seconds, glide_seconds, tolerance_db, tail } = matching;
        // With the gain that was in force taken out again, there is no loop to hunt.
        let latest = [dry, wet * 10f32.powf(-self.gain_db / 10.0)];
        smooth::approach_all(&mut self.remembered, &latest, (1.0 - tail) * share(memory_seconds));
        smooth::approach_all(&mut self.present, &latest, share(PRESENT_SECONDS));
        let (lost_db, present_db) = (loss_db(self.remembered), loss_db(self.present));
        let slack_db = SLACK_SHARE * depth_db;
        let goal_db = (lost_db - lost_db.clamp(-tolerance_db, tolerance_db))
            .max(present_db.min(0.0) - slack_db)
            .min(present_db.max(0.0) + slack_db);
        let evidence = self.remembered[0] / (self.remembered[0] + self.least_energy + FAINT_ENERGY);
        let goal_db = f32::from(is_wanted) * evidence * goal_db;
        let glide_share = if goal_db < self.matching_db { FALLING_SHARE } else { 1.0 };
        smooth::approach(&mut self.matching_db, goal_db, share(glide_share * glide_seconds));
        // It must not outlast a cut that lets go faster than it glides.
        self.matching_db = self.matching_db.min(highest_db).min(depth_db.max(present_db));

        let tail_db = -tail
            * (self.matching_db - present_db.max(-depth_db) + slack_db.min(TAIL_MARGIN_DB))
                .max(0.0);
        let tail_seconds = TAIL_SECONDS[usize::from(tail == 0.0)];
        smooth::approach(&mut self.tail_db, tail_db, share(tail_seconds));
        let gain_db = self.matching_db + self.tail_db;
        self.gain_db = if gain_db.abs() < NO_GAIN_DB { 0.0 } else { gain_db };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAYING: Matching =
        Matching { memory_seconds: 1.0, glide_seconds: 0.1, tolerance_db: 0.0, tail: 0.0 };

    /// The gain after a second of a curve that changes the sound by `change_db`.
    fn play(makeup: &mut Makeup, matching: Matching, change_db: f32) -> f32 {
        for _ in 0..1000 {
            let wet = 10f32.powf((change_db + makeup.gain_db) / 10.0);
            makeup.update([1.0, wet], 0.001, matching, true, change_db.abs(), 36.0);
        }
        makeup.gain_db
    }

    #[test]
    fn a_loss_is_made_up_until_the_curve_lets_go() {
        let mut makeup = Makeup::default();
        assert!((play(&mut makeup, PLAYING, -6.0) - 6.0).abs() < 0.01);
        assert!(play(&mut makeup, PLAYING, 0.0).abs() < 0.01);
    }

    #[test]
    fn a_tail_is_not_raised_by_the_curve_or_by_make_up_gain() {
        let (mut makeup, tail) = (Makeup::default(), Matching { tail: 1.0, ..PLAYING });
        play(&mut makeup, PLAYING, -6.0);
        assert!((play(&mut makeup, tail, 4.0) + 5.0).abs() < 0.01);
    }
}
