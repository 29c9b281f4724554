//! What the engineer asks for.

use std::ops::RangeInclusive;

use super::axis::Axis;
use super::kinds::{Kind, Unit, Value};
use super::model::tone::Tone;
use super::processor::bands::WHOLE_HZ;
use super::table::each_setting;
use super::zones::{Zone, Zones};
use super::{ATTRIBUTES, Channels, Engine, PerTarget, Profile, Routing, Timing};
use crate::analysis::Measure;
use crate::analysis::measure::{Family, TARGETS};
use crate::analysis::words::meaning;

/// Why a setting was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SettingsError {
    /// The measure can be read, but not asked for.
    #[error("{} cannot be a target; the choices are {}", .0.id(), Settings::choices())]
    NotATarget(Measure),
    /// A word was set or held, or a third one was shifted.
    #[error("words can only be shifted, and at most two at once")]
    Words,
    /// A fourth zone was given.
    #[error("there can be at most three zones")]
    Zones,
    /// A profile that has no spectrum was to be matched by it.
    #[error("the profile has no spectrum; make it again from its recording")]
    NoSpectrum,
    /// A number is outside its range.
    #[error("{what} cannot be {value}; it goes from {} to {}", .range.start(), .range.end())]
    OutOfRange {
        /// What the number was for.
        what: String,
        /// The number.
        value: f32,
        /// What it could have been.
        range: RangeInclusive<f32>,
    },
}

/// Which way a measure that is set to a value may be moved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Direction {
    /// Toward the value, from either side.
    #[default]
    Both,
    /// Sound that is under the value is left alone.
    Down,
    /// Sound that is over the value is left alone.
    Up,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Control {
    #[default]
    Free,
    /// Keeps the source's value while other targets move.
    Hold,
    Set,
    Shift,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Target {
    pub control: Control,
    pub value: f32,
    pub shift: f32,
    /// Added to the distance that is asked of the engine, once a whole file has shown it to be off.
    pub trim: f32,
    /// The pitch at which a value in Hz is meant, if it is to follow the note.
    pub f0_hz: Option<f32>,
}

/// A row of the [table](super::table), for code that treats all settings alike.
pub struct Setting {
    pub key: &'static str,
    pub kind: Kind,
    /// Whether the library and Python have it.
    pub is_public: bool,
    /// The command's flag, and its help.
    pub flag: Option<(&'static str, &'static str)>,
    pub get: fn(&Settings) -> Value,
    /// As its builder does.
    pub set: fn(Settings, Value) -> Result<Settings, String>,
}

/// Only the builder of a number can fail.
macro_rules! builder {
    ($(#[$doc:meta])+ $vis:vis $key:ident, $field:ident: f32, $kind:expr $(, $other:ident = $to:expr)?) => {
        $(#[$doc])+
        $vis fn $key(self, $field: f32) -> Result<Self, SettingsError> {
            if let Kind::Number(what, range, _) = $kind {
                within(what, $field, range)?;
            }
            Ok(Self { $field, $($other: $to,)? ..self })
        }
    };
    ($(#[$doc:meta])+ $vis:vis $key:ident, $field:ident: $type:ident, $kind:expr $(, $other:ident = $to:expr)?) => {
        $(#[$doc])+
        $vis fn $key(self, $field: $type) -> Self {
            Self { $field, $($other: $to,)? ..self }
        }
    };
}

/// What a builder gives, as a result.
macro_rules! built {
    (f32, $call:expr) => {
        $call.map_err(|error| error.to_string())
    };
    ($type:ident, $call:expr) => {
        Ok($call)
    };
}

macro_rules! settings {
    ($(
        $(#[$doc:meta])+ $vis:vis $key:ident $($getter:ident)?, $field:ident: $type:ident = $default:expr,
        $kind:expr, host $id:ident $name:literal
        $(, flag $flag:literal $help:literal)? $(, sets $other:ident = $to:expr)?;
    )*) => {
        /// The targets of a [`Reshaper`](super::Reshaper), and how it goes about them.
        ///
        /// ```
        /// use mohs::{Measure, Settings};
        ///
        /// let settings = Settings::default().shift(Measure::Centroid, -20.0)?.hold(Measure::Spread)?;
        /// # Ok::<(), mohs::SettingsError>(())
        /// ```
        #[derive(Clone, Debug, PartialEq)]
        pub struct Settings {
            $(pub(crate) $field: $type,)*
            pub(crate) targets: PerTarget<Target>,
            /// Whether the sidechain is the reference.
            pub(crate) follows_sidechain: bool,
            /// Whether a reference is matched by its spectrum, and not by its attributes.
            pub(crate) matches_spectrum: bool,
            /// The spectrum of a reference that is not the sidechain.
            pub(crate) tone: Option<Tone>,
            /// Words, each with its shift in points.
            pub(crate) words: [Option<(Measure, f32)>; 2],
            /// Whether a timing or a time was given. If not, a whole sound gets the timing that suits it.
            pub(crate) is_timing_chosen: bool,
            pub(crate) zones: Zones,
            /// A zone whose band alone is played.
            pub(crate) soloed: Option<Zone>,
            pub(crate) focus_hz: [f32; 2],
            pub(crate) ceiling_db: Option<f32>,
            /// Whether Steady keeps what it has learnt as it is.
            pub(crate) is_locked: bool,
            /// The plugin's Steady forgets what it has learnt when this turns on.
            pub(crate) learns_afresh: bool,
            pub(crate) plays_difference: bool,
            pub(crate) is_bypassed: bool,
        }

        impl Default for Settings {
            fn default() -> Self {
                Self {
                    $($field: $default,)*
                    targets: [Target::default(); TARGETS.len()],
                    follows_sidechain: false,
                    matches_spectrum: false,
                    tone: None,
                    words: [None; 2],
                    is_timing_chosen: false,
                    zones: Zone::IDLE,
                    soloed: None,
                    focus_hz: WHOLE_HZ,
                    ceiling_db: None,
                    is_locked: false,
                    learns_afresh: false,
                    plays_difference: false,
                    is_bypassed: false,
                }
            }
        }

        impl Settings {$(
            builder!($(#[$doc])+ $vis $key, $field: $type, $kind $(, $other = $to)?);
            $(
                #[doc = concat!("What [`", stringify!($key), "`](Self::", stringify!($key), ") sets.")]
                pub fn $getter(&self) -> $type {
                    self.$field
                }
            )?
        )*}

        /// Every row of the table.
        pub static SETTINGS: &[Setting] = &[$(Setting {
            key: stringify!($key),
            kind: $kind,
            is_public: !concat!($(stringify!($getter))?).is_empty(),
            flag: [$(($flag, $help))?].first().copied(),
            get: |settings| Value::of(settings.$field),
            set: |settings, value| {
                let field = value.into_field().map_err(|error| format!("{}: {error}", stringify!($key)))?;
                built!($type, settings.$key(field))
            },
        }),*];
    };
}

each_setting!(settings);

fn within(
    what: impl Into<String>,
    value: f32,
    range: RangeInclusive<f32>,
) -> Result<f32, SettingsError> {
    if range.contains(&value) {
        Ok(value)
    } else {
        Err(SettingsError::OutOfRange { what: what.into(), value, range })
    }
}

impl Settings {
    pub(crate) const OUTPUT_DB: RangeInclusive<f32> = -24.0..=24.0;
    pub(crate) const RANGE_DB: RangeInclusive<f32> = 1.0..=36.0;
    /// The Range of a new instance, past which shaping is seldom natural.
    pub(crate) const USUAL_RANGE_DB: f32 = 12.0;
    /// With this Attack and Release, Follow moves a track's average and leaves its playing alone.
    const SLOW_SECONDS: f32 = 3.0;
    pub(crate) const FOCUS_HZ: RangeInclusive<f32> = WHOLE_HZ[0]..=WHOLE_HZ[1];
    pub(crate) const MORPHED: [Measure; 3] =
        [Measure::HarmonicCentroid, Measure::HarmonicSpread, Measure::OddEven];
    pub(crate) const CEILING_DB: RangeInclusive<f32> = -12.0..=0.0;

    /// Those of a new instance of the plugin.
    pub(crate) fn usual() -> Self {
        Self {
            timing: Timing::Steady,
            is_timing_chosen: true,
            range_db: Self::USUAL_RANGE_DB,
            attack_seconds: 0.01,
            release_seconds: 0.15,
            ..Self::default()
        }
    }

    fn choices() -> String {
        format!("{}, and words such as word.warm", TARGETS.map(Measure::id).join(", "))
    }

    /// Of the two variations only the harmonics' can be a target, so it answers to the short name.
    pub(crate) fn find_target(id: &str) -> Result<Measure, String> {
        let measure = Measure::from_id(id).map(|measure| {
            if measure == Measure::Variation { Measure::HarmonicVariation } else { measure }
        });
        measure.filter(|measure| measure.is_target()).ok_or_else(|| {
            format!(
                "\"{}\" is not a target; the choices are {}",
                id.escape_debug(),
                Self::choices()
            )
        })
    }

    fn target_mut(&mut self, measure: Measure) -> Result<&mut Target, SettingsError> {
        if measure.family() == Family::Harmonic {
            self.engine = Engine::Partials;
        }
        let refusal = if measure.is_target() {
            SettingsError::Words
        } else {
            SettingsError::NotATarget(measure)
        };
        Ok(&mut self.targets[measure.target_index().ok_or(refusal)?])
    }

    /// Adds one of up to three zones, from 0.1 to 6 `octaves` wide about `hz`. A `weight` of -1 leaves
    /// it alone, and one of 1 doubles what is done there.
    pub fn zone(mut self, hz: f32, octaves: f32, weight: f32) -> Result<Self, SettingsError> {
        let zone = Zone {
            hz: within("a zone's frequency", hz, Self::FOCUS_HZ)?,
            octaves: within("a zone's width", octaves, Zone::OCTAVES)?,
            weight: within("a zone's weight", weight, Zone::WEIGHTS)?,
        };
        *self.zones.iter_mut().find(|slot| slot.weight == 0.0).ok_or(SettingsError::Zones)? = zone;
        Ok(self)
    }

    /// Leaves all flat outside these frequencies, which go from 20 Hz to 20 kHz.
    pub fn focus_hz(self, low: f32, high: f32) -> Result<Self, SettingsError> {
        let low = within("the low end of the focus", low, Self::FOCUS_HZ)?;
        let high = within("the high end of the focus", high, low..=*Self::FOCUS_HZ.end())?;
        Ok(Self { focus_hz: [low, high], ..self })
    }

    /// Limits the output's true peak to a level from -12 to 0 dBTP. It adds about 2 ms of latency.
    pub fn ceiling_db(self, level: f32) -> Result<Self, SettingsError> {
        Ok(Self { ceiling_db: Some(within("the ceiling", level, Self::CEILING_DB)?), ..self })
    }

    /// Brings a measure to `value`.
    pub fn set(mut self, measure: Measure, value: f32) -> Result<Self, SettingsError> {
        let target = self.target_mut(measure)?;
        (target.control, target.value) =
            (Control::Set, within(measure.id(), value, measure.range())?);
        Ok(self)
    }

    /// Moves a measure from the source's value: by points for an attribute or a word, by its own
    /// unit for a descriptor that can be negative, and by percent for the rest. A word that means the
    /// same as an attribute, such as bright or warm, moves that attribute by a quarter as many points.
    pub fn shift(mut self, measure: Measure, shift: f32) -> Result<Self, SettingsError> {
        let shift =
            within(format!("a shift of {}", measure.id()), shift, Axis::of(measure).shifts());
        if measure.family() == Family::Words {
            let slot =
                self.words.iter_mut().find(|slot| slot.is_none_or(|(word, _)| word == measure));
            (*slot.ok_or(SettingsError::Words)?, self.engine) =
                (Some((measure, shift?)), Engine::Partials);
        } else {
            let target = self.target_mut(measure)?;
            (target.control, target.shift) = (Control::Shift, shift?);
        }
        Ok(self)
    }

    /// Keeps a measure at the source's value while others move.
    pub fn hold(mut self, measure: Measure) -> Result<Self, SettingsError> {
        self.target_mut(measure)?.control = Control::Hold;
        Ok(self)
    }

    /// Brings the attributes that have no target of their own toward those of `profile`.
    pub fn like(self, profile: &Profile) -> Self {
        self.like_values(|index| profile.get(TARGETS[index]))
    }

    /// Brings the long-term spectrum toward that of `profile`, by a smooth curve and at equal loudness.
    /// Targets start from the matched sound.
    pub fn like_spectrum(self, profile: &Profile) -> Result<Self, SettingsError> {
        let tone = profile.tone().ok_or(SettingsError::NoSpectrum)?;
        Ok(Self { matches_spectrum: true, tone: Some(tone), ..self })
    }

    /// Whether there is a reference, and its spectrum is matched.
    pub(crate) fn is_matching_spectrum(&self) -> bool {
        self.matches_spectrum && (self.follows_sidechain || self.tone.is_some())
    }

    /// Whether attributes that are Free take their values from the sidechain.
    pub(crate) fn takes_sidechains_values(&self) -> bool {
        self.follows_sidechain && !self.matches_spectrum
    }

    pub(crate) fn like_values(mut self, value: impl Fn(usize) -> Option<f32>) -> Self {
        for (index, target) in self.targets[..ATTRIBUTES].iter_mut().enumerate() {
            if let (Control::Free, Some(value)) = (target.control, value(index)) {
                (target.control, target.value) = (Control::Set, TARGETS[index].limit(value));
            }
        }
        self
    }

    /// Brings the harmonic descriptors that tell instruments apart toward those of a line at `f0_hz`,
    /// unless they have targets of their own.
    pub(crate) fn like_line(mut self, f0_hz: f32, value: impl Fn(usize) -> Option<f32>) -> Self {
        for index in Self::MORPHED.into_iter().filter_map(Measure::target_index) {
            let target = &mut self.targets[index];
            if let (Control::Free, Some(value)) = (target.control, value(index)) {
                *target = Target { control: Control::Set, value, f0_hz: Some(f0_hz), ..*target };
            }
        }
        self
    }

    /// With no target for `measure`.
    pub(crate) fn free(&mut self, measure: Measure) {
        measure.target_index().inspect(|&index| self.targets[index] = Target::default());
        self.words = self.words.map(|slot| slot.filter(|(word, _)| *word != measure));
    }

    /// With each word that means the same as an attribute turned into a shift of that attribute, since
    /// the word's own model often moves it the wrong way. An attribute that is set or held stays so.
    pub(crate) fn with_words_as_attributes(&self) -> Self {
        let mut settings = self.clone();
        for slot in settings.words.iter_mut().filter(|_| self.engine == Engine::Partials) {
            let Some((word, shift)) = *slot else { continue };
            let Some((attribute, rate)) = meaning::attribute(word) else { continue };
            let Some(index) = attribute.target_index() else { continue };
            let target = &mut settings.targets[index];
            match target.control {
                Control::Free if shift != 0.0 => {
                    (target.control, target.shift) = (Control::Shift, rate * shift)
                }
                Control::Shift => target.shift += rate * shift,
                _ => {}
            }
            *slot = None;
        }
        settings
    }

    /// Words that mean attributes leave the partials nothing to do. A file then goes through the
    /// Spectrum engine, where Steady reaches further.
    pub(crate) fn for_a_file(&self) -> Self {
        let settings = self.with_words_as_attributes();
        let needs_partials = settings.residual != 1.0
            || settings
                .measures()
                .any(|measure| matches!(measure.family(), Family::Harmonic | Family::Words));
        if settings.words == self.words || needs_partials {
            settings
        } else {
            settings.engine(Engine::Spectrum)
        }
    }

    pub(crate) fn routing(&self) -> Routing {
        let follows = (self.engine, self.timing) == (Engine::Partials, Timing::PerHit);
        let timing = if follows { Timing::Follow } else { self.timing };
        Routing {
            engine: self.engine,
            timing,
            keeps_air: self.keeps_air,
            looks_ahead: self.looks_ahead,
            has_ceiling: self.ceiling_db.is_some(),
            channels: self.channels,
        }
    }

    /// The same requests, through another signal path.
    pub(crate) fn routed(self, routing: Routing) -> Self {
        let Routing { engine, timing, keeps_air, looks_ahead, has_ceiling, channels } = routing;
        let ceiling_db = has_ceiling.then(|| self.ceiling_db.unwrap_or(*Self::CEILING_DB.end()));
        Self { engine, timing, keeps_air, looks_ahead, ceiling_db, channels, ..self }
    }

    /// 1 up to the usual Range. A wider one asks for reach over restraint, and this grows with it.
    pub(crate) fn range_excess(&self) -> f32 {
        (self.range_db / Self::USUAL_RANGE_DB).max(1.0)
    }
}
