//! Which families of measures are computed.

use super::Measure;
use super::measure::Family;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Selection(u32);

impl Selection {
    /// The families of `measures`, and those that they are computed from.
    pub fn of(measures: impl IntoIterator<Item = Measure>) -> Self {
        let bit = |family: Family| 1 << family as u32;
        Self(measures.into_iter().fold(0, |bits, measure| {
            bits | match measure.family() {
                Family::HardnessFeatures => bit(Family::Hardness),
                Family::Reverb => bit(Family::Room),
                Family::Words => bit(Family::Words) | bit(Family::Harmonic),
                Family::Release => bit(Family::Release) | bit(Family::Envelope),
                family => bit(family),
            }
        }))
    }

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn has(self, family: Family) -> bool {
        self.0 >> family as u32 & 1 == 1
    }

    pub fn has_any(self, families: &[Family]) -> bool {
        families.iter().any(|&family| self.has(family))
    }
}
