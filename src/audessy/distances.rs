//! How far each target asks its measure to move, given the source.

use super::ATTRIBUTES;
use super::axis::Axis;
use super::settings::{Control, Direction, Settings};
use crate::analysis::Measure;
use crate::analysis::measure::TARGETS;

impl Settings {
    /// The value toward which target `index` goes, unless it is free, held or shifted.
    pub(crate) fn threshold(&self, index: usize, reference: Option<f32>) -> Option<f32> {
        match self.targets[index].control {
            Control::Set => Some(self.targets[index].value),
            Control::Free => reference.filter(|_| self.takes_sidechains_values()),
            _ => None,
        }
    }

    /// Which of the first `N` targets are not free, or may get a value from the sidechain.
    pub(crate) fn wanted<const N: usize>(&self) -> [bool; N] {
        std::array::from_fn(|index| {
            self.targets[index].control != Control::Free
                || self.takes_sidechains_values() && index < ATTRIBUTES
        })
    }

    /// The measures that have a target.
    pub(crate) fn measures(&self) -> impl Iterator<Item = Measure> {
        TARGETS
            .into_iter()
            .zip(self.targets)
            .filter(|(_, target)| target.control != Control::Free)
            .map(|(measure, _)| measure)
            .chain(self.words.into_iter().flatten().map(|(word, _)| word))
    }

    /// Asks the engine to take `measure` further along its axis.
    pub(crate) fn trim(&mut self, measure: Measure, distance: f32) {
        measure.target_index().inspect(|&index| self.targets[index].trim += distance);
        for (_, shift) in self.words.iter_mut().flatten().filter(|(word, _)| *word == measure) {
            // A word that overshoots is asked for less, but never for its opposite.
            *shift *= if *shift == 0.0 { 1.0 } else { (1.0 + distance / *shift).clamp(0.3, 2.0) };
        }
    }

    /// The value asked of target `index`, given the source's and that of any live reference.
    pub(crate) fn asked(&self, index: usize, source: f32, reference: Option<f32>) -> Option<f32> {
        let (target, axis) = (&self.targets[index], Axis::of(TARGETS[index]));
        let goal = match target.control {
            Control::Hold => source,
            Control::Shift => axis.shifted(source, target.shift),
            Control::Free | Control::Set => self.threshold(index, reference)?,
        };
        Some(if goal == source {
            source
        } else {
            axis.moved(source, self.amount * axis.distance(source, goal))
        })
        .filter(|value| value.is_finite())
    }

    /// How far target `index` is to move along its axis. `None` if it is free, or is to be left alone.
    pub(crate) fn distance(
        &self,
        index: usize,
        source: f32,
        reference: Option<f32>,
    ) -> Option<f32> {
        let target = &self.targets[index];
        let distance =
            Axis::of(TARGETS[index]).distance(source, self.asked(index, source, reference)?);
        let is_allowed = match self.direction {
            _ if matches!(target.control, Control::Hold | Control::Shift) => true,
            Direction::Both => true,
            Direction::Down => distance < 0.0,
            Direction::Up => distance > 0.0,
        };
        is_allowed.then_some(distance + target.trim)
    }
}
