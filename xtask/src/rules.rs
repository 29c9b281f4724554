//! The host's side of CLAP. It notes any call that comes from the wrong thread, or in the wrong state.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};
use std::thread::{self, ThreadId};

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl};
use clack_extensions::params::{
    HostParams, HostParamsImplMainThread, HostParamsImplShared, ParamClearFlags, ParamRescanFlags,
};
use clack_extensions::state::{HostState, HostStateImpl};
use clack_extensions::thread_check::{HostThreadCheck, HostThreadCheckImpl};
use clack_extensions::track_info::{HostTrackInfo, HostTrackInfoImpl, TrackInfo, TrackInfoWriter};
use clack_host::prelude::*;
use clack_host::utils::Color;

/// What the host is doing on this thread. One thread may play both parts in turn.
#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    Idle,
    Activating,
    Audio,
}

thread_local! {
    static PHASE: Cell<Phase> = const { Cell::new(Phase::Idle) };
}

impl Phase {
    pub fn during<R>(self, work: impl FnOnce() -> R) -> R {
        let (before, result) = (PHASE.replace(self), work());
        PHASE.set(before);
        result
    }
}

pub struct Requests {
    main_thread: ThreadId,
    pub callback: AtomicBool,
    pub restart: AtomicBool,
    pub resize: Mutex<Option<GuiSize>>,
    pub latency_changes: AtomicUsize,
    pub is_unsaved: AtomicBool,
    /// The name and the colour of the plugin's track.
    pub track: OnceLock<(String, [u8; 3])>,
    /// The first call that broke a rule.
    pub breach: OnceLock<&'static str>,
}

impl Default for Requests {
    fn default() -> Self {
        Self {
            main_thread: thread::current().id(),
            callback: false.into(),
            restart: false.into(),
            resize: None.into(),
            latency_changes: 0.into(),
            is_unsaved: false.into(),
            track: OnceLock::new(),
            breach: OnceLock::new(),
        }
    }
}

impl Requests {
    fn allow(&self, call: &'static str, is_allowed: bool) {
        if !is_allowed {
            self.breach.get_or_init(|| call);
        }
    }
}

impl HostThreadCheckImpl for Requests {
    fn is_main_thread(&self) -> bool {
        !self.is_audio_thread() && thread::current().id() == self.main_thread
    }

    fn is_audio_thread(&self) -> bool {
        PHASE.get() == Phase::Audio
    }
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {
        // That would have a host restart it for ever.
        self.allow("request_restart", PHASE.get() != Phase::Activating);
        self.restart.store(true, Ordering::Relaxed);
    }

    fn request_process(&self) {}

    fn request_callback(&self) {
        self.callback.store(true, Ordering::Relaxed);
    }
}

impl HostParamsImplShared for Requests {
    fn request_flush(&self) {
        self.allow("params.request_flush", !self.is_audio_thread());
    }
}

impl HostGuiImpl for Requests {
    fn resize_hints_changed(&self) {}

    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        *self.resize.lock().map_err(|_| HostError::Message("poisoned"))? = Some(size);
        Ok(())
    }

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn closed(&self, _: bool) {}
}

pub struct MainThread<'a>(pub &'a Requests);

impl<'a> MainThreadHandler<'a> for MainThread<'a> {}

impl HostLatencyImpl for MainThread<'_> {
    fn changed(&self) {
        self.0.allow("latency.changed", PHASE.get() == Phase::Activating);
        self.0.latency_changes.fetch_add(1, Ordering::Relaxed);
    }
}

impl HostParamsImplMainThread for MainThread<'_> {
    fn rescan(&self, flags: ParamRescanFlags) {
        self.0.allow(
            "params.rescan",
            self.0.is_main_thread() && !flags.contains(ParamRescanFlags::ALL),
        );
    }

    fn clear(&self, _: ClapId, _: ParamClearFlags) {
        self.0.allow("params.clear", self.0.is_main_thread());
    }
}

impl HostStateImpl for MainThread<'_> {
    fn mark_dirty(&self) {
        self.0.allow("state.mark_dirty", self.0.is_main_thread());
        self.0.is_unsaved.store(true, Ordering::Relaxed);
    }
}

impl HostTrackInfoImpl for MainThread<'_> {
    fn get<'a>(&'a self, writer: &mut TrackInfoWriter<'_, 'a>) {
        self.0.allow("track_info.get", self.0.is_main_thread());
        if let Some(&(ref name, [red, green, blue])) = self.0.track.get() {
            let colour = Color { alpha: u8::MAX, red, green, blue };
            writer.set(&TrackInfo::new().with_name(Some(name.as_bytes())).with_color(Some(colour)));
        }
    }
}

pub struct Host;

impl HostHandlers for Host {
    type Shared<'a> = Requests;
    type MainThread<'a> = MainThread<'a>;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Requests) {
        builder
            .register::<HostGui>()
            .register::<HostLatency>()
            .register::<HostParams>()
            .register::<HostState>()
            .register::<HostThreadCheck>()
            .register::<HostTrackInfo>();
    }
}
