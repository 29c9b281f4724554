//! Finds attacks in four regions of the mids and the upper mids, just ahead of their being heard.
//!
//! An attack is a rise of a region's power, within a few milliseconds, well over its recent peaks. The
//! periods of a bass note, the beats of a pad and the flicker of noise do not rise so far so fast.

use super::bands::BANDS;
use super::regions::{Detector, PerRegion, REGIONS, RegionFilters};
use crate::dsp::simd::{lanes, larger, smaller};
use crate::dsp::smooth;

const LOOK_AHEAD_SECONDS: f64 = 0.0018;
/// They overlap, since the power of a narrow band flickers.
const REGIONS_HZ: [[f32; 2]; REGIONS] =
    [[600.0, 1400.0], [1000.0, 2400.0], [1700.0, 3900.0], [3000.0, 9000.0]];
const POWER_SECONDS: f32 = 0.001;
/// A peak is held over a low note's period. It decays meanwhile, so the state converges from any start.
const HOLD_SECONDS: f32 = 0.026;
const DROOP_SECONDS: f32 = 0.125;
const RELEASE_SECONDS: f32 = 0.04;
const CATCH_UP_SECONDS: f32 = 0.015;
/// The follower's share of the peak at which an attack begins, -4.6 dB, and is whole, -6.4 dB.
const SHARES: [f32; 2] = [0.35, 0.23];
/// The gain is in place within the look-ahead, and lets go over the length of an attack.
const RISE_SECONDS: f32 = 0.0005;
const FALL_SECONDS: f32 = 0.025;
/// The least that the smoothed share falls to, which counts as none.
const LEAST: f32 = 1e-5;
/// -140 dBFS. It keeps powers from becoming denormal.
const FAINT_POWER: f32 = 1e-14;

/// For each region, the sums of its energy times a detector's output to the powers 0, 1 and 2.
pub type Moments = [PerRegion; 3];

#[derive(Clone, Copy)]
struct Envelopes {
    power: PerRegion,
    /// Samples since the last peak.
    age: PerRegion,
    peak: PerRegion,
    follower: PerRegion,
    smoothed: PerRegion,
}

const AT_REST: Envelopes = Envelopes {
    power: [FAINT_POWER; REGIONS],
    age: [0.0; REGIONS],
    peak: [FAINT_POWER; REGIONS],
    follower: [FAINT_POWER; REGIONS],
    smoothed: [LEAST; REGIONS],
};

pub struct AttackDetector {
    filters: RegionFilters,
    /// The share of the way that each envelope goes in a sample.
    shares: [f32; 6],
    /// In samples.
    hold: f32,
    envelopes: Envelopes,
    /// Since they were last taken.
    pub moments: Moments,
}

impl Detector for AttackDetector {
    const EDGES: std::ops::Range<usize> = 4..10;
    const REGION_OF_BAND: [usize; BANDS] = [0, 0, 0, 0, 0, 0, 1, 2, 3, 3, 3, 3];

    fn new(sample_rate: f64, channels: usize) -> Self {
        let times = [
            POWER_SECONDS,
            DROOP_SECONDS,
            RELEASE_SECONDS,
            CATCH_UP_SECONDS,
            RISE_SECONDS,
            FALL_SECONDS,
        ];
        Self {
            filters: RegionFilters::new(sample_rate, channels, REGIONS_HZ),
            shares: times.map(|seconds| smooth::share(1.0 / sample_rate as f32, seconds)),
            hold: HOLD_SECONDS * sample_rate as f32,
            envelopes: AT_REST,
            moments: Moments::default(),
        }
    }

    fn look_ahead(sample_rate: f64) -> usize {
        (LOOK_AHEAD_SECONDS * sample_rate) as usize
    }

    fn reset(&mut self) {
        self.filters.reset();
        (self.envelopes, self.moments) = (AT_REST, Moments::default());
    }

    #[inline(always)]
    fn detect(&mut self, frame: &[f32]) -> PerRegion {
        let now = self.filters.fold(frame, FAINT_POWER, |sum, part| sum + part * part);
        let [averaging, droop, release, catch_up, rise, fall] = self.shares;
        let Envelopes { power, age, peak, follower, smoothed } = self.envelopes;
        let power: PerRegion = lanes(|i| power[i] + averaging * (now[i] - power[i]));
        let fallen: PerRegion =
            lanes(|i| peak[i] - peak[i] * if age[i] < self.hold { droop } else { release });
        let age =
            lanes(|i| if power[i] >= fallen[i] { 0.0 } else { smaller(age[i] + 1.0, self.hold) });
        let peak: PerRegion = lanes(|i| larger(power[i], fallen[i]));
        let follower: PerRegion =
            lanes(|i| smaller(peak[i], follower[i] + catch_up * (peak[i] - follower[i])));
        let smoothed: PerRegion = lanes(|i| {
            let share = (SHARES[0] - follower[i] / peak[i]) * (1.0 / (SHARES[0] - SHARES[1]));
            let gap = smaller(larger(share, LEAST), 1.0) - smoothed[i];
            smoothed[i] + gap * if gap > 0.0 { rise } else { fall }
        });
        self.envelopes = Envelopes { power, age, peak, follower, smoothed };
        let attack: PerRegion = lanes(|i| larger(smoothed[i] - 2.0 * LEAST, 0.0));
        // The averaged power is late by about as much as the audio is.
        let [energy, once, twice] = self.moments;
        self.moments = [
            lanes(|i| energy[i] + power[i]),
            lanes(|i| once[i] + power[i] * attack[i]),
            lanes(|i| twice[i] + power[i] * attack[i] * attack[i]),
        ];
        attack
    }

    fn flush(&mut self) {
        self.filters.flush();
    }
}
