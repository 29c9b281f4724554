//! Steady: gains that depend on the controls and on what was learnt, and on nothing else.
//!
//! Each answer is solved for from flat, so the way in which a control got to its value leaves no trace.

use std::array::from_fn;

use super::controller::{Context, Controller, Cue};
use super::guidance::TickReport;
use super::learning::Learnt;
use super::level::{Arrival, Levelling, Matching};
use super::model::SourceModel;
use super::solver::{COLD_ITERATIONS, Effort, Request};
use super::{Engine, Settings};

/// See [`Request::stride_points`].
const STRIDE_POINTS: f32 = 5.0;
/// A control is heard after this long.
const CONTROL_GLIDE_SECONDS: f32 = 0.04;
/// A new model comes in over this share of the time that it rests on, within these limits.
const LEARNING_GLIDE_SHARE: f32 = 0.4;
const LEARNING_GLIDE_SECONDS: [f32; 2] = [0.35, 0.8];
/// The model knows nothing of the harmonics' gains. What it misses by much is measured and made up.
const PARTIALS_MATCHING: Matching =
    Matching { memory_seconds: 1.5, glide_seconds: 0.1, tolerance_db: 0.5, tail: 0.0 };

pub struct Steady {
    sample_rate: f32,
    typical: SourceModel,
    /// It looks at the controls once in so many frames.
    interval: u64,
    asked: Option<Request>,
}

impl Steady {
    pub fn new(sample_rate: f64, interval: usize) -> Self {
        let (sample_rate, typical) = (sample_rate as f32, SourceModel::typical());
        Self { sample_rate, typical, interval: interval as u64, asked: None }
    }

    fn request(&self, settings: &Settings, learnt: &Learnt) -> Request {
        let model = learnt.model.as_ref().unwrap_or(&self.typical);
        let reference = |index: usize| learnt.references.get(index).copied().flatten();
        let distances = from_fn(|index| model.distance(settings, index, reference(index)));
        let range_db = learnt.range_share() * settings.range_db;
        let request = Request { range_db, ..Request::new(*model, distances, settings) };
        if learnt.is_from_version_2() {
            // It is solved as it was then, so that a project keeps its sound.
            return Request { keeps_brightness: false, stride_points: f32::INFINITY, ..request };
        }
        Request { stride_points: STRIDE_POINTS, ..request }
    }
}

impl Controller for Steady {
    fn look_ahead(&self) -> usize {
        0
    }

    fn reset(&mut self) {
        self.asked = None;
    }

    fn listen(&mut self, _: &[f32]) {}

    fn step(&mut self, context: &Context, report: &mut TickReport) -> Option<Cue> {
        let (settings, learnt) = (context.settings, &context.guidance.learnt);
        (report.learns, report.references) = (!settings.is_locked, learnt.references);
        if !context.frame.is_multiple_of(self.interval) {
            return None;
        }
        let request = self.request(settings, learnt);
        let [shortest, longest] = LEARNING_GLIDE_SECONDS;
        let glide_seconds = match &self.asked {
            None => 0.0,
            Some(asked) if *asked == request => return None,
            Some(asked) if asked.model == request.model => CONTROL_GLIDE_SECONDS,
            Some(_) => (LEARNING_GLIDE_SHARE * learnt.seconds).clamp(shortest, longest),
        };
        self.asked = Some(request);
        let arrival = Arrival {
            // The shelf that spares it turns the phase, and a project keeps the sound that it had.
            spares_ultrasound: !learnt.is_from_version_2(),
            ..Arrival::at(context.frame + (glide_seconds * self.sample_rate) as u64)
        };
        Some(Cue { request, effort: Effort::FromFlat(COLD_ITERATIONS), arrival })
    }

    fn levelling(&self, context: &Context) -> Levelling {
        let learnt = &context.guidance.learnt;
        let matching = (context.settings.engine == Engine::Partials).then_some(PARTIALS_MATCHING);
        Levelling {
            matching,
            known_peak: learnt.is_enough().then_some(learnt.peak),
            ..Levelling::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::Measure;
    use crate::audessy::FileLearner;
    use crate::audessy::model::attributes::AttributeFormulas;
    use crate::audessy::processor::Gains;
    use crate::audessy::solver::{Solution, SolverStage};
    use crate::dsp::simd;

    fn solver() -> impl Fn(Settings) -> Solution {
        let mut learner = FileLearner::new(44_100.0, 1, from_fn(|index| index < 2));
        learner.push(&crate::demo::drum_pattern(44_100.0)[110_000..180_000]);
        let (learnt, steady) = (learner.finish(), Steady::new(44_100.0, 512));
        let formulas = AttributeFormulas::new();
        move |settings| {
            let mut stage = SolverStage::new(44_100.0);
            stage.ask(steady.request(&settings, &learnt), Effort::FromFlat(COLD_ITERATIONS), ());
            while stage.work(&formulas).is_none() {}
            stage.solution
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
    fn mix_and_output_are_nothing_to_the_solver() {
        let (steady, learnt) = (Steady::new(44_100.0, 512), Learnt::default());
        let settings = Settings::usual().shift(Measure::Hardness, -4.0).unwrap();
        let blended = settings.clone().blend(0.3, 6.0).unwrap();
        assert!(steady.request(&settings, &learnt) == steady.request(&blended, &learnt));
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
