//! The filtered signals that brightness and depth share.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::analysis::RATE;
use crate::dsp::biquad::Biquad;
use crate::dsp::series::Series;

pub const RUMBLE_HZ: f64 = 20.0;

/// The models' filter: an order-2 Butterworth section, three times.
pub fn triple(design: fn(f64, f64) -> Biquad, corner_hz: f64) -> [Biquad; 3] {
    [design(corner_hz / RATE as f64, FRAC_1_SQRT_2); 3]
}

/// The power gain of a triple filter at `hz`.
pub fn triple_gain(design: fn(f64, f64) -> Biquad, corner_hz: f64, hz: f64) -> f32 {
    triple(design, corner_hz)[0].power_gain(hz / RATE as f64).powi(3) as f32
}

/// The last few frames of each signal.
pub struct Signals {
    /// Without rumble. The others are filtered from this.
    pub whole: Series<f32>,
    pub highs: Series<f32>,
    pub above_bass: Series<f32>,
    pub lows: Series<f32>,
}
