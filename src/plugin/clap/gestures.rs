//! Hands the host the editors' changes to parameters, as events.

use clap_sys::events::*;

use crate::parameters::outbox::{Gesture, Outbox};

fn header<T>(kind: clap_event_type) -> clap_event_header {
    clap_event_header {
        size: size_of::<T>() as u32,
        time: 0,
        space_id: CLAP_CORE_EVENT_SPACE_ID,
        type_: kind,
        flags: CLAP_EVENT_IS_LIVE,
    }
}

/// `parameters` has each one's id and highest value, in the host's order.
///
/// # Safety
///
/// `events` is null, or valid.
pub unsafe fn send(outbox: &Outbox, parameters: &[(u32, f64)], events: *const clap_output_events) {
    // SAFETY: the caller's promise.
    let Some(push) = (unsafe { events.as_ref() }).and_then(|events| events.try_push) else {
        return;
    };
    while let Some((place, gesture)) = outbox.next_gesture() {
        let (param_id, highest) = parameters[place];
        let edge = |kind| clap_event_param_gesture {
            header: header::<clap_event_param_gesture>(kind),
            param_id,
        };
        let change = |value: f32| clap_event_param_value {
            header: header::<clap_event_param_value>(CLAP_EVENT_PARAM_VALUE),
            param_id,
            cookie: std::ptr::null_mut(),
            note_id: -1,
            port_index: -1,
            channel: -1,
            key: -1,
            value: f64::from(value) * highest,
        };
        fn whole<T>(event: &T) -> *const clap_event_header {
            std::ptr::from_ref(event).cast()
        }
        // SAFETY: each event starts with its header, and the host copies it.
        unsafe {
            match gesture {
                Gesture::Begin => push(events, whole(&edge(CLAP_EVENT_PARAM_GESTURE_BEGIN))),
                Gesture::Set(value) => push(events, whole(&change(value))),
                Gesture::End => push(events, whole(&edge(CLAP_EVENT_PARAM_GESTURE_END))),
            }
        };
    }
}
