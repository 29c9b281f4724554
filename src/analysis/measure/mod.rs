//! Measures, and the groups in which they are reported.

mod table;
mod targets;

use std::ops::RangeInclusive;

pub use table::{Family, Measure};
use table::{Row, TABLE};
pub use targets::{AttributeTarget, SpectrumTarget, TARGETS};

/// The measures that are reported together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Group {
    /// Timbral attributes, in points on a nominal scale of 0 to 100.
    Attributes,
    /// The six inputs of the hardness model.
    HardnessFeatures,
    /// Descriptors of the spectrum, the harmonics and the envelope.
    Descriptors,
    /// Loudness and sharpness in standard units.
    Loudness,
    /// Verbal attributes of pitched sounds.
    Words,
    /// The decay of the room, estimated from everything that has been heard.
    Room,
}

impl Group {
    /// Every group. Later releases may add more.
    pub const ALL: &[Self] = &[
        Self::Attributes,
        Self::HardnessFeatures,
        Self::Descriptors,
        Self::Loudness,
        Self::Words,
        Self::Room,
    ];

    /// The group's key in JSON.
    pub fn id(self) -> &'static str {
        match self {
            Self::Attributes => "attributes",
            Self::HardnessFeatures => "hardness_features",
            Self::Descriptors => "descriptors",
            Self::Loudness => "loudness",
            Self::Words => "words",
            Self::Room => "room",
        }
    }

    /// The group's measures, in the table's order.
    pub fn measures(self) -> impl Iterator<Item = Measure> + Clone {
        Measure::ALL.iter().copied().filter(move |measure| measure.group() == self)
    }
}

impl Measure {
    pub(crate) const COUNT: usize = Self::ALL.len();

    fn row(self) -> &'static Row {
        &TABLE[self as usize]
    }

    /// Every measure that is not costly.
    pub(crate) fn usual() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(|measure| !measure.is_costly())
    }

    /// Finds a measure by its [`id`](Self::id).
    pub fn from_id(id: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|measure| measure.id() == id)
    }

    /// The name on the command line and in CSV. It never changes.
    pub fn id(self) -> &'static str {
        self.row().id
    }

    /// The name within its group, as in JSON: `warm` for `word.warm`.
    pub(crate) fn key(self) -> &'static str {
        self.id().trim_start_matches("word.")
    }

    /// The name shown to people.
    pub fn label(self) -> &'static str {
        self.row().label
    }

    /// The unit, or an empty string for points and plain ratios.
    pub fn unit(self) -> &'static str {
        self.row().unit
    }

    /// The range of a meter for this measure. Readings are not clipped to it.
    pub fn range(self) -> RangeInclusive<f32> {
        self.row().range.clone()
    }

    /// One line in plain words.
    pub fn meaning(self) -> &'static str {
        self.row().meaning
    }

    /// Whether it is computed only when asked for by name.
    pub fn is_costly(self) -> bool {
        use Family::*;
        matches!(self.family(), Recurrence | Crossings | Release | Freed | Erb)
    }

    /// Whether the plugin offers it.
    pub(crate) fn is_live(self) -> bool {
        !self.is_costly() || self.family() == Family::Recurrence
    }

    /// Whether AUDESSY can move it. A word can only be shifted.
    pub fn is_target(self) -> bool {
        self.target_index().is_some() || self.group() == Group::Words
    }

    pub(crate) fn target_index(self) -> Option<usize> {
        TARGETS.iter().position(|&target| target == self)
    }

    /// The group in which it is reported.
    pub fn group(self) -> Group {
        match self.family() {
            Family::Hardness | Family::Attributes | Family::Roughness | Family::Reverb => {
                Group::Attributes
            }
            Family::HardnessFeatures => Group::HardnessFeatures,
            Family::Spectrum
            | Family::Harmonic
            | Family::Envelope
            | Family::TimbreTrack
            | Family::Recurrence
            | Family::Crossings
            | Family::Release
            | Family::Freed
            | Family::Erb => Group::Descriptors,
            Family::Loudness => Group::Loudness,
            Family::Words => Group::Words,
            Family::Room => Group::Room,
        }
    }

    pub(crate) fn family(self) -> Family {
        self.row().family
    }

    /// The nearest value in the measure's range.
    pub(crate) fn limit(self, value: f32) -> f32 {
        value.clamp(*self.range().start(), *self.range().end())
    }

    /// Whether it is scored in points, nominally from 0 to 100.
    pub(crate) fn is_in_points(self) -> bool {
        matches!(self.group(), Group::Attributes | Group::Words) && self != Self::Reverb
    }

    /// Whether its scale goes by ratios: a range that is positive and spans a factor of 20.
    pub(crate) fn is_logarithmic(self) -> bool {
        let range = self.range();
        *range.start() > 0.0 && range.end() / range.start() >= 20.0
    }

    /// `value` with as many digits as mean something, and no unit.
    pub(crate) fn format(self, value: f32) -> String {
        match value.abs() {
            _ if self == Self::Reverb => if value > 0.5 { "yes" } else { "no" }.into(),
            _ if self.is_in_points() => format!("{value:.1}"),
            0.0 => "0".into(),
            ..0.001 => format!("{value:.1e}"),
            ..1.0 => format!("{value:.3}"),
            ..10.0 => format!("{value:.2}"),
            ..100.0 => format!("{value:.1}"),
            _ => format!("{value:.0}"),
        }
    }
}

/// A measure is stored as its [`id`](Measure::id).
impl serde::Serialize for Measure {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.id())
    }
}

impl<'de> serde::Deserialize<'de> for Measure {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let id = String::deserialize(deserializer)?;
        Self::from_id(&id)
            .ok_or_else(|| serde::de::Error::custom(format!("there is no measure \"{id}\"")))
    }
}
