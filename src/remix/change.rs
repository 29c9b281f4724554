//! What a plan does to one track, and to which tracks it may do it.

use std::collections::BTreeMap;

use crate::analysis::Measure;
use crate::audessy::{Control, Engine, Settings, Timing};

/// The most that a plan lowers a track.
pub const FADER_DB: f32 = -3.0;

/// Both are added to what the track has.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize)]
pub struct Change {
    /// In the track's own points.
    pub shift: f32,
    pub level_db: f32,
}

/// By the tracks' places.
pub type Changes = BTreeMap<usize, Change>;

/// A track as a plan finds it.
#[derive(Clone, Default, PartialEq)]
pub struct Setup {
    /// `None` while it passes audio as it is.
    pub settings: Option<Settings>,
    pub is_excluded: bool,
}

impl Change {
    /// That `share` of the way to `other`, in the tenths that controls show.
    pub fn toward(self, other: Self, share: f32) -> Self {
        let between =
            |from: f32, to: f32| (10.0 * (from + share * (to - from))).round() / 10.0 + 0.0;
        Self {
            shift: between(self.shift, other.shift),
            level_db: between(self.level_db, other.level_db),
        }
    }

    #[cfg(feature = "plugin")]
    pub fn words(self, attribute: Measure) -> String {
        let shift = format!("{} {:+.1}", attribute.label().to_lowercase(), self.shift);
        let level = format!("{:.1} dB lower", -self.level_db);
        match (self.shift != 0.0, self.level_db != 0.0) {
            (true, true) => format!("{shift} and {level}"),
            (true, false) => shift,
            (false, _) => level,
        }
    }
}

impl Setup {
    /// Output acts only on the part that is shaped.
    pub fn can_be_lowered(&self) -> bool {
        self.settings.as_ref().is_none_or(|own| own.channels.is_stereo() && !own.plays_difference)
    }

    /// A track that is at another job, such as de-essing, keeps it.
    pub fn can_shift(&self, attribute: Measure) -> bool {
        let Some(index) = attribute.target_index() else { return false };
        let is_free = |own: &Settings| {
            let suits_target = match own.targets[index].control {
                Control::Free => !own.takes_sidechains_values(),
                Control::Shift => own.keeps_air || attribute != Measure::Hardness,
                Control::Hold | Control::Set => false,
            };
            let is_steady = own.timing == Timing::Steady || own.measures().next().is_none();
            suits_target && is_steady && own.engine == Engine::Spectrum && own.mix == 1.0
        };
        self.can_be_lowered() && self.settings.as_ref().is_none_or(is_free)
    }

    pub fn with(&self, change: Change, attribute: Measure) -> Settings {
        let mut settings = self.settings.clone().unwrap_or_else(Settings::usual);
        settings.output_db =
            (settings.output_db + change.level_db).max(*Settings::OUTPUT_DB.start());
        if let Some(index) = attribute.target_index().filter(|_| change.shift != 0.0) {
            let target = &mut settings.targets[index];
            let earlier = if target.control == Control::Shift { target.shift } else { 0.0 };
            (target.control, target.shift) = (Control::Shift, earlier + change.shift);
            settings.keeps_air |= attribute == Measure::Hardness;
            settings.timing = Timing::Steady;
        }
        settings
    }
}
