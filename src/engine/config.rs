//! What a host has set the plugin up for.

/// The most channels that the engine takes.
pub const MAX_CHANNELS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Config {
    pub sample_rate: f64,
    pub channels: usize,
    /// Whether the host has set the plugin up for a bounce, and not for playback.
    pub offline: bool,
}
