//! The VST3 entry points and factory. They replace the framework's so as to make an [`Instance`].

// Hosts call in through C interfaces, whose names are the specification's.
#![allow(unsafe_code, non_snake_case)]

mod buffers;
mod instance;

use std::ffi::c_void;

use nice_plug::prelude::*;
use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};

use super::Vst3;
use instance::Instance;

impl Vst3Plugin for Vst3 {
    const VST3_CLASS_ID: [u8; 16] = *b"MohsTimbreMeter1";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Analyzer];
}

/// Where a host starts.
#[unsafe(no_mangle)]
pub extern "system" fn GetPluginFactory() -> *mut c_void {
    nice_plug::wrapper::setup_logger::<Vst3>();
    let factory = ComWrapper::new(Factory(PluginInfo::for_plugin::<Vst3>())).to_com_ptr();
    factory.map_or(std::ptr::null_mut(), ComPtr::<IPluginFactory>::into_raw).cast()
}

/// The functions that a system's hosts call on loading and unloading, which have nothing to do.
macro_rules! lifecycle {
    ($system:meta, $abi:literal, $enter:ident($($handle:ty)?), $leave:ident) => {
        #[cfg($system)]
        #[unsafe(no_mangle)]
        extern $abi fn $enter($(_: $handle)?) -> bool {
            true
        }

        #[cfg($system)]
        #[unsafe(no_mangle)]
        extern $abi fn $leave() -> bool {
            true
        }
    };
}

lifecycle!(all(unix, not(target_os = "macos")), "C", ModuleEntry(*mut c_void), ModuleExit);
lifecycle!(target_os = "macos", "C", bundleEntry(*mut c_void), bundleExit);
lifecycle!(windows, "system", InitDll(), ExitDll);

struct Factory(PluginInfo);

impl Class for Factory {
    type Interfaces = (IPluginFactory3,);
}

/// Gives the host a description of the class at `index`, of which there is only one.
///
/// # Safety
///
/// `place` is null, or valid for a write.
unsafe fn describe<T>(index: int32, place: *mut T, description: T) -> tresult {
    if index != 0 || place.is_null() {
        return kInvalidArgument;
    }
    // SAFETY: the caller's promise.
    unsafe { place.write(description) };
    kResultOk
}

// SAFETY, in all three: by the specification, the host's pointers are valid for what they are to hold.
impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        unsafe { describe(0, info, self.0.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> int32 {
        1
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        unsafe { describe(index, info, self.0.create_class_info()) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        object: *mut *mut c_void,
    ) -> tresult {
        let is_ours = unsafe { class.cast::<[u8; 16]>().as_ref() } == Some(self.0.cid);
        if !is_ours || interface.is_null() || object.is_null() {
            return kInvalidArgument;
        }
        let instance = ComWrapper::new(Instance::default());
        instance.as_com_ref::<FUnknown>().map_or(kNoInterface, |unknown| unsafe {
            ((*(*unknown.as_ptr()).vtbl).queryInterface)(unknown.as_ptr(), interface.cast(), object)
        })
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        unsafe { describe(index, info, self.0.create_class_info_2()) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        unsafe { describe(index, info, self.0.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}
