//! What an instance offers of its output, while a Tracks view is open.

use std::time::{Duration, Instant};

use super::Config;
use super::ring::Block;
use crate::analysis::RATE;
use crate::analysis::shares::Tap;

const KEPT: i64 = 8 * RATE as i64;
/// No host runs one track further ahead of another. Places that differ by more have a jump between them.
const MOST_LEAD: i64 = 2 * RATE as i64;
/// With no audio for this long, the host has put the instance to sleep.
const IDLE_TIME: Duration = Duration::from_secs(1);

pub struct Feed {
    pub tap: Tap,
    config: Config,
    next_stamp: u64,
    /// Where the tap ends on the host's timeline, at the analysis rate, if that is playing.
    position: Option<i64>,
    last_audio: Instant,
}

impl Feed {
    pub fn new(config: Config, stamp: u64) -> Self {
        let tap = Tap::new(config.sample_rate, config.channels);
        Self { tap, config, next_stamp: stamp, position: None, last_audio: Instant::now() }
    }

    /// Whether `block` is the next of this stream. A gap would put it out of line with the others.
    pub fn goes_on_with(&self, config: Config, block: &Block) -> bool {
        (self.config, self.next_stamp) == (config, block.stamp)
    }

    pub fn push(&mut self, block: &Block, output: &[f32]) {
        self.tap.push(&output[..block.frames * self.config.channels]);
        self.tap.forget_before(self.tap.end() - KEPT);
        let end = |start: i64| {
            (start as f64 + block.frames as f64) * RATE as f64 / self.config.sample_rate
        };
        self.position = block.position.map(|start| end(start) as i64);
        (self.next_stamp, self.last_audio) = (block.stamp + block.frames as u64, Instant::now());
    }

    pub fn present(&self) -> Present {
        Present { end: self.tap.end(), position: self.position }
    }

    /// Its samples for those of another feed, which is at `other`, from `start`. With no timeline, the
    /// two are taken to end together.
    pub fn beside(&self, other: Present, start: i64, len: usize) -> Vec<f32> {
        if self.last_audio.elapsed() > IDLE_TIME {
            return vec![0.0; len];
        }
        let lead = self.position.zip(other.position).map(|(own, other)| own.saturating_sub(other));
        let lead = lead.filter(|lead| (-MOST_LEAD..MOST_LEAD).contains(lead)).unwrap_or(0);
        self.tap.read(start - other.end + self.tap.end() - lead, len)
    }
}

/// Where a feed has come to.
#[derive(Clone, Copy)]
pub struct Present {
    pub end: i64,
    position: Option<i64>,
}
