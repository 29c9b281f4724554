//! The frames of MPEG audio: their headers, and the tags in which encoders state a length.

use std::io;

use super::order::Order::Big;
use super::slice::Slice;
use super::wrapping;

/// The first frame is sought this far past any zeros, which are passed over for so long.
const SEARCHED_LEN: usize = 1 << 16;
const MAX_ZEROS: u64 = 1 << 24;
/// So many like frames in a row are no accident.
const CONVINCING_FRAMES: usize = 5;
/// A layer III decoder is this many frames of audio late.
pub const DECODER_DELAY: u64 = 529;

/// In kbit/s, by the index in a header. MPEG-1's three layers come first, then MPEG-2's first and others.
const BIT_RATES: [[usize; 14]; 5] = [
    [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
    [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
    [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
    [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];

/// What all frames of a stream share.
#[derive(Clone, Copy, PartialEq)]
pub struct Kind {
    pub layer: usize,
    pub sample_rate: usize,
    pub channels: usize,
}

#[derive(Clone, Copy)]
pub struct Header {
    pub kind: Kind,
    /// In bytes, with the header.
    pub len: usize,
    pub frames: usize,
}

/// What an encoder's first frame says of those after it.
pub struct Statement {
    /// Of MPEG frames.
    pub count: Option<u64>,
    /// The frames of audio that the encoder added before and after.
    pub added: Option<(u64, u64)>,
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let word = Big.number(bytes.get(..4).filter(|bytes| bytes[0] == 0xFF)?) as usize;
        let bits = |lowest: usize, count: usize| word >> lowest & ((1 << count) - 1);
        let (version, layer) = (bits(19, 2), 4 - bits(17, 2));
        if bits(21, 3) != 7 || version == 1 || layer == 4 {
            return None;
        }
        let is_mpeg_1 = version == 3;
        let sample_rate = [44_100, 48_000, 32_000].get(bits(10, 2))? / [4, 0, 2, 1][version];
        let table = if is_mpeg_1 { layer - 1 } else { 2 + layer.min(2) };
        let bit_rate = 1000 * BIT_RATES[table].get(bits(12, 4).checked_sub(1)?)?;
        let (frames, slot) = match layer {
            1 => (384, 4),
            3 if !is_mpeg_1 => (576, 1),
            _ => (1152, 1),
        };
        let len = (frames / 8 / slot * bit_rate / sample_rate + bits(9, 1)) * slot;
        Some(Self {
            kind: Kind { layer, sample_rate, channels: if bits(6, 2) == 3 { 1 } else { 2 } },
            len,
            frames,
        })
    }

    /// That of a Xing, Info or VBRI frame, which holds no audio.
    pub fn statement(self, frame: &[u8]) -> Option<Statement> {
        let side_info =
            [[9, 17], [17, 32]][usize::from(self.frames == 1152)][self.kind.channels - 1];
        let tag = frame.get(4 + side_info..).filter(|_| self.kind.layer == 3)?;
        if frame.get(36..).is_some_and(|tag| tag.starts_with(b"VBRI")) {
            return Some(Statement { count: Some(Big.field(frame, 50, 4)), added: None });
        } else if !tag.starts_with(b"Xing") && !tag.starts_with(b"Info") {
            return None;
        }
        // Flags say which are there of the count, the size, a table for seeking, and the quality.
        let flags = Big.field(tag, 4, 4);
        let fields: usize = [4, 4, 100, 4]
            .iter()
            .enumerate()
            .filter(|(bit, _)| flags >> bit & 1 == 1)
            .map(|(_, len)| len)
            .sum();
        let encoder = tag.get(8 + fields..).unwrap_or_default();
        let is_lame = [b"LAME", b"Lavf", b"Lavc"].iter().any(|name| encoder.starts_with(*name));
        let added = Big.field(encoder, 21, 3);
        Some(Statement {
            count: Some(Big.field(tag, 8, 4)).filter(|&count| flags & 1 == 1 && count > 0),
            added: is_lame.then_some((added >> 12, added & 0xFFF)),
        })
    }
}

/// Whether `bytes` start with `count` like frames. If they are the file's last, fewer will do that
/// run up to its end or to a tag.
pub fn starts_run(bytes: &[u8], count: usize, are_last: bool) -> bool {
    let (first, mut rest) = (Header::parse(bytes), bytes);
    for found in 0..count {
        match Header::parse(rest).zip(first).filter(|(next, first)| next.kind == first.kind) {
            Some((header, _)) if let Some(after) = rest.get(header.len..) => rest = after,
            _ => {
                return are_last
                    && found > 0
                    && (rest.is_empty() || wrapping::tag_len(rest).is_some());
            }
        }
    }
    true
}

/// Where the first whole frame starts, if this is MPEG audio.
pub fn find_first(file: &mut Slice) -> io::Result<Option<u64>> {
    let (mut start, mut bytes) = (0, file.read_at(0, SEARCHED_LEN)?);
    while let zeros @ 1.. = bytes.iter().take_while(|&&byte| byte == 0).count() as u64
        && start < MAX_ZEROS
    {
        start += zeros;
        bytes = file.read_at(start, SEARCHED_LEN)?;
    }
    let is_first = |at: &usize| {
        starts_run(&bytes[*at..], CONVINCING_FRAMES, *at == 0 && bytes.len() < SEARCHED_LEN)
    };
    Ok((0..bytes.len()).find(is_first).map(|at| start + at as u64))
}
