//! How far levels fall over a range of times, as percentiles.
//!
//! Music may hold a note as long as it likes, but it cannot stop faster than its room. So the upper
//! percentiles belong to the room. Narrow bands show a note's end while others play on, and whole
//! octaves show drums with less scatter.
//!
//! Stored models depend on every constant here and on the order of the features.

use std::collections::VecDeque;

use super::bands::{self, BANDS, FRAME_SECONDS, OCTAVES};
use super::histogram::Histogram;
use crate::dsp::{db_to_gain, fast, simd, stats};

/// The narrow bands, and then the octaves.
const CHANNELS: usize = BANDS + OCTAVES.len();
type Levels = [f32; CHANNELS];

/// Levels are measured against a peak that falls by this much in each frame.
const PEAK_FALL_DB: f32 = 0.1;
/// A band this far under the loudest is empty.
const EMPTY_DB: f32 = 55.0;
/// No level is taken as further than this under the loudest band.
const FLOOR_DB: f32 = 80.0;

const MOVEMENT_FRAMES: usize = 16;
/// Music is moving if its bands change by this much in those frames. Steady noise changes by about 1 dB.
const MOVEMENT_DB: f32 = 1.9;

/// One distribution, which is kept for each octave.
struct Statistic {
    is_narrow: bool,
    /// Levels are of 1, 2 or 4 frames, for 0, 1 or 2.
    smoothing: usize,
    /// The fall over so many frames; for none, the depth under the peak.
    lag: usize,
    /// It counts if it starts this many dB under the peak.
    start_db: (f32, f32),
    shares: &'static [f32],
}

const fn falls(
    is_narrow: bool,
    smoothing: usize,
    lag: usize,
    start_db: (f32, f32),
    shares: &'static [f32],
) -> Statistic {
    Statistic { is_narrow, smoothing, lag, start_db, shares }
}

const EARLY_DB: (f32, f32) = (-9.0, 10.0);
const LATE_DB: (f32, f32) = (10.0, 40.0);
const UPPER: &[f32] = &[0.5, 0.8, 0.95, 0.99];
const BOTH_ENDS: &[f32] = &[0.01, 0.1, 0.5, 0.9, 0.99];
const STATISTICS: [Statistic; 19] = [
    falls(true, 0, 1, (-9.0, 40.0), BOTH_ENDS),
    falls(true, 1, 2, EARLY_DB, UPPER),
    falls(true, 1, 4, EARLY_DB, UPPER),
    falls(true, 2, 8, EARLY_DB, UPPER),
    falls(true, 2, 16, EARLY_DB, UPPER),
    falls(true, 2, 32, EARLY_DB, UPPER),
    falls(true, 1, 4, LATE_DB, BOTH_ENDS),
    falls(true, 2, 8, LATE_DB, UPPER),
    falls(true, 2, 16, LATE_DB, UPPER),
    falls(true, 2, 0, (-9.0, 99.0), &[0.1, 0.5, 0.9, 0.99]),
    falls(false, 0, 1, (-9.0, 40.0), BOTH_ENDS),
    falls(false, 0, 2, EARLY_DB, UPPER),
    falls(false, 1, 4, EARLY_DB, UPPER),
    falls(false, 1, 8, EARLY_DB, UPPER),
    falls(false, 2, 16, EARLY_DB, UPPER),
    falls(false, 2, 32, EARLY_DB, UPPER),
    falls(false, 1, 4, LATE_DB, &[0.5, 0.8, 0.95]),
    falls(false, 2, 8, LATE_DB, &[0.5, 0.8, 0.95]),
    falls(false, 1, 0, (-9.0, 99.0), &[0.1, 0.5, 0.9, 0.99]),
];
const LONGEST_LAG: usize = 32;

pub const FEATURES: usize = {
    let (mut count, mut index) = (0, 0);
    while index < STATISTICS.len() {
        count += STATISTICS[index].shares.len() * OCTAVES.len();
        index += 1;
    }
    count
};

/// The octave of each feature.
pub fn feature_octaves() -> impl Iterator<Item = usize> {
    STATISTICS.iter().flat_map(|statistic| {
        (0..OCTAVES.len()).flat_map(|octave| std::iter::repeat_n(octave, statistic.shares.len()))
    })
}

/// A distribution of fewer values is taken as all zeros.
const MIN_COUNT: f32 = 10.0;

struct Frame {
    powers: Levels,
    /// By smoothing.
    levels_db: [Levels; 3],
    /// Infinite for an empty band, from which nothing then counts.
    peaks_db: Levels,
}

pub struct Falls {
    /// The newest first.
    frames: VecDeque<Frame>,
    peaks_db: Levels,
    histograms: Vec<[Histogram; OCTAVES.len()]>,
    /// The summed powers of the last stretch of frames, and of this one so far.
    stretches: [Levels; 2],
    frame_count: usize,
    heard: usize,
    moving: usize,
}

fn db(power: f32) -> f32 {
    fast::power_db(power + 1e-30)
}

impl Falls {
    pub fn new() -> Self {
        Self {
            frames: VecDeque::new(),
            peaks_db: [db(0.0); CHANNELS],
            histograms: vec![[Histogram::EMPTY; OCTAVES.len()]; STATISTICS.len()],
            stretches: [[0.0; CHANNELS]; 2],
            frame_count: 0,
            heard: 0,
            moving: 0,
        }
    }

    /// How long the sound has been moving, and how long it has been there.
    pub fn seconds(&self) -> (f32, f32) {
        [self.moving, self.heard]
            .map(|stretches| (stretches * MOVEMENT_FRAMES) as f32 * FRAME_SECONDS)
            .into()
    }

    pub fn push(&mut self, frame: &bands::Frame) {
        let mut powers = [0.0; CHANNELS];
        powers[..BANDS].copy_from_slice(frame);
        powers[BANDS..].copy_from_slice(&OCTAVES.map(|octave| simd::sum(&frame[octave])));
        self.add_frame(powers);
        self.count_falls();
        self.follow_movement();
    }

    fn loudest_db(&self) -> f32 {
        simd::max(&self.peaks_db[..BANDS])
    }

    fn add_frame(&mut self, powers: Levels) {
        let floor_db = self.loudest_db() - FLOOR_DB;
        let levels_db = [1, 2, 4].map(|frames: usize| {
            let mut sums = powers;
            for earlier in self.frames.iter().take(frames - 1) {
                simd::add(&mut sums, &earlier.powers);
            }
            sums.map(|sum| simd::larger(db(sum / frames as f32), floor_db))
        });
        for (peak, level) in self.peaks_db.iter_mut().zip(levels_db[1]) {
            *peak = simd::larger(*peak - PEAK_FALL_DB, level);
        }
        let empty_db = (self.loudest_db() - EMPTY_DB).max(db(0.0) + FLOOR_DB);
        let peaks_db = self.peaks_db.map(|peak| if peak > empty_db { peak } else { f32::INFINITY });
        self.frames.truncate(LONGEST_LAG);
        self.frames.push_front(Frame { powers, levels_db, peaks_db });
    }

    fn count_falls(&mut self) {
        for (statistic, histograms) in STATISTICS.iter().zip(&mut self.histograms) {
            let Some(start) = self.frames.get(statistic.lag) else { continue };
            let (from, to) = (
                &start.levels_db[statistic.smoothing],
                &self.frames[0].levels_db[statistic.smoothing],
            );
            for (octave, histogram) in histograms.iter_mut().enumerate() {
                for channel in if statistic.is_narrow {
                    OCTAVES[octave].clone()
                } else {
                    BANDS + octave..BANDS + octave + 1
                } {
                    let depth = start.peaks_db[channel] - from[channel];
                    let fall = if statistic.lag == 0 { depth } else { from[channel] - to[channel] };
                    histogram.add(
                        fall,
                        (depth >= statistic.start_db.0) & (depth < statistic.start_db.1),
                    );
                }
            }
        }
    }

    fn follow_movement(&mut self) {
        simd::add(&mut self.stretches[1], &self.frames[0].powers);
        self.frame_count += 1;
        if !self.frame_count.is_multiple_of(MOVEMENT_FRAMES) {
            return;
        }
        if let Some(change_db) = self.change_db() {
            self.heard += 1;
            self.moving += usize::from(change_db > MOVEMENT_DB || self.is_pulsing());
        }
        self.stretches = [self.stretches[1], [0.0; CHANNELS]];
    }

    /// The mean change from the last stretch to this one, of the bands that are not empty.
    fn change_db(&self) -> Option<f32> {
        let [before, now] = self.stretches.each_ref().map(|stretch| &stretch[..BANDS]);
        let floor = simd::max(before).max(simd::max(now)) * db_to_gain(-2.0 * EMPTY_DB);
        let heard = before.iter().zip(now).filter(|(before, now)| before.max(**now) > floor);
        stats::mean(heard.map(|(before, now)| (db(before + floor) - db(now + floor)).abs()))
    }

    /// Whether some upper octave has swung as far as a drum makes it. A steady beat does, even if
    /// each stretch has the same spectrum as the last.
    fn is_pulsing(&self) -> bool {
        const SWING_DB: f32 = 7.0;
        (BANDS + 2..CHANNELS).filter(|&octave| self.frames[0].peaks_db[octave].is_finite()).any(
            |octave| {
                let levels = self
                    .frames
                    .iter()
                    .take(MOVEMENT_FRAMES)
                    .map(|frame| frame.levels_db[2][octave]);
                levels.clone().fold(f32::MIN, f32::max) - levels.fold(f32::MAX, f32::min) > SWING_DB
            },
        )
    }

    pub fn features(&self) -> Vec<f32> {
        let mut features = Vec::with_capacity(FEATURES);
        for (statistic, octaves) in STATISTICS.iter().zip(&self.histograms) {
            for histogram in octaves {
                histogram.percentiles(statistic.shares, MIN_COUNT, &mut features);
            }
        }
        features
    }
}
