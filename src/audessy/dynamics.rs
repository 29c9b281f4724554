//! The shapers of hardness that a fixed spectrum cannot be. They act only on transients, so a
//! steady sound passes them untouched.

use std::f32::consts::{LOG2_10, TAU};
use std::f64::consts::FRAC_1_SQRT_2;

use crate::dsp::biquad::Biquad;
use crate::dsp::simd::{larger, smaller};
use crate::dsp::{fast, smooth};

/// In order: the gain of the first few milliseconds (attack time), of the first few dozen (transient
/// against sustain), of their treble (attack centroid), and of overtones made from them (bandwidth).
pub const SHAPERS: usize = 4;
pub const BOUNDS_DB: [(f64, f64); SHAPERS] =
    [(-24.0, 6.0), (-12.0, 8.0), (-18.0, 12.0), (0.0, 18.0)];
/// What a dB of each costs, beside a dB in one band.
pub const WEIGHTS: [f64; SHAPERS] = [1.5, 4.0, 2.0, 2.0];

pub const EDGE_HZ: f32 = 2000.0;
const OVERTONES_HZ: (f64, f64) = (1200.0, 7000.0);
/// The overtones are those of the signal clipped at this share of its level.
const CLIP_LEVEL: f32 = 0.1;
/// Their gain grows by this much with each dB of their shaper.
const OVERTONE_GAIN: f32 = 0.04;

/// The detector runs this far ahead, so that gains are in place when an attack comes.
const LOOKAHEAD_SECONDS: f32 = 0.001;
/// The level is held over half a period of the lowest tone, so that steady sound has no ripple.
const HOLD_SECONDS: f32 = 0.026;
const RELEASE_SECONDS: f32 = 0.04;
/// A transient lasts until a follower with this time constant has caught up with the level.
const CATCH_UP_SECONDS: [f32; 2] = [0.008, 0.045];
/// A follower within this ratio of the level has caught up.
const DEAD_ZONE: f32 = 1.25;
const SMOOTHING_SECONDS: f32 = 0.0003;
/// The least level that can be a transient, -80 dBFS.
const FAINT: f32 = 1e-4;

/// Points of hardness for each dB of each shaper. `treble_slope` is that of the bands over
/// [`EDGE_HZ`] together.
pub fn hardness_gradient(transience: f32, treble_slope: f32, bandwidth_hz: f32) -> [f32; SHAPERS] {
    let presence = smooth::ramp(transience, 0.02, 0.3);
    let dullness = smooth::ramp(bandwidth_hz, 6000.0, 1500.0);
    [0.12, 0.1, 0.5 * treble_slope, 0.6 * dullness].map(|slope| slope * presence)
}

#[derive(Clone, Copy)]
struct Channel {
    below_edge: f32,
    overtone_band: [Biquad; 2],
}

#[derive(Clone, Copy, Default)]
struct Detector {
    level: f32,
    held: usize,
    followers: [f32; 2],
    transients: [f32; 2],
}

pub struct Dynamics {
    pub lookahead: usize,
    hold: usize,
    release: f32,
    catch_up: [f32; 2],
    smoothing: f32,
    edge_share: f32,
    at_rest: Channel,
    channels: Vec<Channel>,
    detector: Detector,
    gains_db: [f32; SHAPERS],
}

impl Dynamics {
    pub fn new(sample_rate: f32, channels: usize) -> Self {
        let share = |seconds: f32| smooth::share(1.0 / sample_rate, seconds);
        let corner = |hz: f64| (hz / f64::from(sample_rate)).min(0.45);
        let overtone_band = [
            Biquad::high_pass(corner(OVERTONES_HZ.0), FRAC_1_SQRT_2),
            Biquad::low_pass(corner(OVERTONES_HZ.1), FRAC_1_SQRT_2),
        ];
        let at_rest = Channel { below_edge: 0.0, overtone_band };
        Self {
            lookahead: (LOOKAHEAD_SECONDS * sample_rate) as usize,
            hold: (HOLD_SECONDS * sample_rate) as usize,
            release: 1.0 - share(RELEASE_SECONDS),
            catch_up: CATCH_UP_SECONDS.map(share),
            smoothing: share(SMOOTHING_SECONDS),
            edge_share: share(1.0 / (TAU * EDGE_HZ)),
            at_rest,
            channels: vec![at_rest; channels],
            detector: Detector::default(),
            gains_db: [0.0; SHAPERS],
        }
    }

    pub fn reset(&mut self) {
        self.channels.fill(self.at_rest);
        (self.detector, self.gains_db) = (Detector::default(), [0.0; SHAPERS]);
    }

    /// Shapes one hop in place, with gains that ramp to `goals_db`. `ahead` has the input's peak
    /// over all channels, [`lookahead`](Self::lookahead) samples early. Returns the share of the
    /// hop's energy that is transient.
    pub fn process(
        &mut self,
        audio: &mut [Vec<f32>],
        ahead: &[f32],
        goals_db: [f32; SHAPERS],
    ) -> f32 {
        let from_db = std::mem::replace(&mut self.gains_db, goals_db);
        let is_idle = from_db == [0.0; SHAPERS] && goals_db == from_db;
        let (mut energy, mut transient_energy) = (f32::MIN_POSITIVE, 0.0);
        for (index, &peak) in ahead.iter().enumerate() {
            let [brief, long] = self.detect(peak);
            energy += peak * peak;
            transient_energy += peak * peak * long;
            if is_idle {
                continue;
            }
            let progress = index as f32 / ahead.len() as f32;
            let [attack, punch, edge, overtones]: [f32; SHAPERS] =
                std::array::from_fn(|i| from_db[i] + progress * (goals_db[i] - from_db[i]));
            let gain = fast::exp2((attack * brief + punch * long) * (LOG2_10 / 20.0));
            let treble = fast::exp2(edge * long * (LOG2_10 / 20.0)) - 1.0;
            let clip = CLIP_LEVEL * self.detector.level;
            for (channel, samples) in self.channels.iter_mut().zip(audio.iter_mut()) {
                let sample = samples[index];
                channel.below_edge += self.edge_share * (sample - channel.below_edge) + 1e-25;
                let clipped = smaller(larger(sample, -clip), clip) / CLIP_LEVEL;
                let made = channel
                    .overtone_band
                    .iter_mut()
                    .fold(clipped.into(), |signal, filter| filter.process(signal))
                    as f32;
                samples[index] = gain
                    * (sample
                        + treble * (sample - channel.below_edge)
                        + OVERTONE_GAIN * overtones * long * made);
            }
        }
        self.channels
            .iter_mut()
            .flat_map(|channel| &mut channel.overtone_band)
            .for_each(Biquad::flush);
        transient_energy / energy
    }

    /// How far into a brief and a long transient the sound is: 1 at an onset from silence, else less.
    #[inline(always)]
    fn detect(&mut self, peak: f32) -> [f32; 2] {
        let detector = &mut self.detector;
        if peak * 1.01 >= detector.level {
            (detector.level, detector.held) = (larger(larger(peak, detector.level), FAINT), 0);
        } else if detector.held < self.hold {
            detector.held += 1;
        } else {
            detector.level = larger(detector.level * self.release, FAINT);
        }
        for ((follower, transient), catch_up) in
            detector.followers.iter_mut().zip(&mut detector.transients).zip(self.catch_up)
        {
            *follower = smaller(
                larger(*follower + catch_up * (detector.level - *follower), FAINT),
                larger(detector.level, FAINT),
            );
            let lag = larger(1.0 - DEAD_ZONE * *follower / larger(detector.level, FAINT), 0.0);
            smooth::approach(transient, lag, self.smoothing);
        }
        detector.transients
    }
}
