//! Steady: gains that depend on the controls and on what was learnt, and on nothing else.
//!
//! Each answer is solved for from flat, so the way in which a control got to its value leaves no trace.

use std::array::from_fn;

use super::controller::Controller;
use super::guidance::TickReport;
use super::learning::{Learnt, Voicing};
use super::matching::{self, Matcher};
use super::model::SourceModel;
use super::model::attributes::AttributeFormulas;
use super::processor::bands::PerBand;
use super::solver::{Answer, Arrival, COLD_ITERATIONS, Cue, Effort, Request};
use super::stage::{Moment, Plan};
use super::{Settings, Timing};

/// See [`Request::stride_points`].
const STRIDE_POINTS: f32 = 5.0;
/// A control is heard after this long.
const CONTROL_GLIDE_SECONDS: f32 = 0.04;
/// A new model comes in over this share of the time that it rests on, within these limits.
const LEARNING_GLIDE_SHARE: f32 = 0.4;
const LEARNING_GLIDE_SECONDS: [f32; 2] = [0.35, 0.8];

pub struct Steady {
    typical: SourceModel,
    /// It looks at the controls once in so many frames.
    interval: u64,
    asked: Option<Request>,
}

impl Steady {
    pub fn new(interval: usize) -> Self {
        Self { typical: SourceModel::typical(), interval: interval as u64, asked: None }
    }

    /// What it will start with after a reset. `None` in another timing.
    pub fn first_answer(
        settings: &Settings,
        learnt: &Learnt,
        sample_rate: f32,
        formulas: &AttributeFormulas,
    ) -> Option<Answer> {
        let (settings, learnt) =
            (settings.with_words_as_attributes(), learnt.of(settings.channels));
        let answer = || {
            let matched_db = Matcher::default().gains_db(&settings, &learnt, sample_rate);
            let request =
                Self::new(1).request(&settings, &learnt, matched_db, sample_rate, formulas);
            Answer::to(request, sample_rate, formulas)
        };
        (settings.routing().timing == Timing::Steady).then(answer)
    }

    fn request(
        &self,
        settings: &Settings,
        learnt: &Learnt,
        matched_db: Option<PerBand>,
        sample_rate: f32,
        formulas: &AttributeFormulas,
    ) -> Request {
        let mut model = learnt.model.unwrap_or(self.typical);
        matching::apply(matched_db, &mut model, settings, sample_rate, formulas);
        let reference = |index: usize| learnt.references.get(index).copied().flatten();
        let distances = from_fn(|index| model.distance(settings, index, reference(index)));
        let range_db = learnt.range_share() * settings.range_db;
        let request = Request {
            is_of_the_whole: true,
            matched_db,
            ..Request::new(model, distances, settings)
        };
        match learnt.voicing {
            Voicing::Current => Request { range_db, stride_points: STRIDE_POINTS, ..request },
            Voicing::Version2 => {
                Request { keeps_brightness: false, spares_ultrasound: false, ..request }
            }
        }
    }
}

impl Controller for Steady {
    fn reset(&mut self) {
        self.asked = None;
    }

    fn step(&mut self, moment: &Moment, plan: &mut Plan, report: &mut TickReport) -> Option<Cue> {
        let (settings, learnt) = (moment.settings, &moment.guidance.learnt);
        (report.learns, report.references) = (!settings.is_locked, learnt.references);
        plan.known_peak = learnt.is_enough().then_some(learnt.peak);
        if !moment.frame.is_multiple_of(self.interval) {
            return None;
        }
        let request =
            self.request(settings, learnt, moment.matched_db, moment.sample_rate, moment.formulas);
        let [shortest, longest] = LEARNING_GLIDE_SECONDS;
        let glide_seconds = match &self.asked {
            None if plan.answer.as_ref().is_some_and(|answer| answer.request == request) => 0.0,
            None => CONTROL_GLIDE_SECONDS,
            Some(asked) if *asked == request => return None,
            Some(asked) if asked.model == request.model => CONTROL_GLIDE_SECONDS,
            Some(_) => (LEARNING_GLIDE_SHARE * learnt.seconds).clamp(shortest, longest),
        };
        self.asked = Some(request);
        let frame = moment.frame + (glide_seconds * moment.sample_rate) as u64;
        let arrival = Arrival { frame, hit: None };
        Some(Cue { request, effort: Effort::FromFlat(COLD_ITERATIONS), arrival })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::Measure;
    use crate::audessy::FileLearner;
    use crate::audessy::processor::Gains;
    use crate::audessy::solver::Solution;
    use crate::dsp::simd;

    fn solver() -> impl Fn(Settings) -> Solution {
        let wanted = Settings::usual().hold(Measure::Hardness).unwrap().hold(Measure::Brightness);
        let mut learner = FileLearner::new(44_100.0, 1, &wanted.unwrap().keep_air(true));
        learner.push(&crate::demo::drum_pattern(44_100.0)[110_000..180_000]);
        let (learnt, formulas) = (learner.finish(), AttributeFormulas::new());
        move |settings| {
            Steady::first_answer(&settings, &learnt, 44_100.0, &formulas).unwrap().solution
        }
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
    fn with_no_boost_allowed_it_still_reaches_its_target_by_cuts() {
        let softer = Settings::usual().shift(Measure::Hardness, -4.0).unwrap();
        let Solution { gains, is_short, .. } = solver()(softer.max_boost_db(0.0).unwrap());
        assert!(simd::max(&gains.sustain_db).max(simd::max(&gains.attack_db)) < 1e-3);
        assert!(!is_short.contains(&true) && gains.sustain_db[8] < -1.0);
    }

    #[test]
    fn keep_air_keeps_to_its_bounds_and_to_the_controls() {
        let solve = solver();
        proptest::proptest!(crate::seeded(200), |(
            points in -50f32..50.0, range_db in 1f32..36.0, boost_db in 0f32..6.0, low in 20f32..6000.0,
        )| {
            let settings = Settings::usual().keep_air(true).shift(Measure::Hardness, points)?;
            let settings = settings.range_db(range_db)?.max_boost_db(boost_db)?;
            let Solution { gains, moves, .. } = solve(settings.focus_hz(low, 20_000.0)?);
            for gains_db in [gains.sustain_db, gains.onset_db()] {
                assert!(simd::peak(&gains_db) <= range_db + 1e-3 && simd::max(&gains_db) <= boost_db + 1e-3);
                assert!(gains_db[11].abs() < 1.5 && -points.signum() * gains_db[0] < 2.5);
            }
            assert!(simd::max(&gains.sustain_db) < 3.0 && gains.rounding_db[0] == 0.0);
            assert!(moves[0].abs() < points.abs() + 1.0);
        });
    }

    #[test]
    fn other_targets_are_met_on_top_of_keep_air() {
        let (solve, softer) = (solver(), Settings::usual().shift(Measure::Hardness, -2.0).unwrap());
        let both = solve(softer.keep_air(true).shift(Measure::Brightness, -3.0).unwrap());
        assert!((both.moves[0] + 2.0).abs() < 0.5 && (both.moves[1] + 3.0).abs() < 0.5);
        assert!(both.gains.rounding_db[7] < -1.0 && both.gains.attack_db == both.gains.sustain_db);
    }

    #[test]
    fn mix_and_output_are_nothing_to_the_solver() {
        let (steady, learnt) = (Steady::new(512), Learnt::default());
        let settings = Settings::usual().shift(Measure::Hardness, -4.0).unwrap();
        let blended = settings.clone().mix(0.3).unwrap().output_db(6.0).unwrap();
        let formulas = AttributeFormulas::new();
        let request = |settings| steady.request(settings, &learnt, None, 48_000.0, &formulas);
        assert!(request(&settings) == request(&blended));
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
