//! Every host parameter, declared once. Ids, ranges and their order never change.

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use nice_plug::prelude::*;

use super::choices::{MatchBy, Matching, Mode};
use super::outbox::Outbox;
use super::refusal::Refused;
use super::state::{Store, Values};
use super::targets::TargetParameters;
use super::text::{linear, number, skewed, tenths, whole};
use super::words::WordParameters;
use super::zones::ZoneParameters;
use crate::analysis::Measure;
use crate::analysis::measure::TARGETS;
use crate::audessy::{Channels, Direction, Engine, Profile, Settings, Timing};
use crate::engine::{Owner, Shared, tracks};
use crate::io::preset::Listed;

/// The level of a ceiling that has not been set.
const CEILING_DB: f32 = -1.0;

const NO_ZONE: usize = usize::MAX;

/// So many targets have their parameters before `rows_after_targets`, and the rest after them.
const EARLY_TARGETS: usize = 26;
const PLACED_TARGETS: usize = 27;
const _: () = assert!(
    TARGETS.len() == PLACED_TARGETS,
    "a new target's parameters go at the end of `Parameters::rows`, where they move no released one"
);

/// A parameter's id, its place, and the normalised value that some settings give it, if any.
type Row = (String, ParamPtr, Option<f32>);

/// Each row is `field "id": Type = new, get, set;`.
///
/// `new` makes the parameter from the settings of a new instance. `get` gives its value in some
/// settings, or `None` if presets leave it alone. `set` writes its value into settings.
macro_rules! parameters {
    ($($part:ident { $($field:ident $id:literal: $type:ty = $new:expr, $get:expr, $set:expr;)* })*) => {
        pub struct Parameters {
            $($(pub $field: $type,)*)*
            pub words: [WordParameters; 2],
            pub targets: [TargetParameters; TARGETS.len()],
            pub zones: [ZoneParameters; 3],
            /// The zone whose node is being held, or [`NO_ZONE`].
            soloed: AtomicUsize,
            pub store: Store,
            pub outbox: Outbox,
            pub(super) refused: Mutex<Option<Refused>>,
        }

        impl Parameters {
            pub fn unlisted() -> Self {
                let usual = Settings::usual();
                Self {
                    $($($field: ($new as fn(&Settings) -> $type)(&usual),)*)*
                    words: [WordParameters::new(1, Measure::Warm), WordParameters::new(2, Measure::Harsh)],
                    targets: TARGETS.map(TargetParameters::new),
                    zones: std::array::from_fn(ZoneParameters::new),
                    soloed: NO_ZONE.into(),
                    store: Store::new(),
                    outbox: Outbox::default(),
                    refused: Mutex::default(),
                }
            }

            fn write(&self, settings: &mut Settings) {
                $($(($set as fn(&mut Settings, <$type as Param>::Plain))(settings, self.$field.value());)*)*
            }

            $(fn $part(&self, settings: &Settings) -> Vec<Row> {
                vec![$({
                    let value = ($get as fn(&Settings) -> Option<<$type as Param>::Plain>)(settings);
                    let value = value.map(|value| self.$field.preview_normalized(value));
                    ($id.into(), self.$field.as_ptr(), value)
                }),*]
            })*
        }
    };
}

// Some hosts keep automation by a parameter's place, so a new one goes at the end of `last_rows`.
parameters! {
    rows_before_targets {
        mode "mode": EnumParam<Mode> = |_| EnumParam::new("Mode", Mode::Meter),
            |_| None, |_, _| ();
        engine "engine": EnumParam<Engine> = |s| EnumParam::new("Engine", s.engine),
            |s| Some(s.engine), |s, engine| s.engine = engine;
        amount "amount": FloatParam = |s| percent("Amount", s.amount, 1.0),
            |s| Some(100.0 * s.amount), |s, percent| s.amount = percent / 100.0;
        response "response": FloatParam =
            |s| time("Response", s.response_seconds, Settings::RESPONSE_SECONDS, 0.5),
            |s| Some(1000.0 * s.response_seconds), |s, ms| s.response_seconds = ms / 1000.0;
        mix "mix": FloatParam = |s| percent("Mix", s.mix, 1.0),
            |s| Some(100.0 * s.mix), |s, percent| s.mix = percent / 100.0;
        output "output": FloatParam = |s| gain("Output", s.output_db, Settings::OUTPUT_DB),
            |s| Some(s.output_db), |s, db| s.output_db = db;
        match_loudness "match_loudness": BoolParam =
            |s| BoolParam::new("Match Loudness", s.matches_loudness),
            |s| Some(s.matches_loudness), |s, is_on| s.matches_loudness = is_on;
        difference "difference": BoolParam = |_| BoolParam::new("Difference", false),
            |_| None, |s, is_on| s.plays_difference = is_on;
        matching "reference": EnumParam<Matching> = |_| EnumParam::new("Reference", Matching::Off),
            |_| Some(Matching::Off), |s, from| s.follows_sidechain = from == Matching::Sidechain;
        bypass "bypass": BoolParam = |_| BoolParam::new("Bypass", false).make_bypass(),
            |_| None, |s, is_on| s.is_bypassed = is_on;
        residual "residual": FloatParam = |s| percent("Residual", s.residual, 2.0),
            |s| Some(100.0 * s.residual), |s, percent| s.residual = percent / 100.0;
    }
    rows_after_targets {
        timing "timing": EnumParam<Timing> = |s| EnumParam::new("Timing", s.timing),
            |s| Some(s.timing), |s, timing| s.timing = timing;
        direction "direction": EnumParam<Direction> = |s| EnumParam::new("Direction", s.direction),
            |s| Some(s.direction), |s, direction| s.direction = direction;
        range "range": FloatParam = |s| gain("Range", s.range_db, Settings::RANGE_DB),
            |s| Some(s.range_db), |s, db| s.range_db = db;
        focus_low "focus_low": FloatParam = |s| focus("Focus Low", s.focus_hz[0]),
            |s| Some(s.focus_hz[0]), |s, hz| s.focus_hz = [hz; 2];
        focus_high "focus_high": FloatParam = |s| focus("Focus High", s.focus_hz[1]),
            |s| Some(s.focus_hz[1]),
            |s, hz| s.focus_hz = [s.focus_hz[0].min(hz), s.focus_hz[0].max(hz)];
        ceiling "ceiling": BoolParam = |_| BoolParam::new("Ceiling", false),
            |s| Some(s.ceiling_db.is_some()), |s, is_on| s.ceiling_db = is_on.then_some(CEILING_DB);
        ceiling_level "ceiling_level": FloatParam =
            |_| number("Ceiling Level", CEILING_DB, linear(Settings::CEILING_DB), " dBTP", tenths),
            |s| s.ceiling_db, |s, db| s.ceiling_db = s.ceiling_db.and(Some(db));
        lock "lock": BoolParam = |_| BoolParam::new("Lock", false),
            |_| None, |s, is_on| s.is_locked = is_on;
        max_boost "max_boost": FloatParam =
            |s| gain("Max Boost", s.max_boost_db, Settings::MAX_BOOST_DB),
            |s| Some(s.max_boost_db), |s, db| s.max_boost_db = db;
        attack "attack": FloatParam =
            |s| time("Attack", s.attack_seconds, Settings::ATTACK_SECONDS, 0.07),
            |s| Some(1000.0 * s.attack_seconds), |s, ms| s.attack_seconds = ms / 1000.0;
        release "release": FloatParam =
            |s| time("Release", s.release_seconds, Settings::RELEASE_SECONDS, 0.45),
            |s| Some(1000.0 * s.release_seconds), |s, ms| s.release_seconds = ms / 1000.0;
    }
    rows_before_zones {
        channels "channels": EnumParam<Channels> = |s| EnumParam::new("Channels", s.channels),
            |s| Some(s.channels), |s, channels| s.channels = channels;
        learn "learn": BoolParam = |_| BoolParam::new("Learn", false),
            |_| None, |s, is_on| (s.learns_afresh, s.is_locked) = (is_on, s.is_locked && !is_on);
        capture "capture": BoolParam = |_| BoolParam::new("Capture", false),
            |_| None, |_, _| ();
        keep_air "keep_air": BoolParam = |s| BoolParam::new("Keep Air", s.keeps_air),
            |s| Some(s.keeps_air), |s, is_on| s.keeps_air = is_on;
        resonance "resonance": FloatParam = |s| percent("Resonance", s.resonance, 1.0),
            |s| Some(100.0 * s.resonance), |s, percent| s.resonance = percent / 100.0;
        look_ahead "look_ahead": BoolParam = |s| BoolParam::new("Look Ahead", s.looks_ahead),
            |s| Some(s.looks_ahead), |s, is_on| s.looks_ahead = is_on;
    }
    last_rows {
        match_by "match_by": EnumParam<MatchBy> = |_| EnumParam::new("Match By", MatchBy::Attributes),
            |s| Some(if s.matches_spectrum { MatchBy::Spectrum } else { MatchBy::Attributes }),
            |s, by| s.matches_spectrum = by == MatchBy::Spectrum;
    }
}

fn percent(name: &str, default: f32, most: f32) -> FloatParam {
    number(name, 100.0 * default, linear(0.0..=100.0 * most), "%", tenths)
}

fn gain(name: &str, default_db: f32, range_db: RangeInclusive<f32>) -> FloatParam {
    number(name, default_db, linear(range_db), " dB", tenths)
}

fn focus(name: &str, default_hz: f32) -> FloatParam {
    number(name, default_hz, skewed(Settings::FOCUS_HZ, 1000.0), " Hz", whole)
}

/// Given in seconds, and shown in milliseconds.
fn time(name: &str, default: f32, range: RangeInclusive<f32>, middle: f32) -> FloatParam {
    let range = skewed(1000.0 * range.start()..=1000.0 * range.end(), 1000.0 * middle);
    number(name, 1000.0 * default, range, " ms", whole)
}

impl Owner for Parameters {
    fn mark_unsaved(&self) {
        self.outbox.mark_unsaved();
    }

    fn ring_if_due(&self) {
        self.outbox.ring_if_due();
    }

    fn is_capturing(&self) -> bool {
        self.capture.value()
    }

    fn heard_settings(&self) -> Option<Settings> {
        Parameters::heard_settings(self)
    }

    fn loads(&self) -> u64 {
        self.store.loads()
    }

    fn adopt(&self, profile: Option<Profile>) {
        match profile {
            Some(profile) => {
                self.store.edit_from_outside(|saved| saved.reference = Some(profile.into()));
                self.outbox.mark_unsaved();
            }
            None => *self.store.notice() = Some("Nothing was playing during the capture.".into()),
        }
        self.store.shared.wake();
    }
}

impl Parameters {
    /// For an instance, which views of the mix will show.
    pub fn listed() -> Arc<Self> {
        let parameters = Arc::new(Self::unlisted());
        tracks::register(&parameters.store.shared, Arc::downgrade(&parameters) as _);
        parameters
    }

    /// `None` in Meter mode. It is safe on the audio thread.
    pub fn settings(&self) -> Option<Settings> {
        (self.mode.value() == Mode::Audessy).then(|| self.shaper_settings())
    }

    /// `None` while it passes audio as it is.
    pub fn heard_settings(&self) -> Option<Settings> {
        self.settings().filter(|settings| !settings.is_bypassed)
    }

    /// Those of another instance. `None` once it is gone.
    pub fn of(shared: &Shared) -> Option<Arc<Self>> {
        (shared.owner()? as Arc<dyn Any + Send + Sync>).downcast().ok()
    }

    /// Solves for the gains that playback starts with. It is not for the audio thread.
    pub fn prepare(&self) {
        self.settings().inspect(|settings| self.store.shared.memory.prepare(settings));
    }

    /// Plays only this zone's band. It is neither stored nor told to the host.
    pub fn solo(&self, zone: Option<usize>) {
        self.soloed.store(zone.unwrap_or(NO_ZONE), Ordering::Relaxed);
    }

    pub fn shaper_settings(&self) -> Settings {
        let zones = self.zones.each_ref().map(ZoneParameters::zone);
        let mut settings = Settings {
            zones,
            soloed: zones.get(self.soloed.load(Ordering::Relaxed)).copied(),
            targets: self.targets.each_ref().map(TargetParameters::target),
            words: self.words.each_ref().map(WordParameters::shifted),
            ..Settings::default()
        };
        self.write(&mut settings);
        let has_profile = self.matching.value() == Matching::Profile;
        if settings.matches_spectrum {
            return Settings {
                tone: has_profile.then(|| self.store.reference_tone()).flatten(),
                ..settings
            };
        }
        let value = |index| self.store.reference_value(index).filter(|_| has_profile);
        match self.store.reference_f0_hz().filter(|_| settings.engine == Engine::Partials) {
            Some(f0_hz) => settings.like_line(f0_hz, value),
            None => settings.like_values(value),
        }
    }

    /// In the host's order, each with the name of its group.
    fn rows(&self, settings: &Settings) -> impl Iterator<Item = (Row, &'static str)> {
        let words = (0..2).flat_map(|slot| self.words[slot].rows(slot + 1, settings.words[slot]));
        let targets = |indices: Range<usize>| {
            let targets =
                self.targets.iter().zip(settings.targets).take(indices.end).skip(indices.start);
            targets.flat_map(|(one, target)| one.rows(target).map(|row| (row, one.measure.label())))
        };
        let first = self.rows_before_targets(settings).into_iter().chain(words);
        let later = self.rows_after_targets(settings).into_iter();
        first
            .map(|row| (row, ""))
            .chain(targets(0..EARLY_TARGETS))
            .chain(later.map(|row| (row, "")))
            .chain(targets(EARLY_TARGETS..PLACED_TARGETS))
            .chain(self.rows_before_zones(settings).into_iter().map(|row| (row, "")))
            .chain(
                (0..3)
                    .flat_map(|index| self.zones[index].rows(index, settings.zones[index]))
                    .map(|row| (row, "Zones")),
            )
            .chain(self.last_rows(settings).into_iter().map(|row| (row, "")))
    }

    /// The values that make the shaper do as `settings` say. Bypass, Difference, Lock and the mode
    /// are not among them.
    pub fn values_for(&self, settings: &Settings) -> Values {
        self.rows(settings).filter_map(|((id, _, value), _)| Some((id, value?))).collect()
    }

    /// The same, but for the channels, the look-ahead and the level that leaves the plugin, which suit
    /// the track and not the job.
    pub fn values_for_a_job(&self, settings: &Settings) -> Values {
        let mut values = self.values_for(settings);
        values.retain(|id, _| {
            !["output", "ceiling", "ceiling_level", "channels", "look_ahead", "match_by"]
                .contains(&&**id)
        });
        values
    }

    /// Those of `preset`, with any threshold placed by what this track has played.
    pub fn values_for_preset(&self, preset: &Listed) -> Result<Values, String> {
        let typical = preset.threshold().and_then(|threshold| {
            self.store.shared.history().median(threshold.measure, threshold.is_of_hits)
        });
        let settings = preset.placed(preset.load()?, typical);
        let is_own = preset.material().is_none();
        let mut values =
            if is_own { self.values_for(&settings) } else { self.values_for_a_job(&settings) };
        values.remove("match_by");
        Ok(values)
    }
}

// SAFETY: the pointers are to parameters that `self` owns, and the host holds it in an `Arc`.
// The trait is not derived because ids come from the table of measures.
#[allow(unsafe_code)]
unsafe impl Params for Parameters {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let entry = |((id, pointer, _), group): (Row, &str)| (id, pointer, group.into());
        self.rows(&Settings::default()).map(entry).collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        self.store.save()
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        self.store.load(fields);
        self.prepare();
    }
}
