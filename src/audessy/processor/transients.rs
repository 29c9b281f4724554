//! Finds transients in four regions of the spectrum, each by itself, so that a kick does not move
//! the gain of the cymbals.
//!
//! It works sample by sample and forgets within half a second, so its output does not depend on
//! where playback started.

use std::ops::Range;

use super::bands::{BANDS, EDGES, EDGES_HZ, PerBand};
use super::regions::{Detector, PerRegion, REGIONS, RegionFilters};
use crate::dsp::simd::{lanes, larger, smaller};
use crate::dsp::smooth;

/// Each band's share of the gain on transients. A gain that moved in a low period would distort it.
pub const PUNCH_SHARES: PerBand = [0.0, 0.0, 0.0, 0.5, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0];
const CORNERS_HZ: [f32; REGIONS + 1] = [250.0, EDGES_HZ[4], EDGES_HZ[6], EDGES_HZ[8], 18_000.0];

/// After a peak the level is held over a low note's period, so that steady sound has no ripple. It
/// decays during the hold, so the state converges from any start.
const HOLD_SECONDS: f32 = 0.026;
const DROOP_SECONDS: f32 = 0.25;
const RELEASE_SECONDS: f32 = 0.025;
/// A transient lasts until a follower with this time constant has caught up with the level.
const CATCH_UP_SECONDS: f32 = 0.055;
/// A follower within this ratio of the level has caught up.
const DEAD_ZONE: f32 = 1.3;
const SMOOTHING_SECONDS: f32 = 0.0002;
/// The least level that can be a transient, -100 dBFS.
const FAINT: f32 = 1e-5;

#[derive(Clone, Copy)]
struct Envelopes {
    /// Samples since the last peak.
    age: PerRegion,
    level: PerRegion,
    follower: PerRegion,
    /// One more than the transience, so that it cannot become denormal.
    smoothed: PerRegion,
}

const AT_REST: Envelopes = Envelopes {
    age: [0.0; REGIONS],
    level: [FAINT; REGIONS],
    follower: [FAINT; REGIONS],
    smoothed: [1.0; REGIONS],
};

pub struct TransientDetector {
    filters: RegionFilters,
    /// The share of the way that is gone in a sample: in the droop, the release, catching up and smoothing.
    shares: [f32; 4],
    /// In samples.
    hold: f32,
    envelopes: Envelopes,
}

impl Detector for TransientDetector {
    const EDGES: Range<usize> = 0..EDGES;
    const REGION_OF_BAND: [usize; BANDS] = [0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 3, 3];

    fn new(sample_rate: f64, channels: usize) -> Self {
        let regions_hz = lanes(|region| [CORNERS_HZ[region], CORNERS_HZ[region + 1]]);
        Self {
            filters: RegionFilters::new(sample_rate, channels, regions_hz),
            shares: [DROOP_SECONDS, RELEASE_SECONDS, CATCH_UP_SECONDS, SMOOTHING_SECONDS]
                .map(|seconds| smooth::share(1.0 / sample_rate as f32, seconds)),
            hold: HOLD_SECONDS * sample_rate as f32,
            envelopes: AT_REST,
        }
    }

    fn reset(&mut self) {
        self.filters.reset();
        self.envelopes = AT_REST;
    }

    #[inline(always)]
    fn detect(&mut self, frame: &[f32]) -> PerRegion {
        self.process(frame).1
    }

    fn flush(&mut self) {
        self.filters.flush();
    }
}

impl TransientDetector {
    /// Takes one frame, and gives each region's amplitude.
    #[inline(always)]
    pub fn amplitudes(&mut self, frame: &[f32]) -> PerRegion {
        self.filters.fold(frame, FAINT, |peak, part| larger(peak, part.abs()))
    }

    /// The same, and then each region's transience.
    #[inline(always)]
    pub fn process(&mut self, frame: &[f32]) -> (PerRegion, PerRegion) {
        let peaks = self.amplitudes(frame);
        let [droop, release, catch_up, smoothing] = self.shares;
        let Envelopes { age, level, follower, smoothed } = self.envelopes;
        let fallen: PerRegion =
            lanes(|i| level[i] - level[i] * if age[i] < self.hold { droop } else { release });
        let age: PerRegion =
            lanes(|i| if peaks[i] >= fallen[i] { 0.0 } else { smaller(age[i] + 1.0, self.hold) });
        let level: PerRegion = lanes(|i| larger(peaks[i], fallen[i]));
        let follower: PerRegion =
            lanes(|i| smaller(level[i], follower[i] + catch_up * (level[i] - follower[i])));
        let goal: PerRegion = lanes(|i| larger(2.0 - DEAD_ZONE * follower[i] / level[i], 1.0));
        let smoothed: PerRegion = lanes(|i| smoothed[i] + smoothing * (goal[i] - smoothed[i]));
        self.envelopes = Envelopes { age, level, follower, smoothed };
        (peaks, lanes(|i| smoothed[i] - 1.0))
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    /// The highest transience of each region in the second half of a second of `signal`.
    fn highest(signal: impl Fn(f32) -> f32) -> PerRegion {
        let mut detector = TransientDetector::new(48_000.0, 1);
        let all = (0..48_000u16).map(|n| detector.process(&[signal(f32::from(n) / 48_000.0)]).1);
        all.collect::<Vec<_>>()[24_000..]
            .iter()
            .fold([0.0; REGIONS], |most, now| lanes(|i| most[i].max(now[i])))
    }

    #[test]
    fn a_low_sawtooth_has_no_transients() {
        assert!(highest(|time| (time * 41.0).fract() - 0.5).iter().all(|&most| most < 1e-4));
    }

    #[test]
    fn a_low_hit_under_a_high_tone_is_a_transient_only_below() {
        let most = highest(|time| {
            let age = (time - 0.7).max(0.0);
            0.05 * (TAU * 8000.0 * time).sin() + (TAU * 150.0 * age).sin() * (-20.0 * age).exp()
        });
        assert!(most[0] > 0.8 && most[3] < 0.01, "{most:?}");
    }
}
