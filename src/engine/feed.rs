//! What an instance offers of its output, while a view of the mix is open.

use std::ops::Range;
use std::time::Instant;

use super::Config;
use super::ring::{BLOCK_SAMPLES, Block, block_frames};
use crate::analysis::RATE;
use crate::analysis::shares::Tap;

const KEPT: i64 = 8 * RATE as i64;
/// No host runs one track further ahead of another. Places that differ by more have a jump between them.
const MOST_LEAD: i64 = 2 * RATE as i64;

pub struct Feed {
    pub tap: Tap,
    config: Config,
    next_stamp: u64,
    /// Where the tap ends on the host's timeline, at the analysis rate, if that is playing.
    position: Option<i64>,
    /// The places of audio that the worker was too late for. The tap has silence there.
    gaps: Vec<Range<i64>>,
    is_idle: bool,
    /// The start of the stream, or the end of its last sleep.
    since: Instant,
}

/// From one feed's places to another's, for as long as that one plays on.
#[derive(Clone, Copy)]
pub struct Offset {
    pub places: i64,
    since: Instant,
}

/// Where a feed has come to.
#[derive(Clone, Copy)]
pub struct Present {
    pub end: i64,
    position: Option<i64>,
}

impl Feed {
    pub fn new(config: Config, stamp: u64) -> Self {
        let (tap, gaps) = (Tap::new(config.sample_rate, config.channels), Vec::new());
        Self {
            tap,
            config,
            next_stamp: stamp,
            position: None,
            gaps,
            is_idle: false,
            since: Instant::now(),
        }
    }

    /// Whether `block` is of this stream.
    pub fn goes_on_with(&self, config: Config, block: &Block) -> bool {
        self.config == config && self.next_stamp <= block.stamp
    }

    /// The host has stopped sending audio.
    pub fn sleep(&mut self) {
        self.is_idle = true;
    }

    pub fn push(&mut self, block: &Block, output: &[f32]) {
        if std::mem::take(&mut self.is_idle) {
            self.since = Instant::now();
        }
        let start = self.tap.end();
        if block.stamp > self.next_stamp {
            let step = block_frames(self.config.channels);
            for stamp in (self.next_stamp..block.stamp).step_by(step) {
                let frames = (block.stamp - stamp).min(step as u64);
                self.keep(&[0.0; BLOCK_SAMPLES], frames as usize);
            }
            self.gaps.retain(|gap| gap.end > start - KEPT);
            self.gaps.push(start..self.tap.end() + 1);
        }
        self.keep(output, block.frames);
        let end = |start: i64| {
            (start as f64 + block.frames as f64) * RATE as f64 / self.config.sample_rate
        };
        self.position = block.position.map(|start| end(start) as i64);
        self.next_stamp = block.stamp + block.frames as u64;
    }

    fn keep(&mut self, audio: &[f32], frames: usize) {
        self.tap.push(&audio[..frames * self.config.channels]);
        self.tap.forget_before(self.tap.end() - KEPT);
    }

    pub fn present(&self) -> Present {
        Present { end: self.tap.end(), position: self.position }
    }

    pub fn is_idle(&self) -> bool {
        self.is_idle
    }

    /// `None` if some of it was not heard.
    pub fn read(&self, start: i64, len: usize) -> Option<Vec<f32>> {
        let is_hit = |gap: &Range<i64>| gap.start < start + len as i64 && start < gap.end;
        (!self.gaps.iter().any(is_hit)).then(|| self.tap.read(start, len))
    }

    /// How far its places are past those of a feed that is at `other`. With no timeline, the `last`
    /// answer holds, and at first the two are taken to end together.
    pub fn offset_from(&self, other: Present, last: Option<Offset>) -> Offset {
        let together = self.tap.end() - other.end;
        let lead = self.position.zip(other.position).map(|(own, other)| own.saturating_sub(other));
        let lead = lead.filter(|lead| (-MOST_LEAD..MOST_LEAD).contains(lead));
        let last = last.filter(|last| last.since == self.since).map(|last| last.places);
        Offset {
            places: lead.map(|lead| together - lead).or(last).unwrap_or(together),
            since: self.since,
        }
    }
}
