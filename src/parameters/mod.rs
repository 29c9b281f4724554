//! The host's parameters. Ids, ranges and the order of choices never change.

pub mod state;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use nice_plug::prelude::*;

use crate::analysis::measure::TARGETS;
use crate::analysis::{Group, Measure};
use crate::audessy::{Axis, Control, Direction, Engine, Settings, Target, Timing};
use state::{CEILING_DB, Store, Values};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Meter,
    Audessy,
}

/// Where attributes that are Free take their values from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Matching {
    Off,
    Profile,
    Sidechain,
}

/// Makes a plain enum a list of choices, each with its stored id and its name.
macro_rules! choices {
    ($type:ty: $($variant:ident $id:literal $name:literal),*) => {
        impl Enum for $type {
            fn variants() -> &'static [&'static str] {
                &[$($name),*]
            }

            fn ids() -> Option<&'static [&'static str]> {
                Some(&[$($id),*])
            }

            fn to_index(self) -> usize {
                self as usize
            }

            fn from_index(index: usize) -> Self {
                let all = [$(Self::$variant),*];
                all[index.min(all.len() - 1)]
            }
        }
    };
}

choices!(Mode: Meter "meter" "Meter", Audessy "audessy" "AUDESSY");
choices!(Engine: Spectrum "spectrum" "Spectrum", Partials "partials" "Partials");
choices!(Timing: Steady "steady" "Steady", Follow "follow" "Follow", PerHit "per_hit" "Per Hit");
choices!(Direction: Both "both" "Both", Down "down" "Down", Up "up" "Up");
choices!(Control: Free "free" "Free", Hold "hold" "Hold", Set "set" "Set", Shift "shift" "Shift");
choices!(Matching: Off "off" "Off", Profile "profile" "Profile", Sidechain "sidechain" "Sidechain");

pub struct TargetParameters {
    pub measure: Measure,
    pub control: EnumParam<Control>,
    pub value: FloatParam,
    pub shift: FloatParam,
}

pub struct WordParameters {
    /// Counts through the words of the table of measures.
    pub word: IntParam,
    pub shift: FloatParam,
}

impl WordParameters {
    fn new(slot: usize, default: Measure) -> Self {
        let place = |is_it: &dyn Fn(Measure) -> bool| {
            Group::Words.measures().position(is_it).map(|place| place as i32)
        };
        let range = IntRange::Linear { min: 0, max: Group::Words.measures().count() as i32 - 1 };
        Self {
            word: IntParam::new(
                format!("Word {slot}"),
                place(&|word| word == default).unwrap_or(0),
                range,
            )
            .with_value_to_string(Arc::new(|place| Self::word_at(place).label().into()))
            .with_string_to_value(Arc::new(move |text| {
                place(&|word| word.label().eq_ignore_ascii_case(text.trim()))
            })),
            shift: number(
                format!("Word {slot} Shift"),
                0.0,
                linear(Axis::Points.shifts()),
                "",
                tenths,
            ),
        }
    }

    pub fn word_at(place: i32) -> Measure {
        Group::Words.measures().nth(place as usize).unwrap_or(Measure::Warm)
    }
}

pub struct Parameters {
    pub mode: EnumParam<Mode>,
    pub engine: EnumParam<Engine>,
    pub residual: FloatParam,
    pub words: [WordParameters; 2],
    pub amount: FloatParam,
    pub response: FloatParam,
    pub mix: FloatParam,
    pub output: FloatParam,
    pub match_loudness: BoolParam,
    pub difference: BoolParam,
    pub matching: EnumParam<Matching>,
    pub bypass: BoolParam,
    pub targets: [TargetParameters; TARGETS.len()],
    pub timing: EnumParam<Timing>,
    pub direction: EnumParam<Direction>,
    pub range: FloatParam,
    pub focus_low: FloatParam,
    pub focus_high: FloatParam,
    pub ceiling: BoolParam,
    pub ceiling_level: FloatParam,
    pub store: Store,
}

/// Reads a number with or without its unit. "2k", "2 kHz" and "2000" are the same, and so are
/// "1,5 s" and "1500" where the unit is ms.
fn parse(text: &str, unit: &str) -> Option<f32> {
    let text = text.trim().to_lowercase().replace(',', ".").replace('−', "-");
    let (number, suffix) = text.split_at(text.rfind(|c: char| c.is_ascii_digit())? + 1);
    let is_thousands = suffix.trim().starts_with('k') || (unit == " ms" && suffix.trim() == "s");
    number
        .parse::<f32>()
        .ok()
        .map(|number| if is_thousands { 1000.0 * number } else { number })
        .filter(|number| number.is_finite())
}

fn number(
    name: impl Into<String>,
    default: f32,
    range: FloatRange,
    unit: &'static str,
    format: impl Fn(f32) -> String + Send + Sync + 'static,
) -> FloatParam {
    // A value that rounds up to another form, or to a signed zero, is written as what it reads back as.
    let written = move |value: f32| format(parse(&format(value), unit).unwrap_or(value) + 0.0);
    FloatParam::new(name, default, range)
        .with_unit(unit)
        .with_value_to_string(Arc::new(written))
        .with_string_to_value(Arc::new(move |text| parse(text, unit)))
}

fn linear(range: RangeInclusive<f32>) -> FloatRange {
    FloatRange::Linear { min: *range.start(), max: *range.end() }
}

/// With `middle` halfway along.
fn skewed(range: RangeInclusive<f32>, middle: f32) -> FloatRange {
    let (min, max) = range.into_inner();
    FloatRange::Skewed { min, max, factor: 0.5f32.log((middle - min) / (max - min)) }
}

fn tenths(value: f32) -> String {
    format!("{value:.1}")
}

impl TargetParameters {
    fn new(measure: Measure) -> Self {
        let (axis, name, (low, high)) = (
            Axis::of(measure),
            |part: &str| format!("{} {part}", measure.label()),
            measure.range().into_inner(),
        );
        let middle =
            if measure.is_logarithmic() { (low * high).sqrt() } else { (low + high) / 2.0 };
        let range =
            if measure.is_logarithmic() { skewed(low..=high, middle) } else { linear(low..=high) };
        let unit = if measure.unit() == "Hz" { " Hz" } else { "" };
        let format_shift = move |shift: f32| {
            if matches!(axis, Axis::Signed { .. }) {
                format!("{shift:.3}")
            } else {
                format!("{shift:.2}")
            }
        };
        Self {
            measure,
            control: EnumParam::new(name("Control"), Control::Free),
            value: number(name("Target"), middle, range, unit, move |value| measure.format(value)),
            shift: number(
                name("Shift"),
                0.0,
                linear(axis.shifts()),
                axis.shift_unit(),
                format_shift,
            ),
        }
    }
}

impl Default for Parameters {
    fn default() -> Self {
        let defaults = Settings::usual();
        let focus = |name: &str, default: f32| {
            number(name, default, skewed(Settings::FOCUS_HZ, 1000.0), " Hz", |hz| {
                format!("{hz:.0}")
            })
        };
        let (fastest, slowest) = Settings::RESPONSE_SECONDS.into_inner();
        let response = skewed(1000.0 * fastest..=1000.0 * slowest, 500.0);
        Self {
            mode: EnumParam::new("Mode", Mode::Meter),
            engine: EnumParam::new("Engine", defaults.engine),
            residual: number("Residual", 100.0, linear(0.0..=200.0), "%", tenths),
            words: [WordParameters::new(1, Measure::Warm), WordParameters::new(2, Measure::Harsh)],
            amount: number("Amount", 100.0, linear(0.0..=100.0), "%", tenths),
            response: number(
                "Response",
                1000.0 * defaults.response_seconds,
                response,
                " ms",
                |ms| format!("{ms:.0}"),
            ),
            mix: number("Mix", 100.0, linear(0.0..=100.0), "%", tenths),
            output: number("Output", 0.0, linear(Settings::OUTPUT_DB), " dB", tenths),
            match_loudness: BoolParam::new("Match Loudness", defaults.matches_loudness),
            difference: BoolParam::new("Difference", false),
            matching: EnumParam::new("Reference", Matching::Off),
            bypass: BoolParam::new("Bypass", false).make_bypass(),
            targets: TARGETS.map(TargetParameters::new),
            timing: EnumParam::new("Timing", defaults.timing),
            direction: EnumParam::new("Direction", defaults.direction),
            range: number("Range", defaults.range_db, linear(Settings::RANGE_DB), " dB", tenths),
            focus_low: focus("Focus Low", defaults.focus_hz[0]),
            focus_high: focus("Focus High", defaults.focus_hz[1]),
            ceiling: BoolParam::new("Ceiling", false),
            ceiling_level: number(
                "Ceiling Level",
                CEILING_DB,
                linear(Settings::CEILING_DB),
                " dBTP",
                tenths,
            ),
            store: Store::default(),
        }
    }
}

impl Parameters {
    /// `None` in Meter mode. It is safe on the audio thread.
    pub fn settings(&self) -> Option<Settings> {
        (self.mode.value() == Mode::Audessy).then(|| self.shaper_settings())
    }

    /// The values that make the shaper do as `settings` say. Bypass, Difference and the mode are
    /// not among them.
    pub fn values_for(&self, settings: &Settings) -> Values {
        fn plain<P: Param>(parameter: &P, value: P::Plain) -> (ParamPtr, f32) {
            (parameter.as_ptr(), parameter.preview_normalized(value))
        }
        let mut values = vec![
            plain(&self.engine, settings.engine),
            plain(&self.timing, settings.timing),
            plain(&self.direction, settings.direction),
            plain(&self.range, settings.range_db),
            plain(&self.focus_low, settings.focus_hz[0]),
            plain(&self.focus_high, settings.focus_hz[1]),
            plain(&self.ceiling, settings.ceiling_db.is_some()),
            plain(&self.matching, Matching::Off),
            plain(&self.match_loudness, settings.matches_loudness),
            plain(&self.response, 1000.0 * settings.response_seconds),
            plain(&self.output, settings.output_db),
            plain(&self.amount, 100.0 * settings.amount),
            plain(&self.mix, 100.0 * settings.mix),
            plain(&self.residual, 100.0 * settings.residual),
        ];
        values.extend(settings.ceiling_db.map(|level| plain(&self.ceiling_level, level)));
        for (parameters, target) in self.targets.iter().zip(settings.targets) {
            values.push(plain(&parameters.control, target.control));
            values.push(plain(&parameters.shift, target.shift));
            if target.control == Control::Set {
                values.push(plain(&parameters.value, target.value));
            }
        }
        for (slot, word) in self.words.iter().zip(settings.words) {
            values.push(plain(&slot.shift, word.map_or(0.0, |(_, shift)| shift)));
            let place =
                word.and_then(|(word, _)| Group::Words.measures().position(|other| other == word));
            values.extend(place.map(|place| plain(&slot.word, place as i32)));
        }
        let value = |(id, pointer, _): (String, ParamPtr, String)| {
            Some((id, values.iter().find(|(other, _)| *other == pointer)?.1))
        };
        self.param_map().into_iter().filter_map(value).collect()
    }

    pub fn shaper_settings(&self) -> Settings {
        let matching = self.matching.value();
        let target = |target: &TargetParameters| Target {
            control: target.control.value(),
            value: target.value.value(),
            shift: target.shift.value(),
            trim: 0.0,
        };
        let settings = Settings {
            targets: self.targets.each_ref().map(target),
            follows_sidechain: matching == Matching::Sidechain,
            words: self.words.each_ref().map(|slot| {
                Some((WordParameters::word_at(slot.word.value()), slot.shift.value()))
                    .filter(|word| word.1 != 0.0)
            }),
            engine: self.engine.value(),
            timing: self.timing.value(),
            direction: self.direction.value(),
            range_db: self.range.value(),
            focus_hz: {
                let (low, high) = (self.focus_low.value(), self.focus_high.value());
                [low.min(high), low.max(high)]
            },
            ceiling_db: self.ceiling.value().then(|| self.ceiling_level.value()),
            residual: self.residual.value() / 100.0,
            amount: self.amount.value() / 100.0,
            response_seconds: self.response.value() / 1000.0,
            mix: self.mix.value() / 100.0,
            output_db: self.output.value(),
            matches_loudness: self.match_loudness.value(),
            plays_difference: self.difference.value(),
            is_bypassed: self.bypass.value(),
        };
        settings.like_values(|index| {
            self.store.reference_value(index).filter(|_| matching == Matching::Profile)
        })
    }
}

// SAFETY: the pointers are to parameters that `self` owns, and the host holds it in an `Arc`.
// The trait is not derived because ids come from the table of measures.
#[allow(unsafe_code)]
unsafe impl Params for Parameters {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let general = [
            ("mode", self.mode.as_ptr()),
            ("engine", self.engine.as_ptr()),
            ("amount", self.amount.as_ptr()),
            ("response", self.response.as_ptr()),
            ("mix", self.mix.as_ptr()),
            ("output", self.output.as_ptr()),
            ("match_loudness", self.match_loudness.as_ptr()),
            ("difference", self.difference.as_ptr()),
            ("reference", self.matching.as_ptr()),
            ("bypass", self.bypass.as_ptr()),
            ("residual", self.residual.as_ptr()),
            ("word1", self.words[0].word.as_ptr()),
            ("word1_shift", self.words[0].shift.as_ptr()),
            ("word2", self.words[1].word.as_ptr()),
            ("word2_shift", self.words[1].shift.as_ptr()),
        ];
        let targets = self.targets.iter().flat_map(|target| {
            let parts = [
                ("control", target.control.as_ptr()),
                ("target", target.value.as_ptr()),
                ("shift", target.shift.as_ptr()),
            ];
            parts.map(|(part, pointer)| {
                (format!("{}_{part}", target.measure.id()), pointer, target.measure.label().into())
            })
        });
        // Some hosts keep automation by a parameter's place, so later ones go last.
        let later = [
            ("timing", self.timing.as_ptr()),
            ("direction", self.direction.as_ptr()),
            ("range", self.range.as_ptr()),
            ("focus_low", self.focus_low.as_ptr()),
            ("focus_high", self.focus_high.as_ptr()),
            ("ceiling", self.ceiling.as_ptr()),
            ("ceiling_level", self.ceiling_level.as_ptr()),
        ];
        let ungrouped = |(id, pointer): (&str, ParamPtr)| (id.into(), pointer, String::new());
        general.into_iter().map(ungrouped).chain(targets).chain(later.map(ungrouped)).collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        self.store.save()
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        self.store.load(fields);
    }
}
