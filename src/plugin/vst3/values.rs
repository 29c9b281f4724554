//! The values that a host sets through the controller, which the framework ignores while processing.

use std::sync::atomic::{AtomicBool, Ordering};

use nice_plug::prelude::{ParamPtr, Params};
use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;

use super::link::Link;

/// Each parameter in the host's order, and whether the bounce in hand automates it.
pub struct Values(Vec<(ParamID, ParamPtr, AtomicBool)>);

impl Values {
    pub fn new(link: &Link) -> Self {
        let all = link.ids.iter().zip(link.parameters.param_map());
        Self(all.map(|(&id, (_, pointer, _))| (id, pointer, false.into())).collect())
    }

    /// Hosts echo automation to the controller at the pace of their display. In a bounce that would
    /// land on other samples each time, so it is ignored there. Says whether the id is known.
    ///
    /// # Safety
    ///
    /// The link's parameters are alive.
    pub unsafe fn set(&self, id: ParamID, value: ParamValue) -> bool {
        let found = self.0.iter().find(|one| one.0 == id && value.is_finite());
        if let Some((_, pointer, _)) = found.filter(|one| !one.2.load(Ordering::Relaxed)) {
            // SAFETY: the caller's promise.
            unsafe { pointer._internal_set_normalized_value(value.clamp(0.0, 1.0) as f32) };
        }
        found.is_some()
    }

    /// # Safety
    ///
    /// `changes` is null, or valid.
    pub unsafe fn note_automation(&self, changes: *mut IParameterChanges) {
        // SAFETY: the caller's promise.
        unsafe {
            let Some(changes) = ComRef::from_raw(changes) else { return };
            let queue = |index| ComRef::from_raw(changes.getParameterData(index));
            for id in (0..changes.getParameterCount())
                .filter_map(queue)
                .map(|queue| queue.getParameterId())
            {
                self.0
                    .iter()
                    .find(|one| one.0 == id)
                    .inspect(|one| one.2.store(true, Ordering::Relaxed));
            }
        }
    }

    pub fn end_bounce(&self) {
        self.0.iter().for_each(|one| one.2.store(false, Ordering::Relaxed));
    }
}
