//! The sample rates and channel counts that are taken.

use std::ops::RangeInclusive;

const RATES_HZ: RangeInclusive<f64> = 100.0..=3_072_000.0;
const MAX_CHANNELS: usize = 1024;

/// Why audio in some format cannot be analysed or reshaped.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// The sample rate, in Hz, is outside 100 Hz to 3.072 MHz.
    #[error("a sample rate of {0} Hz is outside the supported 100 Hz to 3.072 MHz")]
    SampleRate(f64),
    /// The channel count is outside 1 to 1024.
    #[error("{0} channels is outside the supported 1 to {MAX_CHANNELS}")]
    Channels(usize),
    /// The audio can be analysed, but has too high a rate or too many channels to be reshaped.
    #[error("reshaping takes at most 768 kHz and 64 channels")]
    Reshaping,
}

impl FormatError {
    pub(crate) fn check(sample_rate: f64, channels: usize) -> Result<(), Self> {
        if !RATES_HZ.contains(&sample_rate) {
            return Err(Self::SampleRate(sample_rate));
        }
        if !(1..=MAX_CHANNELS).contains(&channels) {
            return Err(Self::Channels(channels));
        }
        Ok(())
    }
}

/// Bounds the memory of what keeps every channel at its own rate: LUFS, and reshaping.
pub fn is_within_studio_limits(sample_rate: f64, channels: usize) -> bool {
    sample_rate <= 768_000.0 && channels <= 64
}
