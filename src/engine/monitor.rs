//! Plays the reference in place of the track, at the track's loudness. It comes after the meters, and
//! is neither stored nor told to the host.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};

use atomic_float::AtomicF32;
use rtrb::{Consumer, Producer, RingBuffer};

use super::lock;
use crate::analysis::features::level::k_weighting;
use crate::analysis::sanitize;
use crate::dsp::biquad::Biquad;
use crate::dsp::smooth;

const RING_SECONDS: f64 = 0.25;
const FADE_SECONDS: f32 = 0.02;
/// The gain rises over this long, and falls as fast as a fade.
const RISING_SECONDS: f32 = 0.3;
/// The loudness of the track and of the sidechain is that of so much of their latest sound.
const LOUDNESS_SECONDS: f32 = 15.0;
/// Under this mean square, -70 LUFS, there is no sound.
const SILENT_POWER: f32 = 1e-7;
/// The most that the sidechain is raised, 12 dB, since a quiet opening may lead to a loud entry.
const MOST_GAIN: f32 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Heard {
    Track,
    File,
    Sidechain,
}

/// The editor's side.
#[derive(Default)]
pub struct Monitor {
    heard: AtomicU8,
    /// Whether the sidechain's loudness is measured, so that it is known at the first click.
    pub is_armed: AtomicBool,
    /// Whether that has found any sound.
    pub has_sidechain: AtomicBool,
    pub file_gain: AtomicF32,
    /// To the newest engine, with its sample rate.
    pub(super) feed: Mutex<Option<(Producer<[f32; 2]>, f64)>>,
}

impl Monitor {
    pub fn heard(&self) -> Heard {
        [Heard::Track, Heard::File, Heard::Sidechain][usize::from(self.heard.load(Relaxed))]
    }

    pub fn hear(&self, heard: Heard) {
        self.heard.store(heard as u8, Relaxed);
    }
}

/// The mean square of a signal's front pair, K-weighted, without its silences.
struct Loudness {
    filters: [[Biquad; 2]; 2],
    power: f32,
    seconds: f32,
}

impl Loudness {
    fn add(&mut self, channels: &[&mut [f32]], sample_rate: f32) {
        let mut energy = 0.0;
        for (channel, [shelf, high_pass]) in channels.iter().zip(&mut self.filters) {
            for &sample in channel.iter() {
                energy += high_pass.process(shelf.process(sanitize(sample).into())).powi(2);
            }
            [shelf, high_pass].into_iter().for_each(Biquad::flush);
        }
        let frames = channels.first().map_or(0, |channel| channel.len()) as f32;
        let (power, seconds) = (energy as f32 / frames, frames / sample_rate);
        if power > SILENT_POWER && power.is_finite() {
            self.seconds = (self.seconds + seconds).min(LOUDNESS_SECONDS);
            smooth::approach(&mut self.power, power, (seconds / self.seconds).min(1.0));
        }
    }
}

/// The audio thread's side.
pub struct Switch {
    sample_rate: f32,
    file: Consumer<[f32; 2]>,
    /// What is mixed in, and its share of the output.
    heard: Heard,
    fade: f32,
    gain: f32,
    /// Of the track and of the sidechain.
    loudness: [Loudness; 2],
}

impl Switch {
    pub fn new(monitor: &Monitor, sample_rate: f64) -> Self {
        let (feed, file) = RingBuffer::new((RING_SECONDS * sample_rate) as usize);
        *lock(&monitor.feed) = Some((feed, sample_rate));
        let loudness = [(); 2].map(|()| Loudness {
            filters: [k_weighting(sample_rate); 2],
            power: 0.0,
            seconds: 0.0,
        });
        Self {
            sample_rate: sample_rate as f32,
            file,
            heard: Heard::Track,
            fade: 0.0,
            gain: 0.0,
            loudness,
        }
    }

    fn wanted_gain(&self, monitor: &Monitor) -> f32 {
        match self.loudness.each_ref().map(|one| one.power) {
            _ if self.heard == Heard::File => monitor.file_gain.load(Relaxed),
            [0.0, _] | [_, 0.0] => 1.0,
            [track, sidechain] => (track / sidechain).sqrt().min(MOST_GAIN),
        }
    }

    /// It is not for a bounce.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        sidechain: &[&mut [f32]],
        monitor: &Monitor,
    ) {
        let wanted = monitor.heard();
        if monitor.is_armed.load(Relaxed) || wanted == Heard::Sidechain {
            self.loudness[0].add(channels, self.sample_rate);
            self.loudness[1].add(sidechain, self.sample_rate);
            monitor.has_sidechain.store(self.loudness[1].power > 0.0, Relaxed);
        }
        if self.fade == 0.0 {
            while wanted != Heard::File && self.file.pop().is_ok() {}
            if wanted == Heard::Track || wanted == Heard::File && self.file.is_empty() {
                return;
            }
            self.heard = wanted;
            self.gain = self.wanted_gain(monitor);
        }
        let (gain, seconds) = (self.wanted_gain(monitor), self.sample_rate.recip());
        let share =
            smooth::share(seconds, if gain > self.gain { RISING_SECONDS } else { FADE_SECONDS });
        let step = if wanted == self.heard { seconds } else { -seconds } / FADE_SECONDS;
        for frame in 0..channels.first().map_or(0, |channel| channel.len()) {
            let side =
                |index: usize| sidechain.get(index).map_or(0.0, |channel| sanitize(channel[frame]));
            let [left, right] = match self.heard {
                Heard::File => self.file.pop().unwrap_or_default(),
                _ => [side(0), side(1)],
            };
            let pair = match (channels.len(), self.heard) {
                (1, Heard::File) => [(left + right) * std::f32::consts::FRAC_1_SQRT_2; 2],
                _ => [left, right],
            };
            self.fade = (self.fade + step).clamp(0.0, 1.0);
            smooth::approach(&mut self.gain, gain, share);
            for (index, channel) in channels.iter_mut().enumerate() {
                let reference = self.gain * pair.get(index).unwrap_or(&0.0);
                channel[frame] =
                    (1.0 - self.fade) * sanitize(channel[frame]) + self.fade * reference;
            }
        }
    }
}
