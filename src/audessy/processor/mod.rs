//! Applies gains, however they were chosen: an equaliser whose bands also move with their own
//! transients. It has no latency, and nothing in it depends on how the audio is cut into blocks.
//!
//! A band's gain is always between its two figures in [`Gains`], so bounds on those are bounds on
//! what is heard.

pub mod bands;
pub mod transients;

use std::f32::consts::LOG2_10;

use crate::dsp::shelf::{self, CHUNK, Design, LANES, Shelf};
use crate::dsp::simd::{lanes, larger, vectorized};
use crate::dsp::{fast, smooth};
use bands::{AUDIBLE_HZ, BANDS, EDGES, EDGES_HZ, PerBand};
use transients::{REGION_OF_BAND, REGIONS, TransientDetector};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gains {
    pub edges_hz: [f32; EDGES],
    /// In steady sound, with any make-up gain.
    pub sustain_db: PerBand,
    /// At an onset from silence.
    pub attack_db: PerBand,
    /// The share of the top band's boost that ends at [`AUDIBLE_HZ`], so that ultrasound gets none.
    pub ultrasound_spared: f32,
}

impl Gains {
    pub const FLAT: Self = Self {
        edges_hz: EDGES_HZ,
        sustain_db: [0.0; BANDS],
        attack_db: [0.0; BANDS],
        ultrasound_spared: 1.0,
    };

    /// Moves by `share` of the way to `goal`.
    pub fn approach(&mut self, goal: &Self, share: f32) {
        smooth::approach_all(&mut self.edges_hz, &goal.edges_hz, share);
        smooth::approach_all(&mut self.sustain_db, &goal.sustain_db, share);
        smooth::approach_all(&mut self.attack_db, &goal.attack_db, share);
        smooth::approach(&mut self.ultrasound_spared, goal.ultrasound_spared, share);
    }
}

/// A straight line from one set of gains to another.
struct Ramp {
    from: Gains,
    to: Gains,
    /// The warped edges of each.
    corners: [[f32; EDGES]; 2],
    frames: usize,
    frames_left: usize,
}

pub struct Processor {
    sample_rate: f32,
    channels: usize,
    detector: TransientDetector,
    /// For each group of channels that is filtered together.
    shelves: Vec<[Shelf; EDGES + 1]>,
    /// One for each edge, and one more if the sample rate leaves room for ultrasound.
    designs: Vec<Design>,
    ramp: Ramp,
    /// Frames since the filters were last flushed.
    unflushed: usize,
}

impl Processor {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let corners = [bands::warped(&EDGES_HZ, sample_rate as f32); 2];
        Self {
            sample_rate: sample_rate as f32,
            channels,
            detector: TransientDetector::new(sample_rate, channels),
            shelves: vec![Default::default(); channels.div_ceil(LANES)],
            designs: (0..EDGES + usize::from(bands::has_ultrasound(sample_rate)))
                .map(|_| Design::default())
                .collect(),
            ramp: Ramp { from: Gains::FLAT, to: Gains::FLAT, corners, frames: 1, frames_left: 0 },
            unflushed: 0,
        }
    }

    pub fn reset(&mut self) {
        self.detector.reset();
        self.shelves.fill(Default::default());
        self.unflushed = 0;
        self.glide_to(&Gains::FLAT, 0);
    }

    /// The gains of the last frame.
    pub fn gains(&self) -> Gains {
        let mut gains = self.ramp.to;
        gains.approach(&self.ramp.from, self.ramp.frames_left as f32 / self.ramp.frames as f32);
        gains
    }

    /// Goes from the present gains to `goal` over `frames`.
    pub fn glide_to(&mut self, goal: &Gains, frames: usize) {
        let from = self.gains();
        let corners = [&from, goal].map(|gains| bands::warped(&gains.edges_hz, self.sample_rate));
        self.ramp = Ramp { from, to: *goal, corners, frames: frames.max(1), frames_left: frames };
    }

    /// Shapes whole interleaved frames in place. They must be finite.
    pub fn process(&mut self, mut audio: &mut [f32]) {
        while audio.len() >= self.channels {
            let frames = (audio.len() / self.channels).min(CHUNK - self.unflushed);
            let (now, later) = audio.split_at_mut(frames * self.channels);
            let mut levels = [0.0; CHUNK];
            vectorized(
                #[inline(always)]
                || self.design(now, &mut levels),
            );
            vectorized(
                #[inline(always)]
                || self.filter(now, &levels),
            );
            self.ramp.frames_left = self.ramp.frames_left.saturating_sub(frames);
            self.unflushed = (self.unflushed + frames) % CHUNK;
            if self.unflushed == 0 {
                self.detector.flush();
                self.shelves.as_flattened_mut().iter_mut().for_each(Shelf::flush);
            }
            audio = later;
        }
    }

    /// Each shelf makes the step from one band to the next, and `levels` is the lowest band's gain.
    #[inline(always)]
    fn design(&mut self, audio: &[f32], levels: &mut [f32; CHUNK]) {
        let mut transience = [[0.0; CHUNK]; REGIONS];
        for (index, frame) in (0..CHUNK).zip(audio.chunks_exact(self.channels)) {
            let (_, now) = self.detector.process(frame);
            (0..REGIONS).for_each(|region| transience[region][index] = now[region]);
        }
        let Ramp { from, to, corners, frames, frames_left } = &self.ramp;
        let left: [f32; CHUNK] =
            lanes(|index| larger(*frames_left as f32 - (index + 1) as f32, 0.0) / *frames as f32);
        let (mut below_db, mut steps_db, mut warped) = ([0.0; CHUNK], [0.0; CHUNK], [0.0; CHUNK]);
        for (band, region) in REGION_OF_BAND.into_iter().enumerate() {
            for index in 0..CHUNK {
                let between = |from: f32, to: f32| to + left[index] * (from - to);
                let sustain_db = between(from.sustain_db[band], to.sustain_db[band]);
                let attack_db = between(from.attack_db[band], to.attack_db[band]);
                let gain_db = sustain_db + transience[region][index] * (attack_db - sustain_db);
                steps_db[index] = gain_db - below_db[index];
                below_db[index] = gain_db;
            }
            if let Some(edge) = band.checked_sub(1) {
                for (corner, left) in warped.iter_mut().zip(left) {
                    *corner = corners[1][edge] + left * (corners[0][edge] - corners[1][edge]);
                }
                self.designs[edge].set(&warped, &steps_db);
            } else {
                for (level, step_db) in levels.iter_mut().zip(steps_db) {
                    *level = fast::exp2(step_db * (LOG2_10 / 20.0));
                }
            }
        }
        if let Some(design) = self.designs.get_mut(EDGES) {
            let (from, to) = (from.ultrasound_spared, to.ultrasound_spared);
            let steps_db =
                lanes(|index| -larger(below_db[index], 0.0) * (to + left[index] * (from - to)));
            design.set(&[shelf::warp(AUDIBLE_HZ / self.sample_rate); CHUNK], &steps_db);
        }
    }

    #[inline(always)]
    fn filter(&mut self, audio: &mut [f32], levels: &[f32; CHUNK]) {
        let len = audio.len() / self.channels;
        for (group, shelves) in self.shelves.iter_mut().enumerate() {
            let mut frames = [[0.0; LANES]; CHUNK];
            let lanes = (self.channels - group * LANES).min(LANES);
            for lane in 0..lanes {
                let samples = audio[group * LANES + lane..].iter().step_by(self.channels);
                frames.iter_mut().zip(samples).for_each(|(frame, &sample)| frame[lane] = sample);
            }
            for (shelf, design) in shelves.iter_mut().zip(self.designs.iter()) {
                shelf.process(design, &mut frames[..len]);
            }
            for lane in 0..lanes {
                let samples = audio[group * LANES + lane..].iter_mut().step_by(self.channels);
                for (sample, (frame, level)) in samples.zip(frames.iter().zip(levels)) {
                    *sample = frame[lane] * level;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::demo;
    use crate::dsp::simd;

    const RATE: f64 = 48_000.0;

    fn shaped(audio: &[f32], gains: &Gains, block: usize) -> Vec<f32> {
        let (mut processor, mut audio) = (Processor::new(RATE, 1), audio.to_vec());
        processor.glide_to(gains, 1000);
        audio.chunks_mut(block).for_each(|block| processor.process(block));
        audio
    }

    fn punchy() -> Gains {
        let sustain_db = std::array::from_fn(|band| band as f32 - 4.0);
        Gains { sustain_db, attack_db: sustain_db.map(|gain| gain + 5.0), ..Gains::FLAT }
    }

    #[test]
    fn flat_gains_pass_every_bit() {
        let drums = demo::drum_pattern(RATE);
        assert!(shaped(&drums, &Gains::FLAT, 512) == drums);
    }

    #[test]
    fn neither_the_block_size_nor_the_start_matters() {
        let drums = &demo::drum_pattern(RATE)[..150_000];
        let whole = shaped(drums, &punchy(), 4096);
        assert!(whole == shaped(drums, &punchy(), 37));
        let late = shaped(&drums[25_013..], &punchy(), 512);
        let (whole, late) = (&whole[25_013 + 48_000..], &late[48_000..]);
        assert!(simd::sum_pairs(whole, late, |a, b| (a - b).powi(2)) < 1e-9 * simd::energy(whole));
    }

    #[test]
    fn an_attack_gets_its_own_gain_and_the_sustain_does_not() {
        let tone: Vec<f32> =
            (0..30_000).map(|n| if n < 5000 { 0.0 } else { (n as f32 * 0.2).sin() }).collect();
        let output = shaped(&tone, &Gains { attack_db: [6.0; BANDS], ..Gains::FLAT }, 512);
        let (attack, sustain) = (simd::peak(&output[..6000]), simd::peak(&output[20_000..]));
        assert!(
            (1.8..2.05).contains(&attack) && (sustain - 1.0).abs() < 1e-3,
            "{attack} {sustain}"
        );
    }
}
