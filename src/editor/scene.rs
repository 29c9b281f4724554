//! What the views of one frame draw from, and act through.

use super::browser::{Browser, Folders, Purpose};
use super::edits::Edits;
use super::files::Saving;
use super::notices::Notices;
use super::reference::Learning;
use super::undo::{Travel, UndoHistory};
use crate::analysis::Measure;
use crate::analysis::measure::Family;
use crate::audessy::{Engine, Entry, Settings};
use crate::engine::tracks::TrackList;
use crate::engine::{Readings, Shared, Snapshot};
use crate::io::preset::Listed;
use crate::plugin::params::{Mode, Parameters};
use crate::plugin::state::Saved;

/// What lasts from one opening of the editor to the next, but is not saved with the project.
#[derive(Default)]
pub struct Kept {
    pub undo: UndoHistory,
    pub folders: Folders,
    pub notices: Notices,
}

/// What lasts as long as the editor is open.
#[derive(Default)]
pub struct Session {
    pub browser: Option<Browser>,
    pub learning: Learning,
    pub saving: Option<super::task::Task<Saving>>,
    /// While their menu is open.
    pub presets: Option<Vec<Listed>>,
    /// While the Tracks view is shown.
    pub track_list: Option<TrackList>,
    pub shows_help: bool,
    pub shows_word_scores: bool,
    /// The end of the history's window, unless it follows the present.
    pub paused_at: Option<f64>,
    /// How many times the scales of the map and of the history have been zoomed in by two.
    pub map_zoom: f32,
    pub history_zoom: f32,
}

pub struct Scene<'a> {
    pub parameters: &'a Parameters,
    pub shared: &'a Shared,
    pub edits: &'a mut Edits,
    pub kept: &'a mut Kept,
    pub session: &'a mut Session,
    pub snapshot: Snapshot,
    /// What the parameters ask for, in either mode.
    pub settings: Settings,
    /// Changes to this are stored at the end of the frame.
    pub saved: Saved,
    pub has_sidechain: bool,
    pub shows_costly: bool,
    /// Done at the end of the frame.
    pub travel: Option<Travel>,
}

impl Scene<'_> {
    pub fn is_shaping(&self) -> bool {
        self.parameters.mode.value() == Mode::Audessy
    }

    /// The readings of what leaves the plugin, where that can differ from what comes in.
    pub fn output(&self) -> Option<&Readings> {
        self.snapshot.output.as_ref().filter(|_| self.is_shaping())
    }

    pub fn is_moving(&self) -> bool {
        const LEAST_SHOWN: f32 = 1e-4;
        self.snapshot.is_live()
            || self.shared.input_level.recent() > LEAST_SHOWN
            || self.session.track_list.is_some()
            || self.session.saving.is_some()
            || self.session.learning.is_busy()
    }

    /// Whoever touches a target means to hear it.
    pub fn start_shaping(&mut self) {
        self.edits.set(&self.parameters.mode, Mode::Audessy);
    }

    /// Likewise, and with the engine that `measure` needs.
    pub fn start_moving(&mut self, measure: Measure) {
        self.start_shaping();
        if matches!(measure.family(), Family::Harmonic | Family::Words) {
            self.edits.set(&self.parameters.engine, Engine::Partials);
        }
    }

    pub fn reference(&self, measure: Measure) -> Option<Entry> {
        self.saved.reference.as_ref()?.entry(measure)
    }

    /// Shows a warning until it is dismissed.
    pub fn notify(&self, notice: String) {
        *self.parameters.store.notice() = Some(notice);
    }

    pub fn browse(&mut self, purpose: Purpose) {
        let label = self.shared.label().clone();
        let track = label.typed_name.unwrap_or(label.host_name);
        let name = match purpose {
            Purpose::SavePreset => self.saved.preset.as_ref().map(|preset| preset.name.clone()),
            Purpose::SaveProfile => {
                self.saved.reference.as_ref().map(|profile| profile.name.clone())
            }
            _ => None,
        };
        let folder = self.kept.folders.for_purpose(purpose);
        self.session.browser = Some(Browser::new(purpose, folder, &name.unwrap_or(track)));
    }
}
