//! One CLAP instance: the framework's, with latency and tail reported as the specification asks.

use std::ffi::{CStr, c_char, c_void};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Weak};

use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use nice_plug::prelude::ProcessMode;
use nice_plug::wrapper::clap::{Wrapper, clap_host, clap_plugin};

use crate::engine::tail_frames;
use crate::parameters::Parameters;
use crate::plugin::Clap;
use crate::plugin::host::{Host, HostLink};

/// Stands in for the sample rate until the first activation.
const USUAL_RATE: f64 = 48_000.0;

#[repr(C)]
pub struct Instance {
    /// What the host holds. It has the framework's `plugin_data`, so its functions take it as their own.
    plugin: clap_plugin,
    pub framework: clap_plugin,
    pub wrapper: Weak<Wrapper<Clap>>,
    pub host: *const clap_host,
    pub parameters: Arc<Parameters>,
    pub tail_frames: AtomicU32,
}

struct Link {
    wrapper: Weak<Wrapper<Clap>>,
    host: *const clap_host,
}

// SAFETY: the host outlives its plugins, and is called only from the threads that it allows.
unsafe impl Send for Link {}
unsafe impl Sync for Link {}

impl Host for Link {
    fn is_offline(&self) -> bool {
        let mode = self.wrapper.upgrade().map(|wrapper| wrapper.current_process_mode.load());
        mode == Some(ProcessMode::Offline)
    }

    fn mark_unsaved(&self) {
        // SAFETY: the host outlives its plugins, and the id is the type's.
        unsafe {
            if let Some(&clap_host_state { mark_dirty: Some(mark_dirty) }) =
                host_extension(self.host, CLAP_EXT_STATE)
            {
                mark_dirty(self.host);
            }
        }
    }

    /// The framework's own way queues a task, which may run when `latency.changed` is forbidden.
    fn report_latency(&self, frames: u32) {
        let wrapper = self.wrapper.upgrade();
        wrapper.inspect(|wrapper| wrapper.current_latency.store(frames, Ordering::SeqCst));
    }

    fn request_restart(&self) {
        self.wrapper.upgrade().inspect(|wrapper| wrapper.request_restart());
    }
}

/// # Safety
///
/// `host` is valid for `'a`, and `id` names an extension of type `T`.
unsafe fn host_extension<'a, T>(host: *const clap_host, id: &CStr) -> Option<&'a T> {
    // SAFETY: the caller's promise.
    unsafe { (*host).get_extension?(host, id.as_ptr()).cast::<T>().as_ref() }
}

/// # Safety
///
/// `host` is valid until the plugin is destroyed.
pub unsafe fn create(
    host: *const clap_host,
    extension: unsafe extern "C" fn(*const clap_plugin, *const c_char) -> *const c_void,
) -> *const clap_plugin {
    // SAFETY: the caller's promise.
    let (wrapper, parameters) = HostLink::connect(
        || unsafe { Wrapper::<Clap>::new(host) },
        |wrapper| Link { wrapper: Arc::downgrade(wrapper), host },
    );
    let framework = *wrapper.clap_plugin.borrow();
    let plugin = clap_plugin {
        destroy: Some(destroy),
        activate: Some(activate),
        get_extension: Some(extension),
        ..framework
    };
    let instance = Instance {
        plugin,
        framework,
        wrapper: Arc::downgrade(&wrapper),
        host,
        parameters,
        tail_frames: AtomicU32::new(tail_frames(USUAL_RATE)),
    };
    // The framework's `destroy` takes this reference back.
    let _ = Arc::into_raw(wrapper);
    Box::into_raw(Box::new(instance)).cast()
}

impl Instance {
    /// # Safety
    ///
    /// `plugin` came from [`create`], and has not been destroyed.
    pub unsafe fn of<'a>(plugin: *const clap_plugin) -> &'a Self {
        // SAFETY: the caller's promise.
        unsafe { &*plugin.cast() }
    }

    /// # Safety
    ///
    /// `id` names an extension of type `T`.
    pub unsafe fn host_extension<T>(&self, id: &CStr) -> Option<&T> {
        // SAFETY: the caller's promise, and the host outlives its plugins.
        unsafe { host_extension(self.host, id) }
    }

    fn latency(&self) -> Option<u32> {
        Some(self.wrapper.upgrade()?.current_latency.load(Ordering::SeqCst))
    }
}

// SAFETY, throughout: by the specification, the host's pointers are valid.
unsafe extern "C" fn activate(
    plugin: *const clap_plugin,
    sample_rate: f64,
    least_frames: u32,
    most_frames: u32,
) -> bool {
    let instance = unsafe { Instance::of(plugin) };
    let before = instance.latency();
    let is_active = instance.framework.activate.is_some_and(|activate| unsafe {
        activate(plugin, sample_rate, least_frames, most_frames)
    });
    instance.tail_frames.store(tail_frames(sample_rate), Ordering::Relaxed);
    if instance.latency() != before
        && let Some(&clap_host_latency { changed: Some(changed) }) =
            unsafe { instance.host_extension(CLAP_EXT_LATENCY) }
    {
        unsafe { changed(instance.host) };
    }
    is_active
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    unsafe {
        Instance::of(plugin).framework.destroy.inspect(|destroy| destroy(plugin));
        drop(Box::from_raw(plugin.cast::<Instance>().cast_mut()));
    }
}
