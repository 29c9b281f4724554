//! The two formats, and the limits of what is read.

/// Of partials, and of frames.
pub const MAX_COUNT: usize = 1_000_000;
pub const MAX_SECONDS: f64 = 600.0;
/// The lengths of all the partials together, which is what synthesis takes time for.
pub const MAX_PARTIAL_SECONDS: f64 = 250_000.0;
pub const MAX_HZ: f64 = 1e6;
pub const MAX_AMPLITUDE: f64 = 1e3;

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Format {
    /// par-text-frame-format: a line for each moment
    Frames,
    /// par-text-partials-format: two lines for each partial
    Partials,
}

impl Format {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Frames => "par-text-frame-format",
            Self::Partials => "par-text-partials-format",
        }
    }
}
