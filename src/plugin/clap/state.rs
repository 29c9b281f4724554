//! Loading and saving, with state that was refused kept as it came.

use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::plugin::clap_plugin;
use clap_sys::stream::{clap_istream, clap_ostream};

use super::instance::Instance;
use crate::plugin::streams;

pub static STATE: clap_plugin_state = clap_plugin_state { save: Some(save), load: Some(load) };

// SAFETY, throughout: by the specification, the host's pointers are valid.

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    let instance = unsafe { Instance::of(plugin) };
    let work = || unsafe {
        let Some(bytes) = instance.parameters.refused_bytes() else {
            return Some(instance.frameworks::<clap_plugin_state>(CLAP_EXT_STATE)?.save?(
                plugin, stream,
            ));
        };
        let write = stream.as_ref()?.write?;
        Some(streams::write(&bytes, |rest| write(stream, rest.as_ptr().cast(), rest.len() as u64)))
    };
    work().unwrap_or(false)
}

/// nice-plug writes the JSON's length, and then the JSON.
unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    let instance = unsafe { Instance::of(plugin) };
    let work = || unsafe {
        let read = stream.as_ref()?.read?;
        let bytes =
            streams::read(|buffer| read(stream, buffer.as_mut_ptr().cast(), buffer.len() as u64));
        let json = bytes
            .split_first_chunk()
            .and_then(|(len, rest)| rest.get(..u64::from_le_bytes(*len).try_into().ok()?));
        let mut state = instance.parameters.admit(&bytes, json.unwrap_or_default())?;
        Some(instance.wrapper.upgrade()?.set_state_inner(&mut state))
    };
    work().unwrap_or(false)
}
