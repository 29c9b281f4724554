//! nice-plug's CLAP extensions, with some of their answers corrected.

use std::ffi::{c_char, c_void};
use std::sync::OnceLock;
use std::sync::atomic::Ordering;

use clap_sys::events::{clap_input_events, clap_output_events};
use clap_sys::ext::audio_ports::CLAP_EXT_AUDIO_PORTS;
use clap_sys::ext::audio_ports_config::CLAP_EXT_AUDIO_PORTS_CONFIG;
use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui, clap_plugin_gui};
use clap_sys::ext::params::*;
use clap_sys::ext::state::CLAP_EXT_STATE;
use clap_sys::ext::surround::{CLAP_EXT_SURROUND, CLAP_EXT_SURROUND_COMPAT};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::plugin::clap_plugin;

use super::identity::is_named;
use super::instance::Instance;
use super::{ports, presets, state};

static PARAMETERS: OnceLock<clap_plugin_params> = OnceLock::new();
/// For a host with no `clap.gui` of its own, which nice-plug would abort when it opened the editor.
/// Qtractor asks through such a host whether there is an editor, and opens it through another.
static UNOPENED_GUI: OnceLock<clap_plugin_gui> = OnceLock::new();
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };

// SAFETY, throughout: by the specification, the host's pointers are valid.
pub unsafe extern "C" fn get(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    let is = |name| unsafe { is_named(id, name) };
    if is(CLAP_EXT_TAIL) {
        (&raw const TAIL).cast()
    } else if is(CLAP_EXT_STATE) {
        (&raw const state::STATE).cast()
    } else if is(CLAP_EXT_AUDIO_PORTS) {
        (&raw const ports::PORTS).cast()
    } else if is(CLAP_EXT_AUDIO_PORTS_CONFIG) {
        (&raw const ports::CONFIGURATIONS).cast()
    } else if is(CLAP_EXT_SURROUND) || is(CLAP_EXT_SURROUND_COMPAT) {
        (&raw const ports::SPEAKERS).cast()
    } else if is(CLAP_EXT_GUI)
        && unsafe { Instance::of(plugin).host_extension::<clap_host_gui>(CLAP_EXT_GUI) }.is_none()
        && let Some(theirs) =
            unsafe { Instance::of(plugin).frameworks::<clap_plugin_gui>(CLAP_EXT_GUI) }
    {
        std::ptr::from_ref(
            UNOPENED_GUI.get_or_init(|| clap_plugin_gui { create: Some(decline), ..*theirs }),
        )
        .cast()
    } else if presets::LOADER_IDS.into_iter().any(is) {
        (&raw const presets::LOADER).cast()
    } else if is(CLAP_EXT_PARAMS)
        && let Some(theirs) =
            unsafe { Instance::of(plugin).frameworks::<clap_plugin_params>(CLAP_EXT_PARAMS) }
    {
        let ours =
            || clap_plugin_params { get_info: Some(parameter_info), flush: Some(flush), ..*theirs };
        std::ptr::from_ref(PARAMETERS.get_or_init(ours)).cast()
    } else {
        let theirs = unsafe { Instance::of(plugin) }.framework.get_extension;
        theirs.map_or(std::ptr::null(), |extension| unsafe { extension(plugin, id) })
    }
}

extern "C" fn decline(_: *const clap_plugin, _: *const c_char, _: bool) -> bool {
    false
}

/// nice-plug knows it only once audio has played.
unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    unsafe { Instance::of(plugin) }.tail_frames.load(Ordering::Relaxed)
}

unsafe extern "C" fn flush(
    plugin: *const clap_plugin,
    input: *const clap_input_events,
    output: *const clap_output_events,
) {
    unsafe {
        Instance::of(plugin).send_gestures(output);
        let theirs = Instance::of(plugin).frameworks::<clap_plugin_params>(CLAP_EXT_PARAMS);
        theirs.and_then(|theirs| theirs.flush).inspect(|flush| flush(plugin, input, output));
    }
}

/// Hosts list a parameter's choices by name only if it is marked as an enumeration.
unsafe extern "C" fn parameter_info(
    plugin: *const clap_plugin,
    index: u32,
    info: *mut clap_param_info,
) -> bool {
    let Some(&clap_plugin_params { count: Some(count), get_info: Some(get_info), .. }) =
        (unsafe { Instance::of(plugin).frameworks(CLAP_EXT_PARAMS) })
    else {
        return false;
    };
    unsafe {
        let is_filled = index < count(plugin) && get_info(plugin, index, info);
        if is_filled && (*info).flags & CLAP_PARAM_IS_STEPPED != 0 {
            (*info).flags |= CLAP_PARAM_IS_ENUM;
        }
        is_filled
    }
}
