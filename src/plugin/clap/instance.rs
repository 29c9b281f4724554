//! One CLAP instance: the framework's, with latency and tail reported as the specification asks.

use std::ffi::{CStr, c_char, c_void};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Weak};

use clap_sys::events::clap_output_events;
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_host_params};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use nice_plug::prelude::{ParamPtr, Params, ProcessMode};
use nice_plug::wrapper::clap::{Wrapper, clap_host, clap_plugin};

use super::gestures;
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
    /// Each parameter's id and highest value, in the host's order.
    ranges: Vec<(u32, f64)>,
}

struct Link {
    parameters: Arc<Parameters>,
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

    fn tell_from_task(&self) {
        let outbox = &self.parameters.outbox;
        // SAFETY: the host outlives its plugins, and each id is its type's.
        unsafe {
            if outbox.take_is_unsaved()
                && let Some(&clap_host_state { mark_dirty: Some(mark_dirty) }) =
                    host_extension(self.host, CLAP_EXT_STATE)
            {
                mark_dirty(self.host);
            }
            if outbox.has_gestures()
                && let Some(&clap_host_params { request_flush: Some(request_flush), .. }) =
                    host_extension(self.host, CLAP_EXT_PARAMS)
            {
                request_flush(self.host);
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
    let (wrapper, link) = HostLink::connect(
        || unsafe { Wrapper::<Clap>::new(host) },
        |wrapper, parameters| Link { parameters, wrapper: Arc::downgrade(wrapper), host },
    );
    // SAFETY: the link keeps the parameters alive.
    let range = |(_, pointer, _): (_, ParamPtr, _)| {
        (wrapper.param_ptr_to_hash[&pointer], unsafe { pointer.step_count() }.unwrap_or(1) as f64)
    };
    let ranges = link.parameters.param_map().into_iter().map(range).collect();
    let framework = *wrapper.clap_plugin.borrow();
    let plugin = clap_plugin {
        destroy: Some(destroy),
        activate: Some(activate),
        process: Some(process),
        get_extension: Some(extension),
        ..framework
    };
    let instance = Instance {
        plugin,
        framework,
        wrapper: Arc::downgrade(&wrapper),
        host,
        parameters: link.parameters.clone(),
        ranges,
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

    /// # Safety
    ///
    /// `events` is null, or valid.
    pub unsafe fn send_gestures(&self, events: *const clap_output_events) {
        // SAFETY: the caller's promise.
        unsafe { gestures::send(&self.parameters.outbox, &self.ranges, events) }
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

unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    block: *const clap_process,
) -> clap_process_status {
    let instance = unsafe { Instance::of(plugin) };
    let work = || unsafe {
        instance.send_gestures(block.as_ref()?.out_events);
        Some(instance.framework.process?(plugin, block))
    };
    work().unwrap_or(CLAP_PROCESS_ERROR)
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    unsafe {
        Instance::of(plugin).framework.destroy.inspect(|destroy| destroy(plugin));
        drop(Box::from_raw(plugin.cast::<Instance>().cast_mut()));
    }
}
