//! What the editor keeps between frames.

use std::path::PathBuf;
use std::sync::Arc;

use super::browser::{Browser, Folders};
use super::ignored::Ignored;
use super::listening::Listening;
use super::remixing::{Comparing, Jobs, Remixing};
use super::standalone::Standalone;
use super::task::Task;
use super::undo::UndoHistory;
use super::visit::Guest;
use crate::analysis::Measure;
use crate::audessy::{Control, Profile};
use crate::engine::tracks::TrackList;
use crate::io::preset::Listed;
use crate::parameters::Parameters;
use crate::parameters::state::{LoadedPreset, View};

/// What lasts from one opening of the editor to the next, but is not saved with the project.
#[derive(Default)]
pub struct Lasting {
    pub undo: UndoHistory,
    pub folders: Folders,
    pub notices: Notices,
    pub ignored: Ignored,
    pub remixing: Remixing,
    /// Only in the standalone app.
    pub standalone: Option<Standalone>,
}

/// What lasts as long as the editor is open.
#[derive(Default)]
pub struct Session {
    pub browser: Option<Browser>,
    /// A reference, from files.
    pub learning: Option<Task<Profile>>,
    pub saving: Option<Task<Saving>>,
    /// While their menu is open.
    pub presets: Option<Vec<Listed>>,
    /// While the view of the mix is shown.
    pub track_list: Option<TrackList>,
    /// Whether the full size is to be asked for, once the zoom that goes with it is in force.
    pub is_expanding: bool,
    pub remix_jobs: Jobs,
    pub comparing: Option<Comparing>,
    /// Whether the list of tracks shows each one's own readings.
    pub shows_track_readings: bool,
    /// The rows' numbers, from the top. They hold still under the pointer.
    pub track_order: Vec<u64>,
    /// Whether a narrow Tracks view shows the map instead of the list.
    pub shows_track_map: bool,
    /// The attribute that was chosen for the large slider.
    pub attribute: Option<Measure>,
    /// The view that each place in the header last had.
    pub last_views: [Option<View>; 4],
    pub listening: Listening,
    /// An instance that is to be edited in this window, with its name.
    pub invited: Option<(String, Arc<Parameters>)>,
    /// While this editor is in another instance's window.
    pub guest: Option<Guest>,
    pub shows_help: bool,
    pub shows_word_scores: bool,
    /// The end of the history's window, unless it follows the present.
    pub paused_at: Option<f64>,
    /// How many times the scales of the map and of the history have been zoomed in by two.
    pub map_zoom: f32,
    pub history_zoom: f32,
}

/// A file that has been written.
pub struct Saving {
    pub path: PathBuf,
    /// If it is a preset, the settings now go by its name.
    pub preset: Option<LoadedPreset>,
}

#[derive(Default)]
pub struct Notices {
    /// The unmeasured seconds and the failures that have been told of.
    pub dropped_seconds: f64,
    pub failures: u32,
    pub audio_failures: u32,
    pub dismissed_advice: Vec<Advice>,
    pub is_cancelling_dismissed: bool,
    pub passing: Option<Passing>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Advice {
    LearnMore,
    /// The track's average of this measure is already on the allowed side of its value.
    Follow(Measure),
    /// The host is moving a value of the target at this place, which only this control would heed.
    Heed(usize, Control),
}

pub struct Passing {
    pub text: String,
    pub is_warning: bool,
    /// Counts only while it is on the screen.
    pub shown_seconds: f64,
}

impl Notices {
    /// Says for a few seconds that something was done.
    pub fn confirm(&mut self, text: String) {
        self.passing = Some(Passing { text, is_warning: false, shown_seconds: 0.0 });
    }
}
