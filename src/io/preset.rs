//! AUDESSY's settings as they are stored, and the presets that come with Mohs.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::stored::{self, Stored};
use crate::analysis::Measure::{self, *};
use crate::analysis::measure::TARGETS;
use crate::audessy::{Control, Direction, Engine, Settings, SettingsError, Timing};
use Material::{Drums, Instrument, Mix, Voice};
use Step::{Hold, Set, Shift};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Fields", into = "Fields")]
pub struct Preset(pub Settings);

impl Stored for Preset {
    const FORMAT: &str = "mohs-preset";
    const VERSION: u64 = 2;

    /// Version 1 always followed, with no bound but the widest.
    fn migrate(_version: u64, content: &mut serde_json::Map<String, serde_json::Value>) {
        let Settings { timing, direction, range_db, focus_hz, .. } = Settings::default();
        content.insert("timing".into(), json!(timing));
        content.insert("direction".into(), json!(direction));
        content.insert("range_db".into(), json!(range_db));
        content.insert("focus_hz".into(), json!(focus_hz));
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Step {
    Hold(Measure),
    Set(Measure, f32),
    Shift(Measure, f32),
}

fn settings(steps: &[Step]) -> Result<Settings, SettingsError> {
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
}

impl TryFrom<Fields> for Preset {
    type Error = SettingsError;

    fn try_from(fields: Fields) -> Result<Self, SettingsError> {
        let settings = settings(&fields.targets)?
            .amount(fields.amount)?
            .response_seconds(fields.response_seconds)?
            .range_db(fields.range_db)?
            .focus_hz(fields.focus_hz[0], fields.focus_hz[1])?
            .timing(fields.timing)
            .direction(fields.direction)
            .residual(fields.residual)?;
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
        }
    }
}

/// What a preset is meant for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Material {
    Drums,
    Mix,
    Voice,
    Instrument,
}

impl Material {
    pub fn label(self) -> &'static str {
        match self {
            Self::Drums => "Drums",
            Self::Mix => "Mixes and buses",
            Self::Voice => "Voice",
            Self::Instrument => "Instruments",
        }
    }
}

struct Factory {
    material: Material,
    name: &'static str,
    meaning: &'static str,
    targets: &'static [Step],
    /// Given for Per Hit. The rest are Steady.
    direction: Option<Direction>,
}

const fn steady(
    material: Material,
    name: &'static str,
    meaning: &'static str,
    targets: &'static [Step],
) -> Factory {
    Factory { material, name, meaning, targets, direction: None }
}

impl Factory {
    const fn per_hit(self, direction: Direction) -> Self {
        Self { direction: Some(direction), ..self }
    }

    fn listed(&self) -> Listed {
        let settings = settings(self.targets).expect("the factory's targets are in range");
        let settings = Box::new(match self.direction {
            Some(direction) => settings.timing(Timing::PerHit).direction(direction),
            None => settings,
        });
        let Self { material, meaning, .. } = *self;
        Listed { name: self.name.into(), origin: Origin::Factory { material, meaning, settings } }
    }
}

/// Those of one material are together.
const FACTORY: &[Factory] = &[
    steady(
        Drums,
        "Harder kick",
        "More beater, with the boom left as it is.",
        &[Shift(Hardness, 7.0), Hold(Boominess)],
    ),
    steady(
        Drums,
        "Firm up soft kicks",
        "Hardens only the kicks that are too soft.",
        &[Set(Hardness, 52.0)],
    )
    .per_hit(Direction::Up),
    steady(Drums, "Harder snare", "More crack.", &[Shift(Hardness, 5.0)]),
    steady(
        Drums,
        "Even snare",
        "Pulls every hit toward one hardness. Drag the line to suit the drum.",
        &[Set(Hardness, 75.0)],
    )
    .per_hit(Direction::Both),
    steady(
        Drums,
        "Softer cymbals",
        "Takes the edge off hats and crashes.",
        &[Shift(Hardness, -7.0), Shift(Sharpness, -7.0)],
    ),
    steady(Drums, "Softer drums", "From sticks toward mallets.", &[Shift(Hardness, -8.0)]),
    steady(
        Mix,
        "Harder mix",
        "More bite, with the low end left as it is.",
        &[Shift(Hardness, 4.0), Hold(Boominess)],
    ),
    steady(Mix, "Warmer mix", "Fuller low mids and a smoother top.", &[Shift(Warmth, 4.0)]),
    steady(Mix, "Deeper mix", "More weight.", &[Shift(Depth, 5.0)]),
    steady(Mix, "Less boom", "Clears the low end.", &[Shift(Boominess, -6.0)]),
    steady(Mix, "Brighter mix", "More treble.", &[Shift(Brightness, 4.0)]),
    steady(Voice, "Less sharp voice", "Eases a cutting voice.", &[Shift(Sharpness, -6.0)]),
    steady(
        Instrument,
        "Tame hard picks",
        "Softens only the notes that are struck too hard.",
        &[Set(Hardness, 52.0)],
    )
    .per_hit(Direction::Down),
    steady(
        Instrument,
        "Hollower note",
        "Favours the odd harmonics of a single line, like a clarinet.",
        &[Shift(OddEven, 150.0)],
    ),
    steady(Instrument, "Warmer note", "More warmth in a single line.", &[Shift(Warm, 20.0)]),
];

pub enum Origin {
    Factory { material: Material, meaning: &'static str, settings: Box<Settings> },
    User(PathBuf),
}

pub struct Listed {
    pub name: String,
    pub origin: Origin,
}

impl Listed {
    pub fn load(&self) -> Result<Settings, String> {
        match &self.origin {
            Origin::Factory { settings, .. } => Ok((**settings).clone()),
            Origin::User(path) => stored::read(path)
                .map(|Preset(settings)| settings)
                .map_err(|error| format!("{}: {error}", path.display())),
        }
    }

    pub fn meaning(&self) -> String {
        match &self.origin {
            Origin::Factory { meaning, .. } => (*meaning).into(),
            Origin::User(path) => path.display().to_string(),
        }
    }

    /// `None` for the user's own.
    pub fn material(&self) -> Option<Material> {
        match self.origin {
            Origin::Factory { material, .. } => Some(material),
            Origin::User(_) => None,
        }
    }

    pub fn file(path: &Path) -> Self {
        Self {
            name: path.file_stem().unwrap_or_default().to_string_lossy().into(),
            origin: Origin::User(path.into()),
        }
    }
}

pub fn factory() -> impl Iterator<Item = Listed> {
    FACTORY.iter().map(Factory::listed)
}

/// The factory's presets, and then the user's by name.
pub fn list() -> Vec<Listed> {
    let files = stored::preset_folder()
        .and_then(|folder| folder.read_dir().ok())
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let mut own: Vec<Listed> = files
        .filter(|path| path.extension().is_some_and(|ending| ending == Preset::FORMAT))
        .map(|path| Listed::file(&path))
        .collect();
    own.sort_by_key(|listed| listed.name.to_lowercase());
    factory().chain(own).collect()
}
