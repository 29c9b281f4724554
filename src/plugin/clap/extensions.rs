//! The framework's CLAP extensions, with some of their answers corrected.

use std::ffi::{c_char, c_void};
use std::sync::OnceLock;

use clap_sys::ext::params::*;
use clap_sys::plugin::clap_plugin;

use super::is_named;

/// The framework's own functions, which are the same for every instance.
static FRAMEWORK: OnceLock<clap_plugin> = OnceLock::new();
static PARAMETERS: OnceLock<clap_plugin_params> = OnceLock::new();

pub fn install(plugin: &mut clap_plugin) {
    FRAMEWORK.get_or_init(|| *plugin);
    plugin.get_extension = Some(extension);
}

/// # Safety
///
/// `plugin` is one of ours, and `id` names an extension of type `T`.
unsafe fn frameworks<'a, T>(plugin: *const clap_plugin, id: *const c_char) -> Option<&'a T> {
    // SAFETY: the caller's promise.
    unsafe { FRAMEWORK.get()?.get_extension?(plugin, id).cast::<T>().as_ref() }
}

// SAFETY, throughout: by the specification, the host's pointers are valid.
unsafe extern "C" fn extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    if unsafe { is_named(id, CLAP_EXT_PARAMS) }
        && let Some(theirs) = unsafe { frameworks::<clap_plugin_params>(plugin, id) }
    {
        let ours = || clap_plugin_params { get_info: Some(parameter_info), ..*theirs };
        return std::ptr::from_ref(PARAMETERS.get_or_init(ours)).cast();
    }
    let theirs = FRAMEWORK.get().and_then(|framework| framework.get_extension);
    theirs.map_or(std::ptr::null(), |extension| unsafe { extension(plugin, id) })
}

/// Hosts list a parameter's choices by name only if it is marked as an enumeration.
unsafe extern "C" fn parameter_info(
    plugin: *const clap_plugin,
    index: u32,
    info: *mut clap_param_info,
) -> bool {
    let Some(&clap_plugin_params { count: Some(count), get_info: Some(get_info), .. }) =
        (unsafe { frameworks(plugin, CLAP_EXT_PARAMS.as_ptr()) })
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
