//! AUDESSY's settings as they are stored.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::analysis::Measure;
use crate::audessy::{Engine, Goal, SETTINGS, Setting, Settings, SettingsError, Timing, Value};
use crate::io::stored::Stored;
use Step::{Hold, Set, Shift};

/// Every preset has these keys, and those that were added. Any other is there only if it is not the default.
const FIRST_KEYS: [&str; 7] =
    ["engine", "amount", "response_seconds", "residual", "mix", "output_db", "match_loudness"];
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
#[serde(try_from = "Fields<serde_json::Value>", into = "Fields<Value>")]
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
struct Fields<V> {
    targets: Vec<Step>,
    focus_hz: [f32; 2],
    ceiling_db: Option<f32>,
    /// The frequency, width and weight of each.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    zones: Vec<[f32; 3]>,
    /// The rows of the table of settings.
    #[serde(flatten)]
    rows: BTreeMap<String, V>,
}

fn is_required(setting: &Setting) -> bool {
    FIRST_KEYS.contains(&setting.key) || ADDED_KEYS.contains(&setting.key)
}

impl TryFrom<Fields<serde_json::Value>> for Preset {
    type Error = Box<dyn std::error::Error>;

    fn try_from(mut fields: Fields<serde_json::Value>) -> Result<Self, Self::Error> {
        let [low, high] = fields.focus_hz;
        let mut settings = settings(&fields.targets)?.focus_hz(low, high)?;
        settings = fields.ceiling_db.into_iter().try_fold(settings, Settings::ceiling_db)?;
        for [hz, octaves, weight] in fields.zones {
            settings = settings.zone(hz, octaves, weight)?;
        }
        // The engine is the first row. It is set last, since other settings choose one.
        for setting @ Setting { key, .. } in SETTINGS.iter().rev() {
            let value = match fields.rows.remove(*key) {
                Some(json) => {
                    serde_json::from_value(json).map_err(|error| format!("{key}: {error}"))?
                }
                None if is_required(setting) => return Err(format!("missing field `{key}`").into()),
                None => (setting.get)(&Settings::default()),
            };
            settings = (setting.set)(settings, value)?;
        }
        Ok(Self(settings))
    }
}

impl From<Preset> for Fields<Value> {
    fn from(Preset(settings): Preset) -> Self {
        let step = |(measure, goal): (Measure, Goal)| match goal {
            Goal::Hold => Hold(measure),
            Goal::Set(value) => Set(measure, measure.limit(value)),
            Goal::Shift(shift) => Shift(measure, shift),
        };
        let row = |setting: &Setting| {
            let value = (setting.get)(&settings);
            let is_kept = is_required(setting) || value != (setting.get)(&Settings::default());
            is_kept.then(|| (setting.key.into(), value))
        };
        Self {
            targets: settings.goals().map(step).collect(),
            focus_hz: settings.focus_hz,
            ceiling_db: settings.ceiling_db,
            zones: settings.get_zones().collect(),
            rows: SETTINGS.iter().filter_map(row).collect(),
        }
    }
}
