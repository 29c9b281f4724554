//! Steady: gains that depend on the controls and on what was learnt, and on nothing else.
//!
//! Each answer is solved for from flat, so the way in which a control got to its value leaves no trace.

use std::array::from_fn;

use super::learning::Learnt;
use super::model::SourceModel;
use super::model::attributes::AttributeFormulas;
use super::model::problem::{Solution, solve_from_flat};
use super::processor::{Gains, Processor};
use super::{MODELLED, Settings};

/// A control is heard after this long.
const CONTROL_GLIDE_SECONDS: f32 = 0.04;
/// A new model comes in over this share of the time that it rests on, within these limits.
const LEARNING_GLIDE_SHARE: f32 = 0.4;
const LEARNING_GLIDE_SECONDS: [f32; 2] = [0.35, 0.8];

pub struct Steady {
    sample_rate: f32,
    typical: SourceModel,
    /// Under automation it solves at most once in so many frames.
    interval: usize,
    frames_to_wait: usize,
    solved_for: Option<Settings>,
    has_new_model: bool,
    pub solution: Solution,
}

impl Steady {
    pub fn new(sample_rate: f64, interval: usize) -> Self {
        Self {
            sample_rate: sample_rate as f32,
            typical: SourceModel::typical(),
            interval,
            frames_to_wait: 0,
            solved_for: None,
            has_new_model: false,
            solution: Solution { gains: Gains::FLAT, is_short: [false; MODELLED] },
        }
    }

    pub fn reset(&mut self) {
        (self.frames_to_wait, self.solved_for) = (0, None);
    }

    /// What was learnt has changed.
    pub fn note_new_model(&mut self) {
        self.has_new_model = true;
    }

    /// Sends `processor` toward the gains that are due. Says for how many of `frames` that holds.
    pub fn steer(
        &mut self,
        processor: &mut Processor,
        frames: usize,
        settings: &Settings,
        learnt: &Learnt,
        formulas: &AttributeFormulas,
    ) -> usize {
        let has_moved = self.solved_for.as_ref().is_none_or(|before| before != settings);
        if self.frames_to_wait == 0 && (has_moved || self.has_new_model) {
            let [shortest, longest] = LEARNING_GLIDE_SECONDS;
            let glide_seconds = match self.solved_for {
                None => 0.0,
                Some(_) if has_moved => CONTROL_GLIDE_SECONDS,
                Some(_) => (LEARNING_GLIDE_SHARE * learnt.seconds).clamp(shortest, longest),
            };
            let solution = self.solve(settings, learnt, formulas);
            if solution.gains != self.solution.gains || self.solved_for.is_none() {
                processor.glide_to(&solution.gains, (glide_seconds * self.sample_rate) as usize);
            }
            (self.solution, self.solved_for) = (solution, Some(settings.clone()));
            (self.has_new_model, self.frames_to_wait) = (false, self.interval);
        }
        let frames = if self.frames_to_wait > 0 { frames.min(self.frames_to_wait) } else { frames };
        self.frames_to_wait = self.frames_to_wait.saturating_sub(frames);
        frames
    }

    fn solve(
        &self,
        settings: &Settings,
        learnt: &Learnt,
        formulas: &AttributeFormulas,
    ) -> Solution {
        let model = learnt.model.as_ref().unwrap_or(&self.typical);
        let reference = |index: usize| learnt.references.get(index).copied().flatten();
        let distances = from_fn(|index| model.distance(settings, index, reference(index)));
        solve_from_flat(
            model,
            settings,
            learnt.range_share(),
            distances,
            self.sample_rate,
            formulas,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::Measure;
    use crate::audessy::FileLearner;
    use crate::dsp::simd;

    fn solver() -> impl Fn(Settings) -> Solution {
        let mut learner = FileLearner::new(44_100.0, 1, from_fn(|index| index < 2)).unwrap();
        learner.push(&crate::demo::drum_pattern(44_100.0)[110_000..180_000]);
        let (learnt, steady) = (learner.finish(), Steady::new(44_100.0, 512));
        let formulas = AttributeFormulas::new();
        move |settings| steady.solve(&settings, &learnt, &formulas)
    }

    #[test]
    fn more_is_never_less_and_out_of_reach_it_stays_put_and_says_so() {
        let solve = solver();
        let harder =
            |points: f32| solve(Settings::usual().shift(Measure::Hardness, points).unwrap());
        let tilt =
            |gains: Gains| gains.attack_db[7] + gains.sustain_db[7] - 2.0 * gains.sustain_db[2];
        let tilts: Vec<f32> =
            (-50..=50i8).map(|points| tilt(harder(points.into()).gains)).collect();
        assert!(tilts.windows(2).all(|pair| pair[1] > pair[0] - 0.3), "{tilts:.1?}");
        assert_eq!(
            [-50.0, -5.0, 3.0, 50.0].map(|points| harder(points).is_short[0]),
            [true, false, false, true]
        );
    }

    #[test]
    fn any_request_keeps_to_its_range_and_its_focus() {
        let solve = solver();
        proptest::proptest!(crate::seeded(100), |(
            hardness in -50f32..50.0, brightness in -50f32..50.0, range_db in 1f32..36.0, low in 100f32..3000.0,
        )| {
            let settings = Settings::usual().shift(Measure::Hardness, hardness)?;
            let settings = settings.shift(Measure::Brightness, brightness)?.range_db(range_db)?;
            let Gains { sustain_db, attack_db, .. } = solve(settings.focus_hz(low, 4.0 * low)?).gains;
            assert!(simd::peak(&sustain_db).max(simd::peak(&attack_db)) <= range_db + 1e-3);
            assert!([sustain_db[11], attack_db[0], attack_db[11]] == [sustain_db[0]; 3]);
        });
    }
}
