//! What a host has set the plugin up for.

use crate::analysis::layout::{Layout, Role};

/// The most channels that the engine takes.
pub const MAX_CHANNELS: usize = 12;
/// The layouts past stereo, each with its speakers as a mask. WAV, VST3 and CLAP all have these bits,
/// and the channels come in their order.
pub const SURROUND: [(&str, u64); 5] =
    [("LCR", 0x7), ("Quad", 0x33), ("5.1", 0x3F), ("7.1", 0x63F), ("7.1.4", 0x2_D63F)];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Config {
    pub sample_rate: f64,
    pub channels: usize,
    /// Whether the host has set the plugin up for a bounce, and not for playback.
    pub offline: bool,
}

pub fn surround_mask(channels: usize) -> Option<u64> {
    SURROUND.into_iter().map(|layout| layout.1).find(|mask| mask.count_ones() as usize == channels)
}

pub fn speakers(channels: usize) -> Layout {
    surround_mask(channels)
        .and_then(|mask| Layout::of_mask(mask, channels))
        .unwrap_or(Layout::usual(channels))
}

impl Config {
    /// The place of the LFE, if there is one.
    pub fn lfe(&self) -> Option<usize> {
        let layout = speakers(self.channels);
        (0..self.channels).find(|&channel| layout.role(channel) == Role::Lfe)
    }
}
