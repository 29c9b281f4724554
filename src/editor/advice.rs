//! Says when AUDESSY is not doing what its settings seem to ask, and offers the way out.

use egui::Ui;

use super::scene::Scene;
use super::session::Advice;
use super::widgets::readout::glide;
use crate::analysis::Measure;
use crate::audessy::{Control, Direction, Timing};

/// Sections of one song seldom differ from their whole by so much in any of these.
const FAR_POINTS: f32 = 12.0;
const TELLING: [Measure; 3] = [Measure::Hardness, Measure::Brightness, Measure::Depth];

impl Advice {
    pub fn due(ui: &Ui, scene: &Scene) -> Option<Self> {
        let heed = scene.kept.ignored.latest().map(|(index, control)| Self::Heed(index, control));
        let mut all = heed.into_iter().chain(Self::of_steady(ui, scene));
        all.find(|advice| !scene.kept.notices.dismissed_advice.contains(advice))
    }

    fn of_steady(ui: &Ui, scene: &Scene) -> Option<Self> {
        let settings = &scene.settings;
        let is_steady = scene.is_shaping() && settings.routing().timing == Timing::Steady;
        let values = scene.learnt.model.filter(|_| is_steady && !settings.is_bypassed)?.values;
        let learnt = |measure: Measure| *values.get(measure.target_index()?)?;
        let distance = |measure: Measure| {
            Some((scene.snapshot.input.short_term.get(measure)? - learnt(measure)?).abs())
        };
        let distance =
            glide(ui, "from learnt", TELLING.into_iter().filter_map(distance).reduce(f32::max));
        if settings.is_locked && distance.is_some_and(|points| points > FAR_POINTS) {
            return Some(Self::LearnMore);
        }
        let is_left_alone = |&(index, measure): &(usize, Measure)| {
            settings.targets[index].control == Control::Set
                && learnt(measure)
                    .is_some_and(|value| settings.distance(index, value, None).is_none())
        };
        let measures = scene.parameters.targets.iter().map(|target| target.measure);
        measures.enumerate().find(is_left_alone).map(|(_, measure)| Self::Follow(measure))
    }

    /// What is amiss, and the name of the way out.
    pub fn words(self, scene: &Scene) -> (String, &'static str) {
        let side = if scene.settings.direction == Direction::Up { "over" } else { "under" };
        match self {
            Self::Heed(index, control) => {
                let name = scene.parameters.targets[index].measure.label();
                let (part, way_out) = if control == Control::Set {
                    ("Target", "Go to it")
                } else {
                    ("Shift", "Move by it")
                };
                (format!("{name} {part} has no effect while that target is off."), way_out)
            }
            Self::LearnMore => ("This part is far from what was learnt.".into(), "Learn more"),
            Self::Follow(measure) => (
                format!(
                    "{} is {side} its target on average, so Steady leaves it.",
                    measure.label()
                ),
                "Use Follow",
            ),
        }
    }

    pub fn take(self, scene: &mut Scene) {
        match self {
            Self::Heed(index, control) => {
                let target = &scene.parameters.targets[index];
                scene.edits.set(&target.control, control);
                scene.start_moving(target.measure);
            }
            Self::LearnMore => scene.edits.set(&scene.parameters.lock, false),
            Self::Follow(_) => scene.edits.set(&scene.parameters.timing, Timing::Follow),
        }
    }
}
