//! Reads [`Settings`] back. The plain names are those of its builders.

use super::settings::{Control, Direction, Settings};
use super::{Channels, Engine, Timing};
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

macro_rules! getters {
    ($($name:ident $builder:ident $field:ident: $type:ty;)*) => {
        $(
            #[doc = concat!("What [`", stringify!($builder), "`](Self::", stringify!($builder), ") sets.")]
            pub fn $name(&self) -> $type {
                self.$field
            }
        )*
    };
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

    getters! {
        get_engine engine engine: Engine;
        get_timing timing timing: Timing;
        get_channels channels channels: Channels;
        get_direction direction direction: Direction;
        get_keep_air keep_air keeps_air: bool;
        get_look_ahead look_ahead looks_ahead: bool;
        get_resonance resonance resonance: f32;
        get_range_db range_db range_db: f32;
        get_max_boost_db max_boost_db max_boost_db: f32;
        get_attack_seconds attack_seconds attack_seconds: f32;
        get_release_seconds release_seconds release_seconds: f32;
        get_response_seconds response_seconds response_seconds: f32;
        get_focus_hz focus_hz focus_hz: [f32; 2];
        get_ceiling_db ceiling_db ceiling_db: Option<f32>;
        get_residual residual residual: f32;
        get_amount amount amount: f32;
        get_match_loudness match_loudness matches_loudness: bool;
    }
}
