//! The values that a host sets through the controller, which nice-plug ignores while processing.
//!
//! By the specification they are only for display, and hosts echo automation there at their display's
//! pace. But some hosts set a value in no other way. So one is heard unless its parameter has come
//! with the audio since processing started.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use nice_plug::prelude::{ParamPtr, Params};
use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;

use super::link::Link;
use crate::engine::lock;

struct Value {
    id: ParamID,
    pointer: ParamPtr,
    comes_with_audio: AtomicBool,
    /// The controller's value, and the audio's at that time. It is shown until the audio's changes.
    shown: Mutex<Option<(ParamValue, f32)>>,
}

pub struct Values(Vec<Value>);

impl Values {
    pub fn new(link: &Link) -> Self {
        let all = link.ids.iter().zip(link.parameters.param_map());
        let value = |(&id, (_, pointer, _))| Value {
            id,
            pointer,
            comes_with_audio: false.into(),
            shown: None.into(),
        };
        Self(all.map(value).collect())
    }

    fn find(&self, id: ParamID) -> Option<&Value> {
        self.0.iter().find(|one| one.id == id)
    }

    /// Says whether the id is known.
    ///
    /// # Safety
    ///
    /// The link's parameters are alive.
    pub unsafe fn set(&self, id: ParamID, value: ParamValue) -> bool {
        let Some(own) = self.find(id).filter(|_| value.is_finite()) else { return false };
        let (value, is_echo) =
            (value.clamp(0.0, 1.0), own.comes_with_audio.load(Ordering::Relaxed));
        // SAFETY: the caller's promise.
        unsafe {
            *lock(&own.shown) =
                is_echo.then(|| (value, own.pointer.unmodulated_normalized_value()));
            if !is_echo {
                own.pointer._internal_set_normalized_value(value as f32);
            }
        }
        true
    }

    /// The controller's value, if it is not the audio's.
    ///
    /// # Safety
    ///
    /// As for [`set`](Self::set).
    pub unsafe fn shown(&self, id: ParamID) -> Option<ParamValue> {
        let own = self.find(id)?;
        // SAFETY: the caller's promise.
        let (mut shown, now) =
            (lock(&own.shown), unsafe { own.pointer.unmodulated_normalized_value() });
        shown.take_if(|shown| shown.1 != now || !own.comes_with_audio.load(Ordering::Relaxed));
        shown.map(|shown| shown.0)
    }

    /// # Safety
    ///
    /// `changes` is null, or valid.
    pub unsafe fn note_automation(&self, changes: *mut IParameterChanges) {
        // SAFETY: the caller's promise.
        unsafe {
            let Some(changes) = ComRef::from_raw(changes) else { return };
            let queue = |index| ComRef::from_raw(changes.getParameterData(index));
            for queue in (0..changes.getParameterCount()).filter_map(queue) {
                let own = self.find(queue.getParameterId());
                own.inspect(|own| own.comes_with_audio.store(true, Ordering::Relaxed));
            }
        }
    }

    /// Processing has started or stopped. A value that was set after the last block is no echo, and the host
    /// may ask for the latency before it sends the next.
    ///
    /// # Safety
    ///
    /// As for [`set`](Self::set).
    pub unsafe fn settle(&self) {
        for own in &self.0 {
            // It may be the audio thread, which never waits.
            let shown = own.shown.try_lock().ok().and_then(|mut shown| shown.take());
            own.comes_with_audio.store(false, Ordering::Relaxed);
            // SAFETY: the caller's promise.
            unsafe {
                let waiting =
                    shown.filter(|shown| shown.1 == own.pointer.unmodulated_normalized_value());
                waiting.inspect(|shown| {
                    _ = own.pointer._internal_set_normalized_value(shown.0 as f32)
                });
            }
        }
    }
}
