//! Live operation: the audio thread's half, the worker, and the queues between them.
//!
//! ```text
//! audio thread --sample-stamped blocks--> ring --> worker --snapshot--> editor
//!      ^------------- tick-stamped guidance ---------'
//! ```

mod guiding;
mod history;
mod metering;
mod ring;
mod shared;
mod spectrum;
mod worker;

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

pub use history::{History, TICKS_PER_SECOND};
pub use shared::{Health, Preferences, Shared, Snapshot, lock};
pub use spectrum::SPECTRUM_HZ;

use crate::audessy::{Settings, Shaper};
use metering::Metering;
use ring::{BLOCK_FRAMES, BLOCK_SAMPLES, interleave};
use worker::Worker;

/// The most channels that the engine takes.
const MAX_CHANNELS: usize = 2;
/// How long a change of mode takes.
const FADE_SECONDS: f64 = 0.015;

/// How long a host must go on calling after the input falls silent: for the shaper's delayed audio
/// to come out, and for the last hit to be read.
pub fn tail_frames(sample_rate: f64) -> u32 {
    const TAIL_SECONDS: f64 = 0.3;
    (TAIL_SECONDS * sample_rate) as u32
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Config {
    pub sample_rate: f64,
    pub channels: usize,
    /// Rendering a bounce, in which the audio thread waits for the worker.
    pub offline: bool,
}

/// The audio thread's half. Dropping it joins the worker.
pub struct Engine {
    channels: usize,
    sender: ring::Sender,
    worker: Worker,
    shaper: Box<Shaper>,
    /// The shaper's settings, for as long as it is heard.
    shaping: Option<Settings>,
    /// How much of the output is the shaper's. `None` after a reset, when there is nothing to fade from.
    fade: Option<f32>,
    fade_step: f32,
}

/// What a stopped engine had measured, for the next one to carry on from.
pub struct Paused(Metering);

impl Engine {
    pub fn start(config: Config, shared: Arc<Shared>, paused: Option<Paused>) -> io::Result<Self> {
        let metering = match paused.filter(|paused| paused.0.suits(config)) {
            Some(Paused(metering)) => metering.resumed(),
            None => Metering::new(config, shared.clone()).map_err(io::Error::other)?,
        };
        let queues = Arc::new(ring::Queues::new(config));
        let worker = Worker::spawn(config, metering, queues.clone(), shared)?;
        Ok(Self {
            channels: config.channels,
            sender: ring::Sender::new(config, queues, worker.thread()),
            worker,
            shaper: Box::new(Shaper::new(config.sample_rate, config.channels)),
            shaping: None,
            fade: None,
            fade_step: (1.0 / (FADE_SECONDS * config.sample_rate)) as f32,
        })
    }

    pub fn stop(mut self) -> Option<Paused> {
        self.worker.join().map(Paused)
    }

    /// In frames. `settings` is `None` in Meter mode.
    pub fn latency(&self, settings: Option<&Settings>) -> usize {
        settings.map_or(0, |settings| self.shaper.latency(settings.engine))
    }

    /// Forgets the audio so far, so that what follows is rendered as by a new engine.
    pub fn reset(&mut self) {
        (self.shaping, self.fade) = (None, None);
    }

    /// Meters one block and, given `settings`, shapes it. `sidechain` is empty unless it is to be
    /// matched, and `position` is the block's place on the host's timeline, if that is playing.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        sidechain: &[&mut [f32]],
        position: Option<i64>,
        settings: Option<&Settings>,
    ) {
        // A panic that reached the host would abort it. The rest of the block passes as it came.
        let work = || self.process_unguarded(channels, sidechain, position, settings);
        if catch_unwind(AssertUnwindSafe(work)).is_err() {
            self.reset();
        }
    }

    fn process_unguarded(
        &mut self,
        channels: &mut [&mut [f32]],
        sidechain: &[&mut [f32]],
        position: Option<i64>,
        settings: Option<&Settings>,
    ) {
        let frames = channels.first().map_or(0, |channel| channel.len());
        for start in (0..frames).step_by(BLOCK_FRAMES) {
            let part = start..frames.min(start + BLOCK_FRAMES);
            self.sender.position = position.map(|position| position.saturating_add(start as i64));
            let is_wanted = self.follow(settings);
            if self.shaping.is_none() {
                self.sender.send_metered(channels, part);
                continue;
            }
            let [mut buffer, mut side_buffer] = [[0.0; BLOCK_SAMPLES]; 2];
            let samples = interleave(channels, part.clone(), self.channels, &mut buffer);
            let sidechain = interleave(sidechain, part.clone(), self.channels, &mut side_buffer);
            self.shape(samples, sidechain, is_wanted);
            for (index, channel) in channels.iter_mut().take(self.channels).enumerate() {
                channel[part.clone()]
                    .iter_mut()
                    .zip(samples[index..].iter().step_by(self.channels))
                    .for_each(|(place, &sample)| *place = sample);
            }
        }
    }

    /// Starts the shaper when it is wanted, and stops it once it has faded out. A change of engine
    /// does both in turn. Says whether the shaper is wanted as it is.
    fn follow(&mut self, settings: Option<&Settings>) -> bool {
        let fade = *self.fade.get_or_insert(f32::from(settings.is_some()));
        let is_current =
            |shaping: &Settings| settings.is_some_and(|settings| settings.engine == shaping.engine);
        self.shaping.take_if(|shaping| fade == 0.0 && !is_current(shaping));
        if let Some(settings) = settings
            && self.shaping.is_none()
        {
            self.shaper.reset(settings.engine);
            self.sender.start_epoch(settings.engine);
        }
        let is_wanted = self.shaping.as_ref().map_or(settings.is_some(), is_current);
        if is_wanted {
            self.shaping = settings.cloned();
        }
        is_wanted
    }

    /// The shaper is late, so both its input and its output fade, against the live signal.
    fn shape(&mut self, samples: &mut [f32], sidechain: &[f32], is_wanted: bool) {
        let (Some(settings), Some(from)) = (&self.shaping, self.fade) else { return };
        let mut link = ring::Linked { sender: &mut self.sender, sidechain };
        if is_wanted && from == 1.0 {
            return self.shaper.process(samples, settings, &mut link);
        }
        let step = if is_wanted { self.fade_step } else { -self.fade_step };
        let fade =
            |index: usize| (from + step * (index / self.channels + 1) as f32).clamp(0.0, 1.0);
        let mut buffer = [0.0; BLOCK_SAMPLES];
        let shaped = &mut buffer[..samples.len()];
        shaped.iter_mut().enumerate().for_each(|(index, sample)| {
            *sample = samples[index] * if is_wanted { fade(index) } else { 1.0 }
        });
        self.shaper.process(shaped, settings, &mut link);
        for (index, sample) in samples.iter_mut().enumerate() {
            *sample =
                crate::analysis::tame(*sample) * (1.0 - fade(index)) + shaped[index] * fade(index);
        }
        self.fade = Some(fade(samples.len() - 1));
    }
}

#[cfg(test)]
mod tests;
