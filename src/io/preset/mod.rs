//! Presets: the factory's and the user's own.

mod factory;
mod format;

use std::path::{Path, PathBuf};

pub use factory::{Material, Threshold};
pub use format::Preset;

use super::ReadError;
use super::source::Source;
use super::stored::{self, Stored};
use crate::analysis::Options;
use crate::audessy::{Settings, Timing};
use crate::dsp::stats;
use factory::{FACTORY, Factory};

pub enum Origin {
    Factory(&'static Factory),
    User(PathBuf),
}

pub struct Listed {
    pub name: String,
    pub origin: Origin,
}

impl Listed {
    pub fn load(&self) -> Result<Settings, String> {
        match &self.origin {
            Origin::Factory(factory) => Ok(factory.settings()),
            Origin::User(path) => stored::read(path)
                .map(|Preset(settings)| settings)
                .map_err(|error| format!("{}: {error}", path.display())),
        }
    }

    /// For a whole sound. A factory preset's Range and Steady timing suit its own targets, and more might need others.
    pub fn load_for(&self, adds_targets: bool) -> Result<Settings, String> {
        let mut settings = self.load()?;
        settings.is_timing_chosen = !adds_targets || settings.timing != Timing::Steady;
        if adds_targets && matches!(self.origin, Origin::Factory(_)) {
            settings.range_db = *Settings::RANGE_DB.end();
        }
        Ok(settings)
    }

    pub fn meaning(&self) -> String {
        match &self.origin {
            Origin::Factory(factory) => factory.meaning.into(),
            Origin::User(path) => path.display().to_string(),
        }
    }

    /// `None` for the user's own.
    pub fn material(&self) -> Option<Material> {
        match self.origin {
            Origin::Factory(factory) => Some(factory.material),
            Origin::User(_) => None,
        }
    }

    /// `None` unless it places a threshold by the track.
    pub fn threshold(&self) -> Option<Threshold> {
        match self.origin {
            Origin::Factory(factory) => factory.threshold(),
            Origin::User(_) => None,
        }
    }

    /// `settings`, with that threshold placed by the track's `typical` value, if that is known.
    pub fn placed(&self, mut settings: Settings, typical: Option<f32>) -> Settings {
        if let Some((Threshold { measure, points, .. }, typical)) = self.threshold().zip(typical)
            && let Some(index) = measure.target_index()
        {
            settings.targets[index].value = measure.limit(typical + points);
        }
        settings
    }

    /// A preset's file, or the preset with that name. The user's own come first.
    pub fn find(name: &Path) -> Result<Self, String> {
        if name.is_file() {
            return Ok(Self::file(name));
        }
        let all = list();
        let choices: Vec<_> = all.iter().map(|listed| format!("\"{}\"", listed.name)).collect();
        all.into_iter()
            .rfind(|listed| name.as_os_str().eq_ignore_ascii_case(&listed.name))
            .ok_or_else(|| {
                format!(
                    "there is no preset or file \"{}\"; the choices are {}",
                    name.display(),
                    choices.join(", ")
                )
            })
    }

    /// `settings`, with the threshold placed by all of a `source`.
    pub fn placed_by(&self, settings: Settings, source: &Source) -> Result<Settings, ReadError> {
        let Some(Threshold { measure, is_of_hits, .. }) = self.threshold() else {
            return Ok(settings);
        };
        let summary = source.summarize(Options::default().measures([measure]).hits(is_of_hits))?.0;
        let mut hits: Vec<f32> =
            summary.hits.iter().filter_map(|hit| hit.reading.get(measure)).collect();
        let median = stats::quantiles(&mut hits, [0.5]).map(|[median]| median);
        Ok(self.placed(settings, median.or(summary.integrated.get(measure))))
    }

    pub fn file(path: &Path) -> Self {
        Self {
            name: path.file_stem().unwrap_or_default().to_string_lossy().into(),
            origin: Origin::User(path.into()),
        }
    }
}

pub fn factory() -> impl Iterator<Item = Listed> {
    FACTORY
        .iter()
        .map(|factory| Listed { name: factory.name.into(), origin: Origin::Factory(factory) })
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
