//! The factory presets, as a CLAP host's browser finds them.

use std::ffi::{CStr, CString};

use clack_extensions::preset_discovery::prelude::*;
use clack_host::prelude::{HostError, HostInfo};

use super::*;

#[derive(Default)]
struct Browser {
    factory_locations: usize,
    keys: Vec<CString>,
    plugin_ids: Vec<CString>,
}

impl IndexerImpl for Browser {
    fn declare_location(&mut self, info: LocationInfo) -> Result<(), HostError> {
        let is_factory = info.flags.contains(Flags::IS_FACTORY_CONTENT);
        self.factory_locations +=
            usize::from(is_factory && matches!(info.location, Location::Plugin));
        Ok(())
    }

    fn declare_filetype(&mut self, _: FileType) -> Result<(), HostError> {
        Ok(())
    }

    fn declare_soundpack(&mut self, _: Soundpack) -> Result<(), HostError> {
        Ok(())
    }
}

impl MetadataReceiverImpl for Browser {
    fn begin_preset(&mut self, _: Option<&CStr>, key: Option<&CStr>) -> Result<(), HostError> {
        self.keys.extend(key.map(CString::from));
        Ok(())
    }

    fn add_plugin_id(&mut self, id: UniversalPluginId) {
        self.plugin_ids.push(id.id.into());
    }

    fn on_error(&mut self, _: i32, _: Option<&CStr>) {}
    fn set_soundpack_id(&mut self, _: &CStr) {}
    fn set_flags(&mut self, _: Flags) {}
    fn add_creator(&mut self, _: &CStr) {}
    fn set_description(&mut self, _: &CStr) {}
    fn set_timestamps(&mut self, _: Option<Timestamp>, _: Option<Timestamp>) {}
    fn add_feature(&mut self, _: &CStr) {}
    fn add_extra_info(&mut self, _: &CStr, _: &CStr) {}
}

#[test]
fn every_preset_that_a_browser_finds_is_for_this_plugin_and_loads() {
    let (entry, host) = (entry(), HostInfo::new("test", "Mohs", "", "1").unwrap());
    let factory = entry.get_factory::<PresetDiscoveryFactory>().unwrap();
    let id = factory.get_provider_descriptor(0).unwrap().id().unwrap();
    let (mut provider, mut found) =
        (Provider::instantiate(Browser::default(), &entry, id, &host).unwrap(), Browser::default());
    provider.get_metadata(Location::Plugin, &mut found);
    assert!(provider.indexer().factory_locations == 1 && found.keys.len() >= 12);

    let own_id = entry.get_plugin_factory().unwrap().plugin_descriptor(0).unwrap().id().unwrap();
    assert_eq!(found.plugin_ids, vec![CString::from(own_id); found.keys.len()]);
    let mut plugin = plugin();
    let loader = plugin.extension::<PluginPresetLoad>().unwrap();
    for key in &found.keys {
        loader
            .load_from_location(&plugin.instance.plugin_handle(), Location::Plugin, Some(key))
            .unwrap();
    }
}
