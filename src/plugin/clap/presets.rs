//! The factory presets, in a CLAP host's own browser. A preset's key is its name.

use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::null;
use std::sync::Arc;

use clap_sys::ext::preset_load::*;
use clap_sys::factory::preset_discovery::*;
use clap_sys::universal_plugin_id::clap_universal_plugin_id;
use nice_plug::prelude::*;
use nice_plug::wrapper::clap::{CLAP_VERSION, clap_plugin};

use super::identity::{DESCRIPTOR, is_named};
use super::instance::Instance;
use crate::io::preset::{self, Listed};
use crate::parameters::state::{LoadedPreset, Store};
use crate::parameters::{Mode, Parameters, migration};

pub const FACTORY_IDS: [&CStr; 2] =
    [CLAP_PRESET_DISCOVERY_FACTORY_ID, CLAP_PRESET_DISCOVERY_FACTORY_ID_COMPAT];
pub const LOADER_IDS: [&CStr; 2] = [CLAP_EXT_PRESET_LOAD, CLAP_EXT_PRESET_LOAD_COMPAT];
const PROVIDER_ID: &CStr = c"audio.mohs.presets";
const NAME: &CStr = c"Mohs factory presets";

pub static FACTORY: clap_preset_discovery_factory = clap_preset_discovery_factory {
    count: Some(count),
    get_descriptor: Some(describe),
    create: Some(create),
};
pub static LOADER: clap_plugin_preset_load = clap_plugin_preset_load { from_location: Some(load) };
static PROVIDER: clap_preset_discovery_provider_descriptor =
    clap_preset_discovery_provider_descriptor {
        clap_version: CLAP_VERSION,
        id: PROVIDER_ID.as_ptr(),
        name: NAME.as_ptr(),
        vendor: c"Mohs".as_ptr(),
    };

extern "C" fn count(_: *const clap_preset_discovery_factory) -> u32 {
    1
}

extern "C" fn describe(
    _: *const clap_preset_discovery_factory,
    index: u32,
) -> *const clap_preset_discovery_provider_descriptor {
    if index == 0 { &PROVIDER } else { null() }
}

// SAFETY, throughout: by the specification, the host's pointers are valid.
unsafe extern "C" fn create(
    _: *const clap_preset_discovery_factory,
    indexer: *const clap_preset_discovery_indexer,
    id: *const c_char,
) -> *const clap_preset_discovery_provider {
    if indexer.is_null() || !unsafe { is_named(id, PROVIDER_ID) } {
        return null();
    }
    Box::into_raw(Box::new(clap_preset_discovery_provider {
        desc: &PROVIDER,
        provider_data: indexer.cast_mut().cast(),
        init: Some(declare),
        destroy: Some(destroy),
        get_metadata: Some(list),
        get_extension: Some(no_extension),
    }))
}

unsafe extern "C" fn declare(provider: *const clap_preset_discovery_provider) -> bool {
    let location = clap_preset_discovery_location {
        flags: CLAP_PRESET_DISCOVERY_IS_FACTORY_CONTENT,
        name: NAME.as_ptr(),
        kind: CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN,
        location: null(),
    };
    unsafe {
        let indexer = (*provider).provider_data.cast::<clap_preset_discovery_indexer>();
        (*indexer).declare_location.is_some_and(|declare| declare(indexer, &location))
    }
}

unsafe extern "C" fn destroy(provider: *const clap_preset_discovery_provider) {
    drop(unsafe { Box::from_raw(provider.cast_mut()) });
}

extern "C" fn no_extension(
    _: *const clap_preset_discovery_provider,
    _: *const c_char,
) -> *const c_void {
    null()
}

unsafe extern "C" fn list(
    _: *const clap_preset_discovery_provider,
    kind: clap_preset_discovery_location_kind,
    _: *const c_char,
    receiver: *const clap_preset_discovery_metadata_receiver,
) -> bool {
    let Some(calls) =
        unsafe { receiver.as_ref() }.filter(|_| kind == CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN)
    else {
        return false;
    };
    let plugin =
        clap_universal_plugin_id { abi: c"clap".as_ptr(), id: DESCRIPTOR.clap_id().as_ptr() };
    for preset in preset::factory() {
        let [name, meaning] = [preset.name.clone(), preset.meaning()]
            .map(|text| CString::new(text).unwrap_or_default());
        unsafe {
            if !calls
                .begin_preset
                .is_some_and(|begin| begin(receiver, name.as_ptr(), name.as_ptr()))
            {
                break;
            }
            calls.add_plugin_id.inspect(|add| add(receiver, &plugin));
            calls.set_description.inspect(|set| set(receiver, meaning.as_ptr()));
        }
    }
    true
}

unsafe extern "C" fn load(
    plugin: *const clap_plugin,
    kind: clap_preset_discovery_location_kind,
    location: *const c_char,
    key: *const c_char,
) -> bool {
    let instance = unsafe { Instance::of(plugin) };
    let is_asked_for = |preset: &Listed| {
        CString::new(&*preset.name).is_ok_and(|name| unsafe { is_named(key, &name) })
    };
    let preset = preset::factory()
        .find(is_asked_for)
        .filter(|_| kind == CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN);
    let is_loaded = preset.zip(instance.wrapper.upgrade()).is_some_and(|(preset, wrapper)| {
        with_preset(wrapper.get_state_object(), &preset, &instance.parameters)
            .is_some_and(|mut state| wrapper.set_state_inner(&mut state))
    });
    unsafe {
        match LOADER_IDS.iter().find_map(|id| instance.host_extension(id)) {
            Some(&clap_host_preset_load { loaded: Some(loaded), .. }) if is_loaded => {
                loaded(instance.host, kind, location, key)
            }
            Some(&clap_host_preset_load { on_error: Some(refuse), .. }) if !is_loaded => {
                refuse(instance.host, kind, location, key, 0, c"Mohs has no such preset.".as_ptr());
            }
            _ => {}
        }
    }
    is_loaded
}

/// `state`, changed as by choosing `preset` in the editor.
fn with_preset(mut state: PluginState, preset: &Listed, own: &Parameters) -> Option<PluginState> {
    let values = own.values_for_preset(preset).ok()?;
    let mode = ("mode".into(), own.mode.preview_normalized(Mode::Audessy));
    migration::write(own, &values.clone().into_iter().chain([mode]).collect(), &mut state);
    let store = Store::new();
    store.load(&state.fields);
    let loaded = LoadedPreset { name: preset.name.clone(), is_own: false, values };
    store.edit(|saved| saved.preset = Some(Arc::new(loaded)));
    Some(PluginState { fields: store.save(), ..state })
}
