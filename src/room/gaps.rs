//! What is left in the gaps between notes, after the direct sound has gone.
//!
//! With a reverb on a send, levels first fall as fast as the dry track does. Only late in a gap does
//! the tail show: its level in how far down the fall slows, and its time in the slope from there.
//!
//! The general model depends on every constant here and on the order of the features.

use std::ops::Range;

use super::bands::{BANDS, Frame, OCTAVES};
use super::histogram::Histogram;
use crate::dsp::{fast, simd};

/// The channels are groups of this many bands, which show one note's end, and then the octaves.
const GROUP: usize = 4;
const CHANNELS: usize = BANDS / GROUP + OCTAVES.len();
/// Channels are pooled by kind, and by whether they are under, in or over the 1 kHz octave.
const POOLS: usize = 6;
/// A rise of this much ends a gap, in a group and in an octave.
const RISES_DB: [f32; 2] = [6.0, 4.5];
/// Depths are measured against a peak that falls by this much in each frame.
const PEAK_FALL_DB: f32 = 0.05;
/// A note this far under that peak is too faint to count, and so is a channel this far under the loudest.
const FAINT_DB: f32 = 20.0;
const EMPTY_DB: f32 = 50.0;
const FLOOR_DB: f32 = 85.0;

/// The drop from a note's peak is taken at these ages, in frames.
const AGES: [usize; 7] = [3, 5, 8, 12, 18, 28, 44];
/// The slope is taken over these many frames, in each of these ranges of depth.
const LAGS: [usize; 2] = [6, 14];
const DEPTHS_DB: [Range<f32>; 4] = [8.0..18.0, 18.0..28.0, 28.0..38.0, 38.0..60.0];
/// It starts no sooner than this after the peak.
const SETTLING: usize = 3;
const KEPT: usize = 16;
const STATISTICS: usize = AGES.len() + LAGS.len() * DEPTHS_DB.len();
const SHARES: [f32; 3] = [0.15, 0.5, 0.88];
const MIN_COUNT: f32 = 2.0;
/// Each statistic gives its percentiles, and how often it could be taken. Then come the octaves' shares
/// of the energy, which say whose gaps matter most to the reverb's level.
pub const FEATURES: usize = POOLS * STATISTICS * (SHARES.len() + 1) + OCTAVES.len();

#[derive(Clone)]
struct Channel {
    bands: Range<usize>,
    pool: usize,
    /// The newest first.
    powers: [f32; 4],
    /// Smoothed over those powers, in a ring.
    levels_db: [f32; KEPT],
    long_peak_db: f32,
    /// Of the present note: its peak, the lowest level since, and the frames since.
    peak_db: f32,
    lowest_db: f32,
    age: usize,
}

pub struct Gaps {
    channels: [Channel; CHANNELS],
    histograms: Vec<[Histogram; STATISTICS]>,
    frames: usize,
    energies: [f64; OCTAVES.len()],
}

fn db(power: f32) -> f32 {
    fast::power_db(power + 1e-30)
}

impl Gaps {
    pub fn new() -> Self {
        let channel = |index: usize| {
            let octave = index.checked_sub(BANDS / GROUP);
            let bands =
                octave.map_or(index * GROUP..(index + 1) * GROUP, |octave| OCTAVES[octave].clone());
            let region = usize::from(bands.start >= OCTAVES[2].start)
                + usize::from(bands.start >= OCTAVES[2].end);
            let (pool, silence) = (2 * region + usize::from(octave.is_some()), db(0.0));
            Channel {
                bands,
                pool,
                powers: [0.0; 4],
                levels_db: [silence; KEPT],
                long_peak_db: silence,
                peak_db: silence,
                lowest_db: silence,
                age: 0,
            }
        };
        Self {
            channels: std::array::from_fn(channel),
            histograms: vec![[Histogram::EMPTY; STATISTICS]; POOLS],
            frames: 0,
            energies: Default::default(),
        }
    }

    pub fn push(&mut self, frame: &Frame) {
        let loudest_db = self
            .channels
            .iter()
            .fold(db(0.0), |loudest, channel| loudest.max(channel.long_peak_db));
        let (floor_db, empty_db) =
            (loudest_db - FLOOR_DB, (loudest_db - EMPTY_DB).max(db(0.0) + FLOOR_DB));
        self.frames += 1;
        for (energy, bands) in self.energies.iter_mut().zip(OCTAVES) {
            *energy += f64::from(simd::sum(&frame[bands]));
        }
        for channel in &mut self.channels {
            channel.powers.rotate_right(1);
            channel.powers[0] = simd::sum(&frame[channel.bands.clone()]);
            let [level_db, smooth_db] =
                [2, 4].map(|len| db(simd::sum(&channel.powers[..len]) / len as f32).max(floor_db));
            channel.levels_db[self.frames % KEPT] = smooth_db;
            channel.long_peak_db = level_db.max(channel.long_peak_db - PEAK_FALL_DB);
            (channel.age, channel.lowest_db) = (channel.age + 1, channel.lowest_db.min(level_db));
            if level_db > channel.peak_db.min(channel.lowest_db + RISES_DB[channel.pool % 2]) {
                (channel.peak_db, channel.lowest_db, channel.age) = (level_db, level_db, 0);
            }
            if channel.long_peak_db < empty_db {
                continue;
            }
            let (drops, slopes) = self.histograms[channel.pool].split_at_mut(AGES.len());
            if let Some(index) = AGES.iter().position(|&age| age == channel.age) {
                drops[index].add(
                    channel.peak_db - level_db,
                    channel.peak_db > channel.long_peak_db - FAINT_DB,
                );
            }
            for (lag, slopes) in LAGS.into_iter().zip(slopes.chunks_mut(DEPTHS_DB.len())) {
                let start_db = channel.levels_db[(self.frames + KEPT - lag) % KEPT];
                if let Some(index) = DEPTHS_DB
                    .iter()
                    .position(|depths| depths.contains(&(channel.long_peak_db - start_db)))
                {
                    slopes[index].add(start_db - smooth_db, channel.age >= lag + SETTLING);
                }
            }
        }
    }

    pub fn features(&self) -> Vec<f32> {
        let mut features = Vec::with_capacity(FEATURES);
        for histogram in self.histograms.iter().flatten() {
            let count = histogram.percentiles(&SHARES, MIN_COUNT, &mut features);
            features.push((1000.0 * count / self.frames.max(1) as f32).ln_1p());
        }
        let total = self.energies.iter().sum::<f64>() + 1e-30;
        features.extend(self.energies.map(|energy| (energy / total).sqrt() as f32));
        features
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_faint_tail_shows_its_own_slope_whatever_the_direct_sound_does() {
        let mut gaps = Gaps::new();
        // A click every second, with a tail 20 dB under it that falls by half a dB in a frame.
        let power = |age: usize| f32::from(age == 0) + 0.01 * 10f32.powf(-0.05 * age as f32);
        (0..2000).for_each(|frame| gaps.push(&[power(frame % 40); BANDS]));
        let median_of_late_slope = gaps.features()[(AGES.len() + 1) * (SHARES.len() + 1) + 1];
        assert!((2.0 * median_of_late_slope.sinh() - 0.5 * LAGS[0] as f32).abs() < 0.4);
    }
}
