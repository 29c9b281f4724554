//! Live operation: the audio thread's half, the worker, and the queues between them.
//!
//! ```text
//! audio thread --sample-stamped blocks--> ring --> worker --snapshot--> editor
//! ```

mod history;
mod metering;
mod ring;
mod shared;
mod spectrum;
mod worker;

use std::io;
use std::sync::Arc;

pub use history::{History, TICKS_PER_SECOND};
pub use shared::{Health, Shared, Snapshot, lock};

pub use spectrum::SPECTRUM_HZ;

use metering::Metering;
use worker::Worker;

/// The most channels that the engine takes.
pub const MAX_CHANNELS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Config {
    pub sample_rate: f64,
    pub channels: usize,
    /// Rendering a bounce, in which the audio thread waits for the worker.
    pub offline: bool,
}

/// The audio thread's half. Dropping it joins the worker.
pub struct Engine {
    sender: ring::Sender,
    worker: Worker,
}

/// What a stopped engine had measured, for the next one to carry on from.
pub struct Paused(Metering);

impl Engine {
    pub fn start(config: Config, shared: Arc<Shared>, paused: Option<Paused>) -> io::Result<Self> {
        let metering = match paused.filter(|paused| paused.0.suits(config)) {
            Some(Paused(metering)) => metering,
            None => Metering::new(config, shared.clone()).map_err(io::Error::other)?,
        };
        let (sender, receiver) = ring::ring(config);
        Ok(Self { sender, worker: Worker::spawn(metering, receiver, shared)? })
    }

    pub fn stop(mut self) -> Option<Paused> {
        self.worker.join().map(Paused)
    }

    /// Meters one block. `position` is its place on the host's timeline, if that is playing.
    pub fn process(&mut self, channels: &mut [&mut [f32]], position: Option<i64>) {
        self.sender.send(channels, position);
    }
}

#[cfg(test)]
mod tests;
