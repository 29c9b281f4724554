//! What the processor's detectors have in common: four regions of the spectrum, side by side.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use super::bands::BANDS;
use crate::dsp::biquad::{Bank, Biquad};
use crate::dsp::simd::lanes;

pub const REGIONS: usize = 4;
pub type PerRegion = [f32; REGIONS];

pub trait Detector {
    /// The edges at which the gains that follow it can step.
    const EDGES: Range<usize>;
    /// The region that each band follows.
    const REGION_OF_BAND: [usize; BANDS];

    fn new(sample_rate: f64, channels: usize) -> Self;

    /// The frames by which it hears ahead of the gains.
    fn look_ahead(_sample_rate: f64) -> usize {
        0
    }

    fn reset(&mut self);

    /// Takes one frame. Gives each region 1 at an onset from silence, and 0 in steady sound.
    fn detect(&mut self, frame: &[f32]) -> PerRegion;

    /// Call every few dozen frames to keep the state from becoming denormal.
    fn flush(&mut self);
}

/// A high-pass and a low-pass for each channel.
pub struct RegionFilters(Vec<[Bank<REGIONS>; 2]>);

impl RegionFilters {
    pub fn new(sample_rate: f64, channels: usize, regions_hz: [[f32; 2]; REGIONS]) -> Self {
        let corner = |hz: f32| (f64::from(hz) / sample_rate).min(0.47);
        let high_pass = regions_hz.map(|[low, _]| Biquad::high_pass(corner(low), FRAC_1_SQRT_2));
        let low_pass = regions_hz.map(|[_, high]| Biquad::low_pass(corner(high), FRAC_1_SQRT_2));
        Self(vec![[high_pass, low_pass].map(Bank::new); channels])
    }

    /// Filters one frame, and joins each region's samples over the channels.
    #[inline(always)]
    pub fn fold(&mut self, frame: &[f32], first: f32, join: impl Fn(f32, f32) -> f32) -> PerRegion {
        let mut joined = [first; REGIONS];
        for ([high_pass, low_pass], &sample) in self.0.iter_mut().zip(frame) {
            let parts = low_pass.process(high_pass.process([sample.into(); REGIONS]));
            joined = lanes(|i| join(joined[i], parts[i] as f32));
        }
        joined
    }

    pub fn reset(&mut self) {
        self.0.as_flattened_mut().iter_mut().for_each(Bank::reset);
    }

    pub fn flush(&mut self) {
        self.0.as_flattened_mut().iter_mut().for_each(Bank::flush);
    }
}
