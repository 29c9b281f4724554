//! Reads back the [`Settings`] that are not rows of the [table](super::table).

use super::settings::{Control, Settings};
use crate::analysis::Measure;

/// What is asked of one measure.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// It is kept at the source's value.
    Hold,
    /// It is brought to this value.
    Set(f32),
    /// It is moved by this much.
    Shift(f32),
}

impl Settings {
    /// Every measure that has a target, with that.
    pub fn goals(&self) -> impl Iterator<Item = (Measure, Goal)> {
        let goal = |measure: Measure| match measure.target_index().map(|index| self.targets[index])
        {
            Some(target) if target.control == Control::Hold => Some(Goal::Hold),
            Some(target) if target.control == Control::Set => Some(Goal::Set(target.value)),
            Some(target) => Some(Goal::Shift(target.shift)),
            None => self
                .words
                .iter()
                .flatten()
                .find(|word| word.0 == measure)
                .map(|word| Goal::Shift(word.1)),
        };
        self.measures().filter_map(move |measure| Some((measure, goal(measure)?)))
    }

    /// The frequency, width and weight of each [`zone`](Self::zone) that has any weight.
    pub fn get_zones(&self) -> impl Iterator<Item = [f32; 3]> {
        self.zones
            .into_iter()
            .filter(|zone| zone.weight != 0.0)
            .map(|zone| [zone.hz, zone.octaves, zone.weight])
    }

    /// What [`focus_hz`](Self::focus_hz) sets.
    pub fn get_focus_hz(&self) -> [f32; 2] {
        self.focus_hz
    }

    /// What [`ceiling_db`](Self::ceiling_db) sets.
    pub fn get_ceiling_db(&self) -> Option<f32> {
        self.ceiling_db
    }
}
