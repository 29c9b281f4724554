//! The one table of measures. Parameters, flags, JSON keys, tooltips and docs are made from it.

use std::ops::RangeInclusive;

/// A family of measures that is computed and reported together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Group {
    /// Timbral attributes, in points on a nominal scale of 0 to 100.
    Attributes,
    /// The six inputs of the hardness model.
    HardnessFeatures,
}

impl Group {
    pub(crate) const ALL: [Self; 2] = [Self::Attributes, Self::HardnessFeatures];

    /// The group's key in JSON.
    pub fn id(self) -> &'static str {
        match self {
            Self::Attributes => "attributes",
            Self::HardnessFeatures => "hardness_features",
        }
    }

    /// The group's measures, in the table's order.
    pub fn measures(self) -> impl Iterator<Item = Measure> {
        Measure::ALL.iter().copied().filter(move |measure| measure.group() == self)
    }
}

struct Row {
    group: Group,
    id: &'static str,
    label: &'static str,
    unit: &'static str,
    range: RangeInclusive<f32>,
    meaning: &'static str,
}

macro_rules! measures {
    ($($group:ident { $($name:ident $id:literal $label:literal $unit:literal ($range:expr) $meaning:literal;)* })*) => {
        /// Something that Mohs can measure.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Measure {
            $($(#[doc = $meaning] $name,)*)*
        }

        impl Measure {
            /// Every measure. Later releases may add more, anywhere in the list.
            pub const ALL: &[Self] = &[$($(Self::$name,)*)*];
        }

        const TABLE: &[Row] = &[$($(Row {
            group: Group::$group, id: $id, label: $label, unit: $unit, range: $range, meaning: $meaning,
        },)*)*];
    };
}

measures! {
    Attributes {
        Hardness "hardness" "Hardness" "" (0.0..=100.0)
            "How hard the sound seems, from a felt mallet on a drum to a hammer on steel.";
    }
    HardnessFeatures {
        MaxBandwidth "max_bandwidth" "Bandwidth" "log Hz" (1.9..=4.4)
            "How much of the spectrum each hit fills. Wider is harder.";
        AttackCentroid "attack_centroid" "Attack brightness" "log Hz" (2.3..=4.4)
            "Where the spectrum is centred in the first 125 ms of each hit. Higher is harder.";
        MidbandLevel "midband_level" "Midrange" "log level" (-1.0..=2.5)
            "How loud 700 Hz to 2 kHz is, for the sound's overall loudness. More is harder.";
        PercussiveRatio "percussive_ratio" "Percussiveness" "log ratio" (-3.0..=0.0)
            "How much of the sound is transient rather than sustained. More is harder.";
        OnsetStrength "onset_strength" "Impact" "log dB" (-1.0..=2.0)
            "How far the spectrum jumps at each hit. Further is harder.";
        AttackTime "attack_time" "Attack" "log s" (-4.7..=-1.0)
            "How long each hit takes to rise. Faster is harder.";
    }
}

impl Measure {
    pub(crate) const COUNT: usize = Self::ALL.len();

    fn row(self) -> &'static Row {
        &TABLE[self as usize]
    }

    /// Finds a measure by its [`id`](Self::id).
    pub fn from_id(id: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|measure| measure.id() == id)
    }

    /// The name on the command line and in CSV and JSON. It never changes.
    pub fn id(self) -> &'static str {
        self.row().id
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

    /// The family that the measure belongs to.
    pub fn group(self) -> Group {
        self.row().group
    }
}
