//! Every host parameter. Ids, ranges and their order never change.

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use nice_plug::prelude::*;

use super::choices::{MatchBy, Matching, Mode};
use super::hosted::Hosted;
use super::outbox::Outbox;
use super::refusal::Refused;
use super::state::{Store, Values};
use super::targets::TargetParameters;
use super::text::{linear, number, skewed, tenths, whole};
use super::words::WordParameters;
use super::zones::ZoneParameters;
use crate::analysis::Measure;
use crate::analysis::measure::TARGETS;
use crate::audessy::{
    Channels, Direction, Engine, Kind, Profile, Settings, Timing, Unit, each_setting,
};
use crate::engine::{Owner, Shared, tracks};
use crate::io::preset::Listed;

/// The level of a ceiling that has not been set.
const CEILING_DB: f32 = -1.0;

const NO_ZONE: usize = usize::MAX;

/// Some hosts keep automation by a parameter's place, so these keep theirs. Between the lists come words,
/// targets and zones, and after them any newer setting.
#[rustfmt::skip]
const RELEASED_ORDER: [&[&str]; 4] = [
    &["mode", "engine", "amount", "response", "mix", "output", "match_loudness", "difference",
        "reference", "bypass", "residual"],
    &["timing", "direction", "range", "focus_low", "focus_high", "ceiling", "ceiling_level", "lock",
        "max_boost", "attack", "release"],
    &["channels", "learn", "capture", "keep_air", "resonance", "look_ahead"],
    &["match_by"],
];
/// So many targets have their parameters before the second list, and the rest after it.
const EARLY_TARGETS: usize = 26;
const PLACED_TARGETS: usize = 27;
const _: () = assert!(
    TARGETS.len() == PLACED_TARGETS,
    "a new target's parameters go at the end of `Parameters::rows`, where they move no released one"
);

/// A parameter's id, its place, and the normalised value that some settings give it, if any.
type Row = (String, ParamPtr, Option<f32>);

/// Declares a parameter for each row of the table of settings, and one for each `$own` row.
///
/// An own row is `field "id": Type = new, get, set;`. `get` gives its value in some settings, or `None`
/// if presets leave it alone. `set` writes its value into settings.
macro_rules! parameters {
    (
        [$($id:ident $name:literal $field:ident $type:ident $kind:expr;)*]
        $($own:ident $own_id:literal: $own_type:ty = $new:expr, $get:expr, $set:expr;)*
    ) => {
        pub struct Parameters {
            $(pub $id: <$type as Hosted>::Param,)*
            $(pub $own: $own_type,)*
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
                    $($id: Hosted::parameter($name, usual.$field, &$kind),)*
                    $($own: $new,)*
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
                $(settings.$field = Hosted::read(&self.$id, &$kind);)*
                $(($set as fn(&mut Settings, <$own_type as Param>::Plain))(settings, self.$own.value());)*
            }

            fn single_rows(&self, settings: &Settings) -> Vec<Row> {
                let of_table = [$({
                    let value = settings.$field.normalized(&self.$id, &$kind);
                    (stringify!($id).into(), self.$id.as_ptr(), Some(value))
                }),*];
                let own = [$({
                    let value = ($get as fn(&Settings) -> Option<<$own_type as Param>::Plain>)(settings);
                    ($own_id.into(), self.$own.as_ptr(), value.map(|value| self.$own.preview_normalized(value)))
                }),*];
                of_table.into_iter().chain(own).collect()
            }
        }
    };
}

/// Adds the parameters that are not one setting each.
macro_rules! with_own_rows {
    ($(
        $(#[$doc:meta])+ $vis:vis $key:ident $($getter:ident)?, $field:ident: $type:ident = $default:expr,
        $kind:expr, host $id:ident $name:literal
        $(, flag $flag:literal $help:literal)? $(, sets $other:ident = $to:expr)?;
    )*) => {
        parameters! {
            [$($id $name $field $type $kind;)*]
            mode "mode": EnumParam<Mode> = EnumParam::new("Mode", Mode::Meter), |_| None, |_, _| ();
            difference "difference": BoolParam = BoolParam::new("Difference", false),
                |_| None, |s, is_on| s.plays_difference = is_on;
            matching "reference": EnumParam<Matching> = EnumParam::new("Reference", Matching::Off),
                |_| Some(Matching::Off), |s, from| s.follows_sidechain = from == Matching::Sidechain;
            bypass "bypass": BoolParam = BoolParam::new("Bypass", false).make_bypass(),
                |_| None, |s, is_on| s.is_bypassed = is_on;
            focus_low "focus_low": FloatParam = focus("Focus Low", *Settings::FOCUS_HZ.start()),
                |s| Some(s.focus_hz[0]), |s, hz| s.focus_hz = [hz; 2];
            focus_high "focus_high": FloatParam = focus("Focus High", *Settings::FOCUS_HZ.end()),
                |s| Some(s.focus_hz[1]),
                |s, hz| s.focus_hz = [s.focus_hz[0].min(hz), s.focus_hz[0].max(hz)];
            ceiling "ceiling": BoolParam = BoolParam::new("Ceiling", false),
                |s| Some(s.ceiling_db.is_some()), |s, is_on| s.ceiling_db = is_on.then_some(CEILING_DB);
            ceiling_level "ceiling_level": FloatParam =
                number("Ceiling Level", CEILING_DB, linear(Settings::CEILING_DB), " dBTP", tenths),
                |s| s.ceiling_db, |s, db| s.ceiling_db = s.ceiling_db.and(Some(db));
            lock "lock": BoolParam = BoolParam::new("Lock", false),
                |_| None, |s, is_on| s.is_locked = is_on;
            learn "learn": BoolParam = BoolParam::new("Learn", false),
                |_| None, |s, is_on| (s.learns_afresh, s.is_locked) = (is_on, s.is_locked && !is_on);
            capture "capture": BoolParam = BoolParam::new("Capture", false), |_| None, |_, _| ();
            match_by "match_by": EnumParam<MatchBy> = EnumParam::new("Match By", MatchBy::Attributes),
                |s| Some(if s.matches_spectrum { MatchBy::Spectrum } else { MatchBy::Attributes }),
                |s, by| s.matches_spectrum = by == MatchBy::Spectrum;
        }
    };
}

each_setting!(with_own_rows);

fn focus(name: &str, default_hz: f32) -> FloatParam {
    number(name, default_hz, skewed(Settings::FOCUS_HZ, 1000.0), " Hz", whole)
}

impl Owner for Parameters {
    fn mark_unsaved(&self) {
        self.outbox.mark_unsaved();
    }

    fn notify_if_due(&self) {
        self.outbox.notify_if_due();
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
            ..Settings::usual()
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
        let zones = (0..3).flat_map(|index| self.zones[index].rows(index, settings.zones[index]));
        let mut singles = self.single_rows(settings);
        let [first, second, third, last] = RELEASED_ORDER.map(|ids| {
            let take =
                |id: &&str| Some(singles.remove(singles.iter().position(|row| row.0 == *id)?));
            ids.iter().filter_map(take).map(|row| (row, "")).collect::<Vec<_>>()
        });
        (first.into_iter().chain(words.map(|row| (row, ""))))
            .chain(targets(0..EARLY_TARGETS))
            .chain(second)
            .chain(targets(EARLY_TARGETS..PLACED_TARGETS))
            .chain(third)
            .chain(zones.map(|row| (row, "Zones")))
            .chain(last)
            .chain(singles.into_iter().map(|row| (row, "")))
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
