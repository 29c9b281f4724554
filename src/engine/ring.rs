//! The lock-free queues: audio to the worker, and guidance back.

use std::ops::Range;
use std::sync::Arc;
use std::thread::Thread;
use std::time::{Duration, Instant};

use crossbeam::queue::ArrayQueue;
use rtrb::{Consumer, Producer, RingBuffer};

use super::config::Config;
use crate::audessy::{Channels, Guidance, Link, Routing, TickReport};

const BLOCK_FRAMES: usize = 256;
pub const BLOCK_SAMPLES: usize = 2 * BLOCK_FRAMES;
/// How far the worker may fall behind before analysis is dropped.
const RING_SECONDS: f64 = 1.25;
/// More than a ring's worth of ticks, from 8 kHz up.
const MAX_TICKS: usize = 40;
/// How long a bounce waits for a worker that has stopped responding.
const PATIENCE: Duration = Duration::from_secs(10);

/// A block of more than two channels has fewer frames, so that stereo pays nothing for surround.
pub fn block_frames(channels: usize) -> usize {
    BLOCK_SAMPLES / channels.max(2)
}

/// Counts the times that the shaper has started afresh.
pub type Epoch = u64;

#[derive(Clone, Copy)]
pub struct Block {
    /// Frames since the engine started. A jump means that blocks were dropped.
    pub stamp: u64,
    /// The place on the host's timeline, if that is playing.
    pub position: Option<i64>,
    pub frames: usize,
    /// The part of the signal that is to be metered. What leaves the plugin comes whole.
    pub channels: Channels,
    pub input: [f32; BLOCK_SAMPLES],
    /// Whether a [`Shaped`] with the same stamp goes with it.
    pub is_shaped: bool,
}

/// What the shaper adds to a block. It has a ring of its own, which in Meter mode takes neither time
/// nor memory, since it is never written.
#[derive(Clone, Copy)]
pub struct Shaped {
    pub stamp: u64,
    pub epoch: Epoch,
    pub routing: Routing,
    /// The shaped audio, and what left the plugin after Mix, Output, Ceiling and Bypass.
    pub wet: [f32; BLOCK_SAMPLES],
    pub output: [f32; BLOCK_SAMPLES],
    pub sidechain: [f32; BLOCK_SAMPLES],
    pub has_sidechain: bool,
    /// Whether a [`TickReport`] with the same stamp goes with it.
    pub ends_tick: bool,
}

/// crossbeam's queue spins if a slot is pushed while its last content is still being popped. With
/// this many slots left free, the audio thread never comes to such a slot.
const SPARE_BLOCKS: usize = 1;

/// The worker's end.
pub struct Receiver {
    pub blocks: Arc<ArrayQueue<Block>>,
    shaped: Consumer<Shaped>,
    pub reports: Consumer<(u64, TickReport)>,
    pub guidance: Producer<(Epoch, Guidance)>,
}

impl Receiver {
    /// The next block, and what the shaper added to it if it was shaped.
    pub fn next(&mut self) -> Option<(Block, Option<Shaped>)> {
        let block = self.blocks.pop()?;
        let mut waiting = std::iter::from_fn(|| block.is_shaped.then(|| self.shaped.pop().ok())?);
        Some((block, waiting.find(|shaped| shaped.stamp == block.stamp)))
    }
}

/// The audio thread's ends.
struct Rings {
    blocks: Arc<ArrayQueue<Block>>,
    shaped: Producer<Shaped>,
    reports: Producer<(u64, TickReport)>,
    guidance: Consumer<(Epoch, Guidance)>,
}

impl Rings {
    fn has_room(&self) -> bool {
        self.blocks.len() + SPARE_BLOCKS < self.blocks.capacity()
    }
}

pub fn open(config: Config) -> (Sender, Receiver) {
    let capacity = (config.sample_rate * RING_SECONDS) as usize / block_frames(config.channels)
        + 64
        + SPARE_BLOCKS;
    let blocks = Arc::new(ArrayQueue::new(capacity));
    // The worker takes a block before what goes with it, so that ring needs the spare place.
    let (shaped_ring, shaped) = RingBuffer::new(capacity);
    let (report_ring, reports) = RingBuffer::new(MAX_TICKS);
    let (guidance, guidance_ring) = RingBuffer::new(MAX_TICKS);
    let rings = Rings {
        blocks: blocks.clone(),
        shaped: shaped_ring,
        reports: report_ring,
        guidance: guidance_ring,
    };
    (Sender::new(config, rings), Receiver { blocks, shaped, reports, guidance })
}

/// Writes `part` of `channels` to the start of `buffer`, in frames of `width`, and gives that start.
pub fn interleave<'a>(
    channels: &[&mut [f32]],
    part: Range<usize>,
    width: usize,
    buffer: &'a mut [f32],
) -> &'a mut [f32] {
    let samples = |index: usize| {
        channels.get(index).and_then(|channel| channel.get(part.clone())).unwrap_or_default()
    };
    if width == 1 {
        buffer[..samples(0).len()].copy_from_slice(samples(0));
    } else if width > 2 {
        for index in 0..width {
            let places = buffer[index..].iter_mut().step_by(width);
            places.zip(samples(index)).for_each(|(place, &sample)| *place = sample);
        }
    } else {
        let pairs = samples(0).iter().zip(samples(1));
        for (frame, (&left, &right)) in buffer.as_chunks_mut().0.iter_mut().zip(pairs) {
            *frame = [left, right];
        }
    }
    &mut buffer[..if channels.is_empty() { 0 } else { part.len() * width }]
}

pub struct Sender {
    /// The place on the host's timeline of the next frame to be sent.
    pub position: Option<i64>,
    pub part: Channels,
    rings: Rings,
    channels: usize,
    pub worker: Option<Thread>,
    /// While rendering offline, for as long as the worker answers.
    pub waits: bool,
    block: Block,
    shaped: Shaped,
    /// Guidance that came before it was due.
    early: Option<Guidance>,
}

impl Sender {
    fn new(config: Config, rings: Rings) -> Self {
        let silence = [0.0; BLOCK_SAMPLES];
        Self {
            position: None,
            part: Channels::Stereo,
            rings,
            channels: config.channels,
            worker: None,
            waits: false,
            block: Block {
                stamp: 0,
                position: None,
                frames: 0,
                channels: Channels::Stereo,
                input: silence,
                is_shaped: false,
            },
            shaped: Shaped {
                stamp: 0,
                epoch: 0,
                routing: Routing::default(),
                wet: silence,
                output: silence,
                sidechain: silence,
                has_sidechain: false,
                ends_tick: false,
            },
            early: None,
        }
    }

    pub fn start_epoch(&mut self, routing: Routing) {
        self.flush(None);
        self.shaped.routing = routing;
        self.shaped.epoch += 1;
        self.early = None;
        // Epochs that end before their guidance is due would otherwise fill its ring.
        while self.rings.guidance.pop().is_ok() {}
    }

    /// Takes `part` of the host's channels, in Meter mode.
    pub fn send_metered(&mut self, channels: &[&mut [f32]], mut part: Range<usize>) {
        while !part.is_empty() {
            let place = self.reserve(part.len(), false, false);
            let end = part.start + place.len() / self.channels;
            interleave(channels, part.start..end, self.channels, &mut self.block.input[place]);
            part.start = end;
        }
    }

    /// Takes interleaved audio. `sidechain` is as long as the others, or empty.
    fn send_shaped(&mut self, input: &[f32], wet: &[f32], output: &[f32], sidechain: &[f32]) {
        let mut sent = 0;
        while sent < input.len() {
            let place =
                self.reserve((input.len() - sent) / self.channels, true, !sidechain.is_empty());
            let part = sent..sent + place.len();
            sent = part.end;
            self.block.input[place.clone()].copy_from_slice(&input[part.clone()]);
            self.shaped.wet[place.clone()].copy_from_slice(&wet[part.clone()]);
            self.shaped.output[place.clone()].copy_from_slice(&output[part.clone()]);
            if let Some(sidechain) = sidechain.get(part) {
                self.shaped.sidechain[place].copy_from_slice(sidechain);
            }
        }
    }

    /// The samples of the block in which the first of `frames`, or all, are to be written.
    fn reserve(&mut self, frames: usize, is_shaped: bool, has_sidechain: bool) -> Range<usize> {
        let is_alike = (self.block.is_shaped, self.block.channels) == (is_shaped, self.part)
            && (!is_shaped || self.shaped.has_sidechain == has_sidechain);
        let next = self.block.position.map(|start| start.saturating_add(self.block.frames as i64));
        let is_continued = next
            .zip(self.position)
            .map_or(next == self.position, |(next, now)| next.abs_diff(now) <= BLOCK_FRAMES as u64);
        if self.block.frames == block_frames(self.channels) || !is_alike || !is_continued {
            self.flush(None);
        }
        if self.block.frames == 0 {
            (self.block.position, self.block.is_shaped) = (self.position, is_shaped);
            (self.block.channels, self.shaped.has_sidechain) = (self.part, has_sidechain);
        }
        let (start, frames) =
            (self.block.frames, frames.min(block_frames(self.channels) - self.block.frames));
        self.block.frames += frames;
        self.position = self.position.map(|position| position.saturating_add(frames as i64));
        start * self.channels..self.block.frames * self.channels
    }

    /// Sends the block, with the `report` of a tick that it ends. A full ring drops it, and the
    /// worker sees that from the next stamp.
    fn flush(&mut self, report: Option<&TickReport>) {
        if self.block.frames == 0 {
            return;
        }
        self.wait_if_offline(Rings::has_room);
        if self.rings.has_room() {
            let stamp = self.block.stamp;
            let ends_tick =
                report.is_some_and(|report| self.rings.reports.push((stamp, *report)).is_ok());
            if self.block.is_shaped {
                let _ = self.rings.shaped.push(Shaped { stamp, ends_tick, ..self.shaped });
            }
            let _ = self.rings.blocks.push(self.block);
        }
        self.block.stamp += self.block.frames as u64;
        self.block.frames = 0;
    }

    fn wait_if_offline(&mut self, is_ready: impl Fn(&Rings) -> bool) {
        let is_ready = || {
            is_ready(&self.rings) || {
                self.worker.iter().for_each(Thread::unpark);
                false
            }
        };
        self.waits = self.waits && wait_until(is_ready);
    }
}

/// The sender as the shaper's link, for one stretch of the host's block.
pub struct Linked<'a> {
    pub sender: &'a mut Sender,
    pub sidechain: &'a [f32],
}

impl Link for Linked<'_> {
    fn listen(&mut self, dry: &[f32], wet: &[f32], output: &[f32]) {
        let sidechain = self.sidechain.split_off(..dry.len()).unwrap_or_default();
        self.sender.send_shaped(dry, wet, output, sidechain);
    }

    fn report(&mut self, report: &TickReport) {
        self.sender.flush(Some(report));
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
            sender.wait_if_offline(|rings| !rings.guidance.is_empty());
            let Ok((epoch, guidance)) = sender.rings.guidance.pop() else { return newest };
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
