//! The CLAP entry point and factory. They replace nice-plug's, so that each instance can be wrapped.

// Hosts call in through C interfaces.
#![allow(unsafe_code)]

mod extensions;
mod gestures;
mod identity;
mod instance;
mod ports;
mod presets;
mod state;

use std::ffi::{c_char, c_void};
use std::ptr::null;

use nice_plug::wrapper::clap::*;

use super::Clap;
use identity::{DESCRIPTOR, is_named};

/// Where a host starts.
#[allow(non_upper_case_globals)]
pub static clap_entry: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(init),
    deinit: Some(deinit),
    get_factory: Some(factory),
};

static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(count),
    get_plugin_descriptor: Some(describe),
    create_plugin: Some(create),
};

extern "C" fn init(_path: *const c_char) -> bool {
    nice_plug::wrapper::setup_logger::<Clap>();
    true
}

extern "C" fn deinit() {}

unsafe extern "C" fn factory(id: *const c_char) -> *const c_void {
    // SAFETY: by the specification, ids are C strings.
    if unsafe { is_named(id, CLAP_PLUGIN_FACTORY_ID) } {
        (&raw const FACTORY).cast()
    } else if presets::FACTORY_IDS.iter().any(|name| unsafe { is_named(id, name) }) {
        (&raw const presets::FACTORY).cast()
    } else {
        null()
    }
}

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    1
}

extern "C" fn describe(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
    if index == 0 { DESCRIPTOR.clap_plugin_descriptor() } else { null() }
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: by the specification, ids are C strings.
    if host.is_null() || !unsafe { is_named(id, DESCRIPTOR.clap_id()) } {
        return null();
    }
    // SAFETY: the host outlives its plugins.
    unsafe { instance::create(host, extensions::get) }
}
