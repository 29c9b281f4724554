//! The lock-free queues: audio to the worker, and guidance back.

use std::sync::Arc;
use std::thread::Thread;
use std::time::{Duration, Instant};

use crossbeam::queue::ArrayQueue;

use super::{Config, MAX_CHANNELS};
use crate::audessy::{Engine, Guidance, Link, Report};

pub const BLOCK_FRAMES: usize = 256;
pub const BLOCK_SAMPLES: usize = BLOCK_FRAMES * MAX_CHANNELS;
/// How far the worker may fall behind before analysis is dropped.
const RING_SECONDS: f64 = 1.0;
/// More than a ring's worth of ticks.
const MAX_TICKS: usize = 32;
/// How long a bounce waits for a worker that has stopped responding.
const PATIENCE: Duration = Duration::from_secs(10);

/// Counts the times that the shaper has started afresh.
pub type Epoch = u64;

#[derive(Clone, Copy)]
pub struct Block {
    /// Frames since the engine started. A jump means that blocks were dropped.
    pub stamp: u64,
    /// The place on the host's timeline, if that is playing.
    pub position: Option<i64>,
    pub frames: usize,
    pub input: [f32; BLOCK_SAMPLES],
    /// Whether a [`Shaped`] with the same stamp goes with it.
    pub is_shaped: bool,
}

/// What the shaper adds to a block. It has a queue of its own, so that Meter mode does not copy it.
#[derive(Clone, Copy)]
pub struct Shaped {
    pub stamp: u64,
    pub epoch: Epoch,
    pub engine: Engine,
    pub output: [f32; BLOCK_SAMPLES],
    pub sidechain: [f32; BLOCK_SAMPLES],
    pub has_sidechain: bool,
    /// Comes with the last block of a tick.
    pub report: Option<Report>,
}

pub struct Queues {
    pub blocks: ArrayQueue<Block>,
    pub shaped: ArrayQueue<Shaped>,
    pub guidance: ArrayQueue<(Epoch, Guidance)>,
}

impl Queues {
    pub fn new(config: Config) -> Self {
        let blocks = (config.sample_rate * RING_SECONDS) as usize / BLOCK_FRAMES + 64;
        // The worker takes a block before what goes with it, so that queue needs one more place.
        Self {
            blocks: ArrayQueue::new(blocks),
            shaped: ArrayQueue::new(blocks + 1),
            guidance: ArrayQueue::new(MAX_TICKS),
        }
    }
}

pub struct Sender {
    /// The place on the host's timeline of the next frame to be sent.
    pub position: Option<i64>,
    queues: Arc<Queues>,
    channels: usize,
    /// The worker, while rendering offline and while it answers.
    awaited: Option<Thread>,
    block: Block,
    shaped: Shaped,
    /// Guidance that came before it was due.
    early: Option<Guidance>,
}

impl Sender {
    pub fn new(config: Config, queues: Arc<Queues>, worker: Option<Thread>) -> Self {
        let silence = [0.0; BLOCK_SAMPLES];
        Self {
            position: None,
            queues,
            channels: config.channels,
            awaited: worker.filter(|_| config.offline),
            block: Block { stamp: 0, position: None, frames: 0, input: silence, is_shaped: false },
            shaped: Shaped {
                stamp: 0,
                epoch: 0,
                engine: Engine::Spectrum,
                output: silence,
                sidechain: silence,
                has_sidechain: false,
                report: None,
            },
            early: None,
        }
    }

    pub fn start_epoch(&mut self, engine: Engine) {
        self.flush();
        self.shaped.engine = engine;
        self.shaped.epoch += 1;
        self.early = None;
    }

    /// Takes interleaved audio. `sidechain` is as long as `input`, or empty.
    pub fn send(&mut self, input: &[f32], output: Option<&[f32]>, sidechain: &[f32]) {
        let mut sent = 0;
        while sent < input.len() {
            if self.block.frames == BLOCK_FRAMES
                || (self.block.is_shaped, self.shaped.has_sidechain)
                    != (output.is_some(), !sidechain.is_empty())
            {
                self.flush();
            }
            if self.block.frames == 0 {
                (self.block.position, self.block.is_shaped, self.shaped.has_sidechain) =
                    (self.position, output.is_some(), !sidechain.is_empty());
            }
            let frames =
                ((input.len() - sent) / self.channels).min(BLOCK_FRAMES - self.block.frames);
            let (from, to) =
                (sent..sent + frames * self.channels, self.block.frames * self.channels);
            for (source, destination) in [
                (input, &mut self.block.input),
                (output.unwrap_or_default(), &mut self.shaped.output),
                (sidechain, &mut self.shaped.sidechain),
            ] {
                source
                    .get(from.clone())
                    .inspect(|part| destination[to..to + part.len()].copy_from_slice(part));
            }
            (sent, self.block.frames) = (from.end, self.block.frames + frames);
            self.position = self.position.map(|position| position.saturating_add(frames as i64));
        }
    }

    /// A full ring drops the block. The worker sees that from the next stamp.
    fn flush(&mut self) {
        if self.block.frames == 0 {
            return;
        }
        self.wait_if_offline(|queues| !queues.blocks.is_full());
        if !self.queues.blocks.is_full() {
            if self.block.is_shaped {
                let _ = self.queues.shaped.push(Shaped { stamp: self.block.stamp, ..self.shaped });
            }
            let _ = self.queues.blocks.push(self.block);
        }
        self.block.stamp += self.block.frames as u64;
        (self.block.frames, self.shaped.report) = (0, None);
    }

    /// Whether it is rendering offline and `is_ready` has come true.
    fn wait_if_offline(&mut self, is_ready: impl Fn(&Queues) -> bool) -> bool {
        self.awaited.take_if(|worker| {
            !wait_until(|| {
                is_ready(&self.queues) || {
                    worker.unpark();
                    false
                }
            })
        });
        self.awaited.is_some()
    }
}

/// The sender as the shaper's link, for one stretch of the host's block.
pub struct Linked<'a> {
    pub sender: &'a mut Sender,
    pub sidechain: &'a [f32],
}

impl Link for Linked<'_> {
    fn listen(&mut self, dry: &[f32], wet: &[f32]) {
        let sidechain = self.sidechain.split_off(..dry.len()).unwrap_or_default();
        self.sender.send(dry, Some(wet), sidechain);
    }

    fn report(&mut self, report: &Report) {
        self.sender.shaped.report = Some(*report);
        self.sender.flush();
    }

    fn guidance(&mut self, tick: u64) -> Option<Guidance> {
        let (sender, mut newest) = (&mut *self.sender, None);
        loop {
            match sender.early.take() {
                Some(guidance) if guidance.tick == tick => return Some(guidance),
                Some(guidance) if guidance.tick < tick => newest = Some(guidance),
                Some(guidance) => {
                    sender.early = Some(guidance);
                    return newest;
                }
                None => {}
            }
            sender.wait_if_offline(|queues| !queues.guidance.is_empty());
            let Some((epoch, guidance)) = sender.queues.guidance.pop() else { return newest };
            sender.early = (epoch == sender.shaped.epoch).then_some(guidance);
        }
    }
}

/// For offline rendering only. `false` if the worker took too long.
pub fn wait_until(mut is_ready: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !is_ready() {
        if start.elapsed() > PATIENCE {
            return false;
        }
        std::thread::sleep(Duration::from_micros(200));
    }
    true
}
