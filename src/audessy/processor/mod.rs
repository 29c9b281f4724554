//! Applies gains, however they were chosen: an equaliser whose bands also move with their own
//! transients. Its only latency is its detector's look-ahead, and nothing in it depends
//! on how the audio is cut into blocks.
//!
//! A band's gain is always between its two figures in [`Gains`], so bounds on those are bounds on
//! what is heard.

pub mod attacks;
pub mod bands;
mod gains;
pub mod regions;
pub mod transients;

use std::f32::consts::LOG2_10;

use crate::dsp::delay::Delay;
use crate::dsp::fast;
use crate::dsp::shelf::{self, CHUNK, Design, LANES, Shelf};
use crate::dsp::simd::{lanes, larger, vectorized};
use bands::{AUDIBLE_HZ, EDGES, EDGES_HZ};
pub use gains::{CUTS, Cut, Gains, HarmonicGains};
use regions::{Detector, REGIONS};
use transients::TransientDetector;

/// A straight line from one set of gains to another.
struct Ramp {
    from: Gains,
    to: Gains,
    /// The warped edges of each.
    corners: [[f32; EDGES]; 2],
    frames: usize,
    frames_left: usize,
}

pub struct Processor<D = TransientDetector> {
    sample_rate: f32,
    channels: usize,
    pub detector: D,
    look_ahead: Delay,
    /// For each group of channels that is filtered together.
    shelves: Vec<[Shelf; EDGES + 1]>,
    /// One for each edge, and one more if the sample rate leaves room for ultrasound.
    designs: Vec<Design>,
    ramp: Ramp,
    /// Frames since the filters were last flushed.
    unflushed: usize,
}

impl<D: Detector> Processor<D> {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let has_top = D::EDGES.end == EDGES && bands::has_ultrasound(sample_rate);
        let corners = [bands::warped(&EDGES_HZ, sample_rate as f32); 2];
        Self {
            sample_rate: sample_rate as f32,
            channels,
            detector: D::new(sample_rate, channels),
            look_ahead: Delay::new(D::look_ahead(sample_rate) * channels),
            shelves: vec![Default::default(); channels.div_ceil(LANES)],
            designs: (0..D::EDGES.len() + usize::from(has_top))
                .map(|_| Design::default())
                .collect(),
            ramp: Ramp { from: Gains::FLAT, to: Gains::FLAT, corners, frames: 1, frames_left: 0 },
            unflushed: 0,
        }
    }

    /// In frames, while it looks ahead.
    pub fn latency(&self) -> usize {
        D::look_ahead(self.sample_rate.into())
    }

    pub fn reset(&mut self, looks_ahead: bool) {
        self.look_ahead.reset(usize::from(looks_ahead) * self.latency() * self.channels);
        self.detector.reset();
        self.shelves.fill(Default::default());
        self.unflushed = 0;
        self.glide_to(&Gains::FLAT, 0);
    }

    /// Goes on to `goal` over `frames`, once it has reached the last.
    pub fn glide_to(&mut self, goal: &Gains, frames: usize) {
        let from = self.ramp.to;
        if from == *goal && frames > 0 {
            return;
        }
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
            self.look_ahead.process(now);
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
            let now = self.detector.detect(frame);
            (0..REGIONS).for_each(|region| transience[region][index] = now[region]);
        }
        let Ramp { from, to, corners, frames, frames_left } = &self.ramp;
        let left: [f32; CHUNK] =
            lanes(|index| larger(*frames_left as f32 - (index + 1) as f32, 0.0) / *frames as f32);
        let (mut below_db, mut steps_db, mut warped) = ([0.0; CHUNK], [0.0; CHUNK], [0.0; CHUNK]);
        for band in D::EDGES.start..=D::EDGES.end {
            let region = D::REGION_OF_BAND[band];
            for index in 0..CHUNK {
                let between = |from: f32, to: f32| to + left[index] * (from - to);
                let sustain_db = between(from.sustain_db[band], to.sustain_db[band]);
                let attack_db = between(from.attack_db[band], to.attack_db[band]);
                let gain_db = sustain_db + transience[region][index] * (attack_db - sustain_db);
                steps_db[index] = gain_db - below_db[index];
                below_db[index] = gain_db;
            }
            if band > D::EDGES.start {
                let edge = band - 1;
                for (corner, left) in warped.iter_mut().zip(left) {
                    *corner = corners[1][edge] + left * (corners[0][edge] - corners[1][edge]);
                }
                self.designs[edge - D::EDGES.start].set(&warped, &steps_db);
            } else {
                for (level, step_db) in levels.iter_mut().zip(steps_db) {
                    *level = fast::exp2(step_db * (LOG2_10 / 20.0));
                }
            }
        }
        if let Some(design) = self.designs.get_mut(D::EDGES.len()) {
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
            Shelf::process_all(shelves, &self.designs, &mut frames[..len]);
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
    use crate::dsp::simd;

    fn shaped(audio: &[f32], sustain_db: bands::PerBand) -> Vec<f32> {
        let (mut processor, mut audio) = (<Processor>::new(48_000.0, 1), audio.to_vec());
        let attack_db = sustain_db.map(|gain| gain + 6.0);
        processor.glide_to(&Gains { sustain_db, attack_db, ..Gains::FLAT }, 1000);
        processor.process(&mut audio);
        audio
    }

    #[test]
    fn the_start_does_not_matter() {
        let drums = &crate::demo::drum_pattern(48_000.0)[..150_000];
        let tilt_db = std::array::from_fn(|band| band as f32 - 4.0);
        let (whole, late) = (shaped(drums, tilt_db), shaped(&drums[25_013..], tilt_db));
        let (whole, late) = (&whole[25_013 + 48_000..], &late[48_000..]);
        assert!(simd::sum_pairs(whole, late, |a, b| (a - b).powi(2)) < 1e-9 * simd::energy(whole));
    }

    #[test]
    fn an_attack_gets_its_own_gain_and_the_sustain_does_not() {
        let tone = |n: u16| if n < 5000 { 0.0 } else { (f32::from(n) * 0.2).sin() };
        let output = shaped(&(0..30_000).map(tone).collect::<Vec<_>>(), [0.0; _]);
        assert!((1.8..2.05).contains(&simd::peak(&output[..6000])));
        assert!((simd::peak(&output[20_000..]) - 1.0).abs() < 1e-3);
    }
}
