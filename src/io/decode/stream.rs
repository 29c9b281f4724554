//! What every decoder gives.

use super::error::ReadError;
use crate::analysis::layout::Layout;

#[derive(Clone, Default)]
pub struct Format {
    pub sample_rate: f64,
    pub channels: usize,
    /// If the file states one.
    pub layout: Option<Layout>,
    /// Of integer samples that were stored without loss.
    pub bits: Option<u32>,
}

/// Names and values, by the names of Vorbis comments.
pub type Tags = Vec<(String, String)>;

pub trait Decoder: Send {
    fn format(&self) -> &Format;

    /// Replaces `block` with the next interleaved samples, or empties it at the end. What the user
    /// should know of them goes into `remarks`.
    fn decode(&mut self, block: &mut Vec<f32>, remarks: &mut Vec<String>) -> Result<(), ReadError>;

    /// The share of the file that has been read.
    fn progress(&self) -> f64;

    fn is_lossless(&self) -> bool {
        self.format().bits.is_some()
    }

    /// Those that only the decoder's own parser can reach.
    fn tags(&mut self) -> Tags {
        Tags::new()
    }
}

/// The remark on a file with `count` sound tracks, if it needs one.
pub fn other_tracks(count: usize) -> Option<String> {
    (count > 1).then(|| format!("only one of its {count} sound tracks was read"))
}

/// Leaves out an encoder's priming and padding. All counts are of frames.
#[derive(Default)]
pub struct Trim {
    pub start: u64,
    /// How many are left to pass on, if the file says.
    pub length: Option<u64>,
    /// So many are held back, for a file that says only how many to drop at its end.
    pub end: usize,
    held: Vec<f32>,
}

impl Trim {
    pub fn new(start: u64, length: Option<u64>, end: usize) -> Self {
        Self { start, length, end, held: Vec::new() }
    }

    pub fn apply(&mut self, block: &mut Vec<f32>, channels: usize) {
        let frames = |block: &[f32]| (block.len() / channels) as u64;
        let skipped = self.start.min(frames(block));
        block.drain(..skipped as usize * channels);
        self.start -= skipped;
        if let Some(left) = &mut self.length {
            block.truncate(frames(block).min(*left) as usize * channels);
            *left -= frames(block);
        }
        if self.end > 0 {
            self.held.append(block);
            block.extend(self.held.drain(..self.held.len().saturating_sub(self.end * channels)));
        }
    }
}

/// The priming and the length in an `iTunSMPB` tag, which is a row of hexadecimal numbers.
pub fn itunes_trim(tag: &str) -> Option<Trim> {
    let numbers: Vec<u64> =
        tag.split_whitespace().map_while(|number| u64::from_str_radix(number, 16).ok()).collect();
    let &[_, start, _, length, ..] = &numbers[..] else { return None };
    (length > 0).then(|| Trim::new(start, Some(length), 0))
}
