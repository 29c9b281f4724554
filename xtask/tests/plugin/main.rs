//! The plugin through its CLAP entry point, with an allocator that watches the audio callback.

mod allocator;
mod audessy;
mod discovery;
mod erratic;
mod frozen;
mod meter;
mod state;
mod strict;
mod surround;
mod vst3;

use clack_host::prelude::PluginEntry;
use xtask::host::{Plugin, Setup};

const LIVE: Setup = Setup { sample_rate: 48_000.0, channels: 2, offline: false };

fn entry() -> PluginEntry {
    // SAFETY: both crates lay the entry out as the CLAP header does, and it lives for ever.
    let entry =
        unsafe { PluginEntry::load_from_raw(&*(&raw const mohs::clap_entry).cast(), c"Mohs.clap") };
    entry.unwrap()
}

fn plugin() -> Plugin {
    Plugin::new(&entry()).unwrap()
}

fn drums(setup: Setup, seconds: f64) -> Vec<f32> {
    let pattern = mohs::demo::drum_pattern(setup.sample_rate);
    let frames = pattern.iter().cycle().take((seconds * setup.sample_rate) as usize);
    frames.flat_map(|&sample| [sample, 0.5 * sample].into_iter().take(setup.channels)).collect()
}
