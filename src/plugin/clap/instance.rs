//! One CLAP instance: nice-plug's, with latency and tail reported as the specification asks.

use std::ffi::{CStr, c_char, c_void};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, Weak};

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::events::clap_output_events;
use clap_sys::ext::audio_ports::{CLAP_EXT_AUDIO_PORTS, clap_plugin_audio_ports};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_host_params};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::process::*;
use nice_plug::prelude::{ParamPtr, Params, ProcessMode};
use nice_plug::wrapper::clap::{Wrapper, clap_host, clap_plugin};

use super::gestures;
use crate::engine::{Heard, lock, tail_frames};
use crate::parameters::Parameters;
use crate::plugin::Clap;
use crate::plugin::buses::{self, Given, Pointers, Spares};
use crate::plugin::host::{Host, HostLink};

/// Stands in for the sample rate until the first activation.
const USUAL_RATE: f64 = 48_000.0;

#[repr(C)]
pub struct Instance {
    /// What the host holds. It has nice-plug's `plugin_data`, so its functions take it as their own.
    plugin: clap_plugin,
    pub framework: clap_plugin,
    pub wrapper: Weak<Wrapper<Clap>>,
    pub host: *const clap_host,
    pub parameters: Arc<Parameters>,
    pub tail_frames: AtomicU32,
    /// Each parameter's id and highest value, in the host's order.
    ranges: Vec<(u32, f64)>,
    /// Made on activation, while the host does not process. The audio thread never waits for it.
    spares: Mutex<Spares>,
}

struct Link {
    parameters: Arc<Parameters>,
    wrapper: Weak<Wrapper<Clap>>,
    host: *const clap_host,
}

// SAFETY: the host outlives its plugins, and is called only from the threads that it allows.
unsafe impl Send for Link {}
unsafe impl Sync for Link {}

/// A reference that is being listened to plays on while the track is silent.
fn is_listening(parameters: &Parameters) -> bool {
    parameters.store.shared.monitor.heard() != Heard::Track
}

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
            if is_listening(&self.parameters) {
                (*self.host).request_process.inspect(|request| request(self.host));
            }
            if outbox.has_gestures()
                && let Some(&clap_host_params { request_flush: Some(request_flush), .. }) =
                    host_extension(self.host, CLAP_EXT_PARAMS)
            {
                request_flush(self.host);
            }
        }
    }

    /// nice-plug's own way queues a task, which may run when `latency.changed` is forbidden.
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
        spares: Mutex::default(),
        tail_frames: AtomicU32::new(tail_frames(USUAL_RATE)),
    };
    // nice-plug's `destroy` takes this reference back.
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

    /// nice-plug's own extension.
    ///
    /// # Safety
    ///
    /// `id` names an extension of type `T`.
    pub unsafe fn frameworks<T>(&self, id: &CStr) -> Option<&T> {
        // SAFETY: the caller's promise.
        unsafe { self.framework.get_extension?(&self.plugin, id.as_ptr()).cast::<T>().as_ref() }
    }

    /// The channels of a port, or 0 if there is no such port.
    pub fn width(&self, is_input: bool, index: u32) -> usize {
        // SAFETY: the id is its type's, and a description is plain numbers, for which zeros are valid.
        unsafe {
            let (ports, mut info) = (
                self.frameworks::<clap_plugin_audio_ports>(CLAP_EXT_AUDIO_PORTS),
                std::mem::zeroed(),
            );
            ports
                .and_then(|ports| ports.get)
                .inspect(|get| _ = get(&self.plugin, index, is_input, &mut info));
            info.channel_count as usize
        }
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
    *lock(&instance.spares) = Spares::new(instance.width(true, 0), most_frames as usize);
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
        let (block, process) = (block.as_ref()?, instance.framework.process?);
        instance.send_gestures(block.out_events);
        let port = |all: *const clap_audio_buffer, count: u32, index: usize| match all.is_null() {
            false if index < count as usize => {
                let port = &*all.add(index);
                buses::channels(port.data32, port.channel_count as usize)
            }
            _ => &[],
        };
        let [inputs, sidechain] =
            [0, 1].map(|index| port(block.audio_inputs, block.audio_inputs_count, index));
        let outputs = port(block.audio_outputs, block.audio_outputs_count, 0);
        let mut spares = instance.spares.try_lock().ok()?;
        let (given, width) = (
            Given { frames: block.frames_count as usize, inputs, sidechain, outputs },
            spares.width(),
        );
        Some(spares.process(&given, |pointers| {
            let whole = |pointers: &mut Pointers, width: usize| clap_audio_buffer {
                data32: pointers.as_mut_ptr(),
                channel_count: width as u32,
                ..std::mem::zeroed()
            };
            let mut ports = pointers.map(|[input, sidechain, output]| {
                [whole(input, width), whole(sidechain, width.min(2)), whole(output, width)]
            });
            let (count, first) =
                (u32::from(ports.is_some()), ports.as_mut().map(|all| all.as_mut_ptr()));
            let [audio_inputs, audio_outputs] =
                [0, 2].map(|index| first.map_or(std::ptr::null_mut(), |first| first.add(index)));
            process(
                plugin,
                &clap_process {
                    audio_inputs,
                    audio_outputs,
                    audio_inputs_count: 2 * count,
                    audio_outputs_count: count,
                    ..*block
                },
            )
        }))
    };
    match work() {
        // nice-plug never lets a plugin with a tail sleep.
        Some(CLAP_PROCESS_CONTINUE) if !is_listening(&instance.parameters) => CLAP_PROCESS_TAIL,
        status => status.unwrap_or(CLAP_PROCESS_ERROR),
    }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    unsafe {
        Instance::of(plugin).framework.destroy.inspect(|destroy| destroy(plugin));
        drop(Box::from_raw(plugin.cast::<Instance>().cast_mut()));
    }
}
