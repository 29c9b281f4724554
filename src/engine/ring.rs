//! The lock-free ring that takes audio to the worker.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam::queue::ArrayQueue;

use super::{Config, MAX_CHANNELS};

const BLOCK_FRAMES: usize = 256;
/// How far the worker may fall behind before analysis is dropped.
const RING_SECONDS: f64 = 1.0;
/// How long a bounce waits for a worker that has stopped responding.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Clone, Copy)]
pub struct Block {
    /// Frames since the engine started. A jump means that blocks were dropped.
    pub stamp: u64,
    /// The place on the host's timeline, if that is playing.
    pub position: Option<i64>,
    pub frames: usize,
    samples: [f32; BLOCK_FRAMES * MAX_CHANNELS],
}

impl Block {
    pub fn interleaved(&self, channels: usize) -> &[f32] {
        &self.samples[..self.frames * channels]
    }
}

pub type Receiver = Arc<ArrayQueue<Block>>;

pub struct Sender {
    queue: Receiver,
    block: Block,
    channels: usize,
    waits: bool,
}

pub fn ring(config: Config) -> (Sender, Receiver) {
    let queue =
        Arc::new(ArrayQueue::new((config.sample_rate * RING_SECONDS) as usize / BLOCK_FRAMES + 64));
    let block =
        Block { stamp: 0, position: None, frames: 0, samples: [0.0; BLOCK_FRAMES * MAX_CHANNELS] };
    (
        Sender { queue: queue.clone(), block, channels: config.channels, waits: config.offline },
        queue,
    )
}

impl Sender {
    pub fn send(&mut self, channels: &[&mut [f32]], position: Option<i64>) {
        let (frames, mut sent) = (channels.first().map_or(0, |channel| channel.len()), 0);
        while sent < frames {
            if self.block.frames == 0 {
                self.block.position = position.map(|position| position.saturating_add(sent as i64));
            }
            let count = (frames - sent).min(BLOCK_FRAMES - self.block.frames);
            let free = &mut self.block.samples[self.block.frames * self.channels..];
            for (index, channel) in channels.iter().take(self.channels).enumerate() {
                let places = free[index..].iter_mut().step_by(self.channels);
                places
                    .zip(&channel[sent..sent + count])
                    .for_each(|(place, &sample)| *place = sample);
            }
            sent += count;
            self.block.frames += count;
            if self.block.frames == BLOCK_FRAMES {
                self.flush();
            }
        }
    }

    /// A full ring drops the block. The worker sees that from the next stamp.
    fn flush(&mut self) {
        if self.waits {
            self.waits = wait_until(|| !self.queue.is_full());
        }
        let _ = self.queue.push(self.block);
        self.block.stamp += self.block.frames as u64;
        self.block.frames = 0;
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
