//! nice-plug's audio ports, with the speakers of a surround port named.

use std::ffi::c_char;

use clap_sys::ext::audio_ports::*;
use clap_sys::ext::audio_ports_config::*;
use clap_sys::ext::surround::{CLAP_PORT_SURROUND, clap_plugin_surround};
use clap_sys::plugin::clap_plugin;

use super::instance::Instance;
use crate::engine::{SURROUND, speakers};

pub static PORTS: clap_plugin_audio_ports =
    clap_plugin_audio_ports { count: Some(count), get: Some(port) };
pub static CONFIGURATIONS: clap_plugin_audio_ports_config = clap_plugin_audio_ports_config {
    count: Some(count_configurations),
    get: Some(configuration),
    select: Some(select),
};
pub static SPEAKERS: clap_plugin_surround = clap_plugin_surround {
    is_channel_mask_supported: Some(is_supported),
    get_channel_map: Some(channel_map),
};

fn kind(channels: u32, frameworks: *const c_char) -> *const c_char {
    if channels > 2 { CLAP_PORT_SURROUND.as_ptr() } else { frameworks }
}

// SAFETY, throughout: by the specification, the host's pointers are valid.

unsafe fn ports<'a>(plugin: *const clap_plugin) -> Option<&'a clap_plugin_audio_ports> {
    unsafe { Instance::of(plugin).frameworks(CLAP_EXT_AUDIO_PORTS) }
}

unsafe fn configurations<'a>(
    plugin: *const clap_plugin,
) -> Option<&'a clap_plugin_audio_ports_config> {
    unsafe { Instance::of(plugin).frameworks(CLAP_EXT_AUDIO_PORTS_CONFIG) }
}

unsafe extern "C" fn count(plugin: *const clap_plugin, is_input: bool) -> u32 {
    unsafe {
        ports(plugin).and_then(|theirs| theirs.count).map_or(0, |count| count(plugin, is_input))
    }
}

unsafe extern "C" fn port(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    info: *mut clap_audio_port_info,
) -> bool {
    unsafe {
        let get = ports(plugin).and_then(|theirs| theirs.get);
        let is_filled = get.is_some_and(|get| get(plugin, index, is_input, info));
        if is_filled {
            (*info).port_type = kind((*info).channel_count, (*info).port_type);
        }
        is_filled
    }
}

unsafe extern "C" fn count_configurations(plugin: *const clap_plugin) -> u32 {
    unsafe {
        configurations(plugin).and_then(|theirs| theirs.count).map_or(0, |count| count(plugin))
    }
}

unsafe extern "C" fn configuration(
    plugin: *const clap_plugin,
    index: u32,
    out: *mut clap_audio_ports_config,
) -> bool {
    unsafe {
        let get = configurations(plugin).and_then(|theirs| theirs.get);
        let is_filled = get.is_some_and(|get| get(plugin, index, out));
        if is_filled {
            let kind = kind((*out).main_input_channel_count, (*out).main_input_port_type);
            ((*out).main_input_port_type, (*out).main_output_port_type) = (kind, kind);
        }
        is_filled
    }
}

unsafe extern "C" fn select(plugin: *const clap_plugin, id: u32) -> bool {
    unsafe {
        configurations(plugin)
            .and_then(|theirs| theirs.select)
            .is_some_and(|select| select(plugin, id))
    }
}

/// CLAP numbers these speakers as WAV does.
extern "C" fn is_supported(_: *const clap_plugin, mask: u64) -> bool {
    SURROUND.iter().any(|layout| layout.1 == mask)
}

unsafe extern "C" fn channel_map(
    plugin: *const clap_plugin,
    is_input: bool,
    index: u32,
    map: *mut u8,
    capacity: u32,
) -> u32 {
    let speakers = speakers(unsafe { Instance::of(plugin) }.width(is_input, index)).0;
    let count = if map.is_null() { 0 } else { speakers.len().min(capacity as usize) };
    speakers[..count]
        .iter()
        .enumerate()
        .for_each(|(channel, &speaker)| unsafe { map.add(channel).write(speaker) });
    count as u32
}
