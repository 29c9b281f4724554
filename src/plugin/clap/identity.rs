//! How the plugin and its parts are known to a CLAP host.

use std::ffi::{CStr, c_char};
use std::sync::LazyLock;

use nice_plug::prelude::*;
use nice_plug::wrapper::clap::PluginDescriptor;

use crate::plugin::Clap;

impl ClapPlugin for Clap {
    const CLAP_ID: &'static str = "audio.mohs.mohs";
    const CLAP_DESCRIPTION: Option<&'static str> = Some(env!("CARGO_PKG_DESCRIPTION"));
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[
        ClapFeature::AudioEffect,
        ClapFeature::Analyzer,
        ClapFeature::Stereo,
        ClapFeature::Mono,
        ClapFeature::Surround,
    ];
}

pub static DESCRIPTOR: LazyLock<PluginDescriptor> =
    LazyLock::new(PluginDescriptor::for_plugin::<Clap>);

/// # Safety
///
/// `text` is null, or ends in a zero.
pub unsafe fn is_named(text: *const c_char, name: &CStr) -> bool {
    // SAFETY: the caller's promise.
    !text.is_null() && unsafe { CStr::from_ptr(text) } == name
}
