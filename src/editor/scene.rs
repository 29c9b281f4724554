//! What the views of one frame draw from, and act through.

use std::path::PathBuf;

use super::browser::{Browser, Purpose};
use super::edits::Edits;
use super::reference::Learning;
use crate::analysis::Measure;
use crate::analysis::measure::Family;
use crate::audessy::{Engine, Entry, Settings};
use crate::engine::{Shared, Snapshot};
use crate::io::preset::Listed;
use crate::io::stored;
use crate::plugin::params::{Mode, Parameters};
use crate::plugin::state::Saved;

/// What lasts as long as the editor is open.
#[derive(Default)]
pub struct Session {
    pub browser: Option<Browser>,
    /// Where the last file was chosen.
    pub folder: Option<PathBuf>,
    pub learning: Learning,
    pub saving: Option<super::task::Task<()>>,
    /// While their menu is open.
    pub presets: Option<Vec<Listed>>,
    /// The end of the history's window, unless it follows the present.
    pub paused_at: Option<f64>,
}

impl Session {
    pub fn is_busy(&self) -> bool {
        self.saving.is_some() || self.learning.is_busy()
    }
}

pub struct Scene<'a> {
    pub parameters: &'a Parameters,
    pub shared: &'a Shared,
    pub edits: &'a mut Edits,
    pub session: &'a mut Session,
    pub snapshot: Snapshot,
    /// What the parameters ask for, in either mode.
    pub settings: Settings,
    /// Changes to this are stored at the end of the frame.
    pub saved: Saved,
    pub has_sidechain: bool,
    pub shows_costly: bool,
    /// What becomes the session's list of presets when the frame ends.
    pub listed_presets: Option<Vec<Listed>>,
}

impl Scene<'_> {
    pub fn is_shaping(&self) -> bool {
        self.parameters.mode.value() == Mode::Audessy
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

    pub fn notify(&self, notice: String) {
        *self.parameters.store.notice() = Some(notice);
    }

    pub fn browse(&mut self, purpose: Purpose) {
        let presets = stored::preset_folder()
            .filter(|folder| purpose.is_for_presets() && std::fs::create_dir_all(folder).is_ok());
        self.session.browser =
            Some(Browser::new(purpose, presets.as_deref().or(self.session.folder.as_deref())));
    }
}
