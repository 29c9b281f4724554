//! The shared library that goes into both bundles.
//!
//! It is a package of its own so that its name differs from the command's: on Windows, the two would
//! otherwise write the same `mohs.pdb`.

// The names are the specifications'. They are exported here alone, so that other programs can use `mohs`.
#![allow(non_snake_case, non_upper_case_globals)]

use std::ffi::c_void;

#[unsafe(no_mangle)]
static clap_entry: mohs::ClapEntry = mohs::clap_entry;

#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut c_void {
    mohs::GetPluginFactory()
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
