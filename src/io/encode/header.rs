//! What the containers' writers share.

use super::quantize::Depth;
use crate::analysis::layout::Layout;
use crate::io::metadata::Chunk;

/// All that a header states.
#[derive(Clone)]
pub struct Spec {
    pub depth: Depth,
    pub sample_rate: f64,
    pub channels: usize,
    pub layout: Option<Layout>,
    pub frames: u64,
}

impl Spec {
    pub(super) fn frame_len(&self) -> u64 {
        self.channels as u64 * u64::from(self.depth.bits() / 8)
    }

    pub(super) fn audio_len(&self) -> u64 {
        self.frames * self.frame_len()
    }

    /// That of the layout, if there is more to say than mono or stereo.
    pub(super) fn mask(&self) -> Option<u32> {
        self.layout
            .as_ref()
            .filter(|layout| self.channels > 2 || **layout != Layout::usual(self.channels))
            .map(Layout::mask)
    }
}

/// The parts of a file that go before its samples and after them: its header, and each chunk.
pub struct Framing {
    pub before: Vec<Vec<u8>>,
    pub after: Vec<Vec<u8>>,
}

/// A chunk with its id, its length as `len_bytes` writes it, and its padding.
pub fn framed(chunk: &Chunk, len_bytes: fn(u32) -> [u8; 4]) -> Vec<u8> {
    [&chunk.id[..], &len_bytes(chunk.data.len() as u32), &chunk.data, &[0][..chunk.data.len() % 2]]
        .concat()
}

pub fn total_len(parts: &[Vec<u8>]) -> u64 {
    parts.iter().map(|part| part.len() as u64).sum()
}
