//! AUDESSY's settings as they are stored.

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::analysis::Measure;
use crate::analysis::measure::TARGETS;
use crate::audessy::{Channels, Control, Direction, Engine, Settings, SettingsError, Timing};
use crate::io::stored::Stored;
use Step::{Hold, Set, Shift};

/// Version 2 added the first four, version 3 the next three, and version 4 the last.
const ADDED_KEYS: [&str; 8] = [
    "timing",
    "direction",
    "range_db",
    "focus_hz",
    "max_boost_db",
    "attack_seconds",
    "release_seconds",
    "keep_air",
];

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Fields", into = "Fields")]
pub struct Preset(pub Settings);

impl Stored for Preset {
    const FORMAT: &str = "mohs-preset";
    const VERSION: u64 = 4;

    /// What an earlier version lacks has the library's default, which keeps its sound.
    fn migrate(version: u64, content: &mut serde_json::Map<String, serde_json::Value>) {
        let defaults = json!(Self(Settings::default()));
        for key in ADDED_KEYS {
            content.entry(key).or_insert_with(|| defaults[key].clone());
        }
        // The Partials engine always followed.
        if version < 3
            && content.get("engine") == Some(&json!(Engine::Partials))
            && content["timing"] == json!(Timing::Steady)
        {
            content["timing"] = json!(Timing::Follow);
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    Hold(Measure),
    Set(Measure, f32),
    Shift(Measure, f32),
}

pub fn settings(steps: &[Step]) -> Result<Settings, SettingsError> {
    steps.iter().try_fold(Settings::usual(), |settings, &step| match step {
        Hold(measure) => settings.hold(measure),
        Set(measure, value) => settings.set(measure, value),
        Shift(measure, shift) => settings.shift(measure, shift),
    })
}

#[derive(Serialize, Deserialize)]
struct Fields {
    engine: Engine,
    timing: Timing,
    direction: Direction,
    targets: Vec<Step>,
    range_db: f32,
    focus_hz: [f32; 2],
    ceiling_db: Option<f32>,
    amount: f32,
    response_seconds: f32,
    residual: f32,
    mix: f32,
    output_db: f32,
    match_loudness: bool,
    max_boost_db: f32,
    attack_seconds: f32,
    release_seconds: f32,
    keep_air: bool,
    #[serde(default, skip_serializing_if = "Channels::is_stereo")]
    channels: Channels,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    look_ahead: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    resonance: Option<f32>,
    /// The frequency, width and weight of each.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    zones: Vec<[f32; 3]>,
}

impl TryFrom<Fields> for Preset {
    type Error = SettingsError;

    fn try_from(fields: Fields) -> Result<Self, SettingsError> {
        let settings = settings(&fields.targets)?
            .amount(fields.amount)?
            .response_seconds(fields.response_seconds)?
            .range_db(fields.range_db)?
            .focus_hz(fields.focus_hz[0], fields.focus_hz[1])?
            .max_boost_db(fields.max_boost_db)?
            .attack_seconds(fields.attack_seconds)?
            .release_seconds(fields.release_seconds)?
            .timing(fields.timing)
            .channels(fields.channels)
            .keep_air(fields.keep_air)
            .direction(fields.direction)
            .look_ahead(fields.look_ahead.unwrap_or(true))
            .resonance(fields.resonance.unwrap_or(0.0))?
            .residual(fields.residual)?;
        let zone = |settings: Settings, [hz, octaves, weight]: [f32; 3]| {
            settings.zone(hz, octaves, weight)
        };
        let settings = fields.zones.into_iter().try_fold(settings, zone)?;
        let settings = fields.ceiling_db.into_iter().try_fold(settings, Settings::ceiling_db)?;
        Ok(Self(
            settings
                .blend(fields.mix, fields.output_db)?
                .match_loudness(fields.match_loudness)
                .engine(fields.engine),
        ))
    }
}

impl From<Preset> for Fields {
    fn from(Preset(settings): Preset) -> Self {
        let targets =
            TARGETS.into_iter().zip(settings.targets).filter_map(|(measure, target)| match target
                .control
            {
                Control::Free => None,
                Control::Hold => Some(Hold(measure)),
                Control::Set => Some(Set(measure, measure.limit(target.value))),
                Control::Shift => Some(Shift(measure, target.shift)),
            });
        let Settings { engine, amount, response_seconds, residual, mix, output_db, .. } = settings;
        let targets = targets
            .chain(settings.words.into_iter().flatten().map(|(word, shift)| Shift(word, shift)))
            .collect();
        Self {
            engine,
            timing: settings.timing,
            channels: settings.channels,
            direction: settings.direction,
            targets,
            range_db: settings.range_db,
            focus_hz: settings.focus_hz,
            ceiling_db: settings.ceiling_db,
            amount,
            response_seconds,
            residual,
            mix,
            output_db,
            match_loudness: settings.matches_loudness,
            max_boost_db: settings.max_boost_db,
            attack_seconds: settings.attack_seconds,
            release_seconds: settings.release_seconds,
            keep_air: settings.keeps_air,
            look_ahead: Some(settings.looks_ahead).filter(|is_on| !is_on),
            resonance: Some(settings.resonance).filter(|&share| share > 0.0),
            zones: settings.get_zones().collect(),
        }
    }
}
