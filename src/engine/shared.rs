//! What the worker and the editor share. The audio thread touches only atomics.

use std::any::Any;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, Weak};
use std::time::{Duration, Instant};

use super::audition::Audition;
use super::feed::Feed;
use super::lock::lock;
use super::memory::Memory;
use super::monitor::Monitor;
use super::{History, Level};
use crate::analysis::{Measure, Reading};
use crate::audessy::{Profile, Settings, Tone};
use crate::room::RoomModel;

/// A worker that has not been round its loop for this long is stalled.
const STALL_TIME: Duration = Duration::from_secs(1);

/// The readings of the input, or of the output.
#[derive(Clone, Default)]
pub struct Readings {
    pub hit: Reading,
    pub short_term: Reading,
    pub integrated: Reading,
    /// Levels that are evenly spaced over [`SPECTRUM_HZ`](super::SPECTRUM_HZ), while an editor is open.
    pub spectrum_db: Vec<f32>,
}

/// What the editor shows at one time.
#[derive(Clone, Default)]
pub struct Snapshot {
    pub input: Readings,
    /// Of what leaves the plugin. Only in AUDESSY mode.
    pub output: Option<Readings>,
    /// Whether the sound has ended, so that short-term readings and spectra are its last ones.
    pub is_held: bool,
    /// The long-term spectrum of the input, over all that has played with an editor open.
    pub tone: Option<Tone>,
    pub envelope_spectrum: Option<crate::room::Spectrum>,
    /// Only in AUDESSY mode.
    pub shaping: Option<super::observer_runner::Shaping>,
    pub is_room_masked: bool,
    pub channels_cancel: bool,
    /// Audio that the worker was too late to analyse, since the last reset.
    pub dropped_seconds: f64,
    /// How often the analysis has failed and been started afresh, since the last reset.
    pub failures: u32,
}

impl Snapshot {
    /// Whether there is sound to read.
    pub fn is_live(&self) -> bool {
        !self.is_held && self.input.short_term.get(Measure::Hardness).is_some()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Health {
    /// The host has not activated the plugin.
    Stopped,
    Running,
    Stalled,
}

/// What the project says of how to meter.
#[derive(Clone, Default)]
pub struct Preferences {
    /// Unless it is the default.
    pub full_scale_db_spl: Option<f32>,
    pub room_model: Option<RoomModel>,
    pub resets_on_play: bool,
}

/// What the host and the user call an instance.
#[derive(Clone, Default)]
pub struct TrackLabel {
    pub host_name: String,
    pub colour: Option<[u8; 3]>,
    pub typed_name: Option<String>,
    /// Whether the other instances' shares are of this one.
    pub is_mix: bool,
    /// Whether plans for the mix leave it alone.
    pub is_excluded: bool,
}

impl TrackLabel {
    pub fn name(&self) -> Option<String> {
        self.typed_name
            .clone()
            .or(Some(self.host_name.clone()).filter(|name| !name.trim().is_empty()))
    }
}

pub type Waker = Arc<dyn Fn() + Send + Sync>;

/// The instance that all this belongs to.
pub trait Owner: Any + Send + Sync {
    /// More has been learnt.
    fn mark_unsaved(&self);

    /// Passes on any news that the audio thread has left.
    fn notify_if_due(&self);
    fn is_capturing(&self) -> bool;

    /// `None` while it passes audio as it is.
    fn heard_settings(&self) -> Option<Settings>;

    /// How often the host has loaded state.
    fn loads(&self) -> u64;

    /// Takes what was captured, or `None` if that was silence.
    fn adopt(&self, profile: Option<Profile>);
}

#[derive(Default)]
pub struct Shared {
    pub(super) owner: OnceLock<Weak<dyn Owner>>,
    pub memory: Memory,
    pub audition: Audition,
    pub monitor: Monitor,
    preferences: Mutex<Preferences>,
    snapshot: Mutex<Snapshot>,
    history: Mutex<History>,
    heartbeat: Mutex<Option<Instant>>,
    label: Mutex<TrackLabel>,
    pub input_level: Level,
    pub output_level: Level,
    /// That of the open editor. Without one, readings that only it shows are skipped.
    waker: Mutex<Option<Waker>>,
    /// Whether that editor shows a costly measure.
    pub wants_costly: AtomicBool,
    /// How often a panic has been caught on the audio thread.
    pub audio_failures: AtomicU32,
    /// Whether the latency is not what the host was told, since it has not restarted the plugin.
    pub is_latency_untold: AtomicBool,
    reset_is_due: AtomicBool,
    resets: AtomicU32,
    feed: Mutex<Option<Feed>>,
    #[cfg(test)]
    pub fault: Mutex<Option<fn()>>,
}

impl Shared {
    pub fn snapshot(&self) -> Snapshot {
        lock(&self.snapshot).clone()
    }

    /// Those of the input and the output, and whether they are held.
    pub(super) fn readings(&self) -> (Readings, Option<Readings>, bool) {
        let snapshot = lock(&self.snapshot);
        (snapshot.input.clone(), snapshot.output.clone(), snapshot.is_held)
    }

    pub fn label(&self) -> MutexGuard<'_, TrackLabel> {
        lock(&self.label)
    }

    pub fn publish(&self, snapshot: Snapshot) {
        let is_live = snapshot.is_live();
        let was_live = std::mem::replace(&mut *lock(&self.snapshot), snapshot).is_live();
        if was_live != is_live {
            self.wake();
        }
    }

    /// Brings on a frame in the editor, if that is open.
    pub fn wake(&self) {
        lock(&self.waker).iter().for_each(|wake| wake());
    }

    pub fn owner(&self) -> Option<Arc<dyn Owner>> {
        self.owner.get()?.upgrade()
    }

    pub(super) fn pass_on_news(&self) {
        self.owner().inspect(|owner| owner.notify_if_due());
        self.owner().filter(|_| self.memory.take_has_news()).inspect(|owner| owner.mark_unsaved());
    }

    /// An editor opens, with a way to wake it when sound starts or stops, or it closes.
    pub fn watch(&self, waker: Option<Waker>) {
        *lock(&self.waker) = waker;
    }

    pub fn is_watched(&self) -> bool {
        lock(&self.waker).is_some()
    }

    pub fn preferences(&self) -> Preferences {
        lock(&self.preferences).clone()
    }

    pub fn resets_on_play(&self) -> bool {
        lock(&self.preferences).resets_on_play
    }

    pub fn prefer(&self, preferences: Preferences) {
        *lock(&self.preferences) = preferences;
    }

    pub fn history(&self) -> MutexGuard<'_, History> {
        lock(&self.history)
    }

    pub fn health(&self) -> Health {
        match *lock(&self.heartbeat) {
            None => Health::Stopped,
            Some(last) if last.elapsed() > STALL_TIME => Health::Stalled,
            Some(_) => Health::Running,
        }
    }

    /// Clears the readings and the history.
    pub fn reset(&self) {
        self.resets.fetch_add(1, Ordering::Relaxed);
        self.reset_is_due.store(true, Ordering::Relaxed);
        self.publish(Snapshot::default());
        self.input_level.clear_highest();
        self.output_level.clear_highest();
        *self.history() = History::default();
    }

    pub(super) fn resets(&self) -> u32 {
        self.resets.load(Ordering::Relaxed)
    }

    pub(super) fn feed(&self) -> MutexGuard<'_, Option<Feed>> {
        lock(&self.feed)
    }

    pub(super) fn take_reset(&self) -> bool {
        self.reset_is_due.swap(false, Ordering::Relaxed)
    }

    pub(super) fn beat(&self, is_running: bool) {
        *lock(&self.heartbeat) = is_running.then(Instant::now);
    }
}
