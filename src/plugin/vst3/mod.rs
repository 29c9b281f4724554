//! The VST3 entry points and factory. They replace nice-plug's so as to make an [`Instance`].

// Hosts call in through C interfaces, whose names are the specification's.
#![allow(unsafe_code, non_snake_case)]

mod buffers;
mod instance;
mod keys;
mod link;
mod state;
mod timer;
mod values;
mod view;

use std::ffi::c_void;
use std::sync::Mutex;

use nice_plug::prelude::*;
use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::Vst3;
use crate::engine::lock;
use instance::Instance;

impl Vst3Plugin for Vst3 {
    const VST3_CLASS_ID: [u8; 16] = *b"MohsTimbreMeter1";
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Analyzer];
}

/// Where a host starts.
pub extern "system" fn GetPluginFactory() -> *mut c_void {
    nice_plug::wrapper::setup_logger::<Vst3>();
    let factory =
        ComWrapper::new(Factory(PluginInfo::for_plugin::<Vst3>(), Mutex::default())).to_com_ptr();
    factory.map_or(std::ptr::null_mut(), ComPtr::<IPluginFactory>::into_raw).cast()
}

/// With the run loop that a Linux host may lend it.
struct Factory(PluginInfo, Mutex<Option<ComPtr<Linux::IRunLoop>>>);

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
        let instance = ComWrapper::new(Instance::new(lock(&self.1).clone()));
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

    unsafe fn setHostContext(&self, context: *mut FUnknown) -> tresult {
        *lock(&self.1) = unsafe { ComRef::from_raw(context) }.and_then(|context| context.cast());
        kResultOk
    }
}
