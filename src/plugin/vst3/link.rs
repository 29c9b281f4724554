//! Calls the host back, from its UI thread alone.
//!
//! On Linux nice-plug has no way onto that thread. A timer on the host's run loop is used, from the
//! host's context or from any open view. With neither, news waits until the host next calls from there.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, Weak};
use std::thread::{self, ThreadId};

use nice_plug::wrapper::vst3::vst3::ComPtr;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;

use crate::engine::lock;
use crate::parameters::Parameters;
use crate::parameters::outbox::Gesture;
use crate::plugin::host::Host;

/// Every instance's, since a view of the mix edits instances that have no view of their own.
static LINKS: Mutex<Vec<Weak<Link>>> = Mutex::new(Vec::new());
/// The timers that serve them all.
pub static VIEW_TIMERS: AtomicUsize = AtomicUsize::new(0);

pub struct Link {
    pub parameters: Arc<Parameters>,
    /// In the host's order.
    pub ids: Vec<ParamID>,
    ui_thread: ThreadId,
    pub handler: Mutex<Option<ComPtr<IComponentHandler>>>,
    /// Whether the host is Ardour, or is built on it.
    pub is_ardour: AtomicBool,
    pub has_own_timer: AtomicBool,
    /// Of the block in hand.
    pub is_offline: AtomicBool,
    pub has_sidechain: AtomicBool,
    pub latency: AtomicU32,
    has_new_latency: AtomicBool,
}

impl Link {
    /// On the UI thread.
    pub fn new(parameters: Arc<Parameters>, ids: Vec<ParamID>) -> Self {
        Self {
            parameters,
            ids,
            ui_thread: thread::current().id(),
            handler: Mutex::default(),
            is_ardour: false.into(),
            has_own_timer: false.into(),
            is_offline: false.into(),
            has_sidechain: false.into(),
            latency: 0.into(),
            has_new_latency: false.into(),
        }
    }

    pub fn enlist(self: &Arc<Self>) {
        let mut links = lock(&LINKS);
        links.retain(|link| link.strong_count() > 0);
        links.push(Arc::downgrade(self));
    }

    pub fn tell_all() {
        let links = lock(&LINKS).clone();
        links.iter().filter_map(Weak::upgrade).for_each(|link| link.tell());
    }

    /// For the UI thread.
    pub fn tell(&self) {
        // The host may call back, so the lock is let go first.
        let Some(handler) = lock(&self.handler).clone() else { return };
        let outbox = &self.parameters.outbox;
        // SAFETY: the pointer keeps the host's object alive.
        unsafe {
            while let Some((place, gesture)) = outbox.next_gesture() {
                match gesture {
                    Gesture::Begin => handler.beginEdit(self.ids[place]),
                    Gesture::Set(value) => handler.performEdit(self.ids[place], value.into()),
                    Gesture::End => handler.endEdit(self.ids[place]),
                };
            }
            if self.has_new_latency.swap(false, Ordering::Relaxed) {
                handler.restartComponent(RestartFlags_::kLatencyChanged);
            }
            if outbox.take_is_unsaved() {
                handler.cast::<IComponentHandler2>().inspect(|second| _ = second.setDirty(1));
            }
        }
    }

    /// The host has called on the controller, which may be the only chance to answer. Ardour can hold
    /// a lock then, which it takes again on hearing of a new latency.
    pub fn flush_if_on_ui_thread(&self) {
        if cfg!(target_os = "linux") && !self.has_timer() && !self.is_ardour.load(Ordering::Relaxed)
        {
            self.tell_if_allowed();
        }
    }

    fn has_timer(&self) -> bool {
        self.has_own_timer.load(Ordering::Relaxed) || VIEW_TIMERS.load(Ordering::Relaxed) > 0
    }
}

impl Host for Link {
    fn is_offline(&self) -> bool {
        self.is_offline.load(Ordering::Relaxed)
    }

    fn has_sidechain(&self) -> bool {
        self.has_sidechain.load(Ordering::Relaxed)
    }

    fn tell_if_allowed(&self) -> bool {
        (thread::current().id() == self.ui_thread).then(|| self.tell()).is_some()
    }

    /// Ardour 7 lends no run loop until a view is open, and may never call from its UI thread. It takes
    /// a new latency from any thread, and an untold one would leave the track out of time.
    fn tell_from_task(&self) {
        if self.tell_if_allowed() || cfg!(not(target_os = "linux")) {
            self.tell();
        } else if self.is_ardour.load(Ordering::Relaxed) && !self.has_timer() {
            let handler = lock(&self.handler).clone();
            if let Some(handler) =
                handler.filter(|_| self.has_new_latency.swap(false, Ordering::Relaxed))
            {
                // SAFETY: the pointer keeps the host's object alive.
                unsafe { handler.restartComponent(RestartFlags_::kLatencyChanged) };
            }
        }
    }

    fn report_latency(&self, frames: u32) {
        if self.latency.swap(frames, Ordering::Relaxed) != frames {
            self.has_new_latency.store(true, Ordering::Relaxed);
            self.parameters.outbox.notify_later();
        }
    }
}
