//! Live operation: the audio thread's half, the worker, and the queues between them.
//!
//! ```text
//! audio thread --sample-stamped blocks--> ring --> worker --snapshot--> editor
//!      ^------------- tick-stamped guidance ---------'
//! ```

mod audition;
mod capture;
mod config;
mod feed;
mod history;
mod hold;
mod levels;
mod lock;
mod memory;
mod metering;
mod monitor;
mod observer_runner;
mod output;
pub mod player;
mod ring;
mod shared;
mod sharing;
mod spectrum;
pub mod tracks;
mod worker;

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

pub use config::{Config, MAX_CHANNELS, SURROUND, speakers, surround_mask};
pub use history::{History, TICKS_PER_SECOND};
pub use levels::Level;
pub use lock::lock;
pub use monitor::Heard;
pub use shared::{Health, Owner, Preferences, Readings, Shared, Snapshot, Waker};
pub use spectrum::SPECTRUM_HZ;

use crate::audessy::{Channels, Learnt, Settings, Shaper};
use audition::Audition;
use memory::{Mailboxes, Revision};
use metering::Metering;
use monitor::Switch;
use ring::{BLOCK_SAMPLES, block_frames, interleave};
use worker::Worker;

/// How long a change of mode takes.
const FADE_SECONDS: f64 = 0.015;

/// The panics that have been caught on the audio thread of any instance, for test hosts to fail on.
pub static CAUGHT_PANICS: AtomicU32 = AtomicU32::new(0);

/// How long a host must go on calling after the input falls silent: for the shaper's delayed audio
/// to come out, and for the last hit to be read.
pub fn tail_frames(sample_rate: f64) -> u32 {
    const TAIL_SECONDS: f64 = 0.3;
    (TAIL_SECONDS * sample_rate) as u32
}

/// What the host says of one block.
#[derive(Clone, Copy, Debug, Default)]
pub struct Transport {
    /// The place on the timeline, if that is playing.
    pub position: Option<i64>,
    /// Rendering a bounce, in which the audio thread waits for the worker.
    pub is_offline: bool,
}

/// The audio thread's half. Dropping it joins the worker.
pub struct Pipeline {
    config: Config,
    shared: Arc<Shared>,
    memory: Mailboxes,
    transport: Transport,
    metered: Channels,
    /// What the shaper starts from after a reset.
    kept: Revision,
    /// Whether this is a bounce that started with enough learnt, and so learns no more.
    is_fixed: bool,
    /// Whether Learn was on when last seen. `None` if what was learnt has been replaced since.
    was_learning: Option<bool>,
    sender: ring::Sender,
    worker: Worker,
    shaper: Box<Shaper>,
    /// The shaper's settings, for as long as it is heard.
    shaping: Option<Settings>,
    /// How much of the output is the shaper's. `None` after a reset, when there is nothing to fade from.
    fade: Option<f32>,
    fade_step: f32,
    /// The gain that keeps a comparison at equal loudness.
    trim: f32,
    switch: Switch,
}

/// What a stopped engine had measured, for the next one to carry on from.
pub struct Paused(Metering);

impl Pipeline {
    pub fn start(config: Config, shared: Arc<Shared>, paused: Option<Paused>) -> io::Result<Self> {
        let metering = match paused.filter(|paused| paused.0.suits(config)) {
            Some(Paused(metering)) => metering.resumed(),
            None => Metering::new(config, shared.clone()).map_err(io::Error::other)?,
        };
        let (mut sender, receiver) = ring::open(config);
        let worker = Worker::spawn(config, metering, receiver, shared.clone())?;
        sender.worker = worker.thread();
        let (kept, memory) = shared.memory.connect(config.sample_rate as f32);
        Ok(Self {
            config,
            switch: Switch::new(&shared.monitor, config.sample_rate),
            shared,
            kept,
            is_fixed: false,
            was_learning: None,
            memory,
            transport: Transport::default(),
            metered: Channels::Stereo,
            sender,
            worker,
            shaper: Box::new(
                Shaper::new(config.sample_rate, config.channels).sparing(config.lfe()),
            ),
            shaping: None,
            fade: None,
            fade_step: (1.0 / (FADE_SECONDS * config.sample_rate)) as f32,
            trim: 1.0,
        })
    }

    pub fn stop(mut self) -> Option<Paused> {
        self.worker.join().map(Paused)
    }

    /// In frames. `settings` is `None` in Meter mode.
    pub fn latency(&self, settings: Option<&Settings>) -> usize {
        settings.map_or(0, |settings| self.shaper.latency(settings.routing()))
    }

    /// Forgets the audio so far, so that what follows is rendered as by a new engine.
    pub fn reset(&mut self) {
        (self.shaping, self.fade) = (None, None);
    }

    /// Chooses the part of the signal that Meter mode reads.
    pub fn meter_only(&mut self, channels: Channels) {
        self.metered = channels;
    }

    /// Meters one block and, given `settings`, shapes it. `sidechain` is empty if there is none.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        sidechain: &[&mut [f32]],
        transport: Transport,
        settings: Option<&Settings>,
    ) {
        // A panic that reached the host would abort it. The rest of the block passes as it came.
        let work = || self.process_unguarded(channels, sidechain, transport, settings);
        if catch_unwind(AssertUnwindSafe(work)).is_err() {
            for count in [&self.shared.audio_failures, &CAUGHT_PANICS] {
                count.fetch_add(1, Ordering::Relaxed);
            }
            self.reset();
        }
    }

    fn process_unguarded(
        &mut self,
        channels: &mut [&mut [f32]],
        sidechain: &[&mut [f32]],
        transport: Transport,
        settings: Option<&Settings>,
    ) {
        self.note_transport(transport);
        let audition = Some(&self.shared.audition).filter(|it| it.is_on() && !transport.is_offline);
        let before = audition.zip(settings).map(|(audition, now)| audition.settings(now));
        let (settings, trim) = (before.as_ref().or(settings), audition.map_or(1.0, Audition::gain));
        let is_matched = settings.is_some_and(|settings| settings.follows_sidechain);
        let matched = if is_matched { sidechain } else { &[] };
        let frames = channels.first().map_or(0, |channel| channel.len());
        let step = block_frames(self.config.channels);
        for start in (0..frames).step_by(step) {
            let part = start..frames.min(start + step);
            self.sender.position =
                transport.position.map(|position| position.saturating_add(start as i64));
            let is_wanted = self.sync_shaper(settings);
            self.sender.part =
                self.shaping.as_ref().map_or(self.metered, |shaping| shaping.channels);
            if self.shaping.is_none() {
                self.sender.send_metered(channels, part);
                continue;
            }
            let [mut buffer, mut side_buffer] = [[0.0; BLOCK_SAMPLES]; 2];
            let samples = interleave(channels, part.clone(), self.config.channels, &mut buffer);
            let sidechain =
                interleave(matched, part.clone(), self.config.channels, &mut side_buffer);
            self.sender.part.select(sidechain, self.config.channels);
            self.shape(samples, sidechain, is_wanted);
            self.keep_learnt();
            for (index, channel) in channels.iter_mut().take(self.config.channels).enumerate() {
                channel[part.clone()]
                    .iter_mut()
                    .zip(samples[index..].iter().step_by(self.config.channels))
                    .for_each(|(place, &sample)| *place = sample);
            }
        }
        if !transport.is_offline {
            audition::trim(channels, &mut self.trim, trim, self.config.sample_rate as f32);
            self.switch.process(channels, sidechain, &self.shared.monitor);
        }
    }

    /// A bounce starts afresh, both when the host goes offline and when its transport then rolls,
    /// so that nothing before it can change it.
    fn note_transport(&mut self, now: Transport) {
        let before = std::mem::replace(&mut self.transport, now);
        let starts_rolling = before.position.is_none() && now.position.is_some();
        if now.is_offline != before.is_offline || now.is_offline && starts_rolling {
            self.reset();
            self.sender.waits = now.is_offline;
        }
    }

    /// What is learnt in a bounce would make the next one differ. So it is kept only where there may
    /// be no playback to learn from: in a host that has set the plugin up offline.
    fn keep_learnt(&mut self) {
        let progress = |learnt: &Learnt| {
            (learnt.seconds, learnt.reference_seconds, learnt.line.map(|line| line.seconds))
        };
        let (now, kept) = (self.shaper.learnt(), &self.kept.learnt);
        // What is of other channels stays until there is something to replace it with.
        let is_new = if now.channels == kept.channels {
            progress(now) != progress(kept)
        } else {
            now.seconds > 0.0
        };
        if (!self.transport.is_offline || self.config.offline) && is_new {
            self.kept.learnt = *self.shaper.learnt();
            self.memory.send(&self.kept);
        }
    }

    /// Starts the shaper when it is wanted, and stops it once it has faded out. A change of routing
    /// does both in turn. Says whether the shaper is wanted as it is.
    fn sync_shaper(&mut self, settings: Option<&Settings>) -> bool {
        if let Some(replacement) = settings.and_then(|_| self.memory.receive()) {
            (self.kept, self.was_learning) = (replacement, None);
            self.shaper.adopt(&self.kept.learnt);
            self.shaper.plan.answer = self.kept.answer.take();
            self.fix_if_bouncing();
        }
        let fade = *self.fade.get_or_insert(f32::from(settings.is_some()));
        let is_current = |shaping: &Settings| {
            settings.is_some_and(|settings| settings.routing() == shaping.routing())
        };
        self.shaping.take_if(|shaping| fade == 0.0 && !is_current(shaping));
        if let Some(settings) = settings
            && self.shaping.is_none()
        {
            self.shaper.reset(settings.routing(), &self.kept.learnt);
            self.sender.start_epoch(settings.routing());
            self.fix_if_bouncing();
        }
        if let Some(settings) = settings
            && self.was_learning.replace(settings.learns_afresh) == Some(false)
            && settings.learns_afresh
        {
            let forgotten = self.shaper.learnt().forgotten();
            self.shaper.adopt(&forgotten);
            self.is_fixed = false;
        }
        let is_wanted = self.shaping.as_ref().map_or(settings.is_some(), is_current);
        if is_wanted {
            self.shaping = settings.cloned();
            self.shaping.iter_mut().for_each(|settings| settings.is_locked |= self.is_fixed);
        }
        is_wanted
    }

    fn fix_if_bouncing(&mut self) {
        self.is_fixed = self.transport.is_offline && self.shaper.learnt().is_enough();
    }

    /// The shaper's output fades against the live signal. If it is late, its input fades in too.
    fn shape(&mut self, samples: &mut [f32], sidechain: &[f32], is_wanted: bool) {
        let (Some(settings), Some(from)) = (&self.shaping, self.fade) else { return };
        if self.transport.is_offline {
            self.shaper.prepare(settings);
        }
        let mut link = ring::Linked { sender: &mut self.sender, sidechain };
        if is_wanted && from == 1.0 {
            return self.shaper.process(samples, settings, &mut link);
        }
        let is_late = self.shaper.latency(settings.routing()) > 0;
        let step = if is_wanted { self.fade_step } else { -self.fade_step };
        let fade = |index: usize| {
            (from + step * (index / self.config.channels + 1) as f32).clamp(0.0, 1.0)
        };
        let mut buffer = [0.0; BLOCK_SAMPLES];
        let shaped = &mut buffer[..samples.len()];
        shaped.iter_mut().enumerate().for_each(|(index, sample)| {
            *sample = samples[index] * if is_wanted && is_late { fade(index) } else { 1.0 }
        });
        self.shaper.process(shaped, settings, &mut link);
        for (index, sample) in samples.iter_mut().enumerate() {
            *sample = crate::analysis::sanitize(*sample) * (1.0 - fade(index))
                + shaped[index] * fade(index);
        }
        self.fade = Some(fade(samples.len() - 1));
    }
}

#[cfg(test)]
impl Drop for Shared {
    fn drop(&mut self) {
        let failures = *self.audio_failures.get_mut();
        assert!(failures == 0 || std::thread::panicking(), "the audio thread panicked");
    }
}

#[cfg(test)]
mod tests;
