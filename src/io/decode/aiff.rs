//! The headers of AIFF and AIFC.

use std::fs::File;
use std::io::{BufRead, BufReader};

use super::chunks::Order::{Big, Little};
use super::chunks::{Chunk, Chunks};
use super::pcm::{Encoding, Stream};
use super::{ReadError, damaged};
use crate::analysis::FormatError;

pub fn open(mut file: BufReader<File>) -> Result<Stream, ReadError> {
    let names_codec = file.fill_buf()?.get(8..12) == Some(b"AIFC");
    let mut chunks = Chunks::new(file, Big)?;
    let (mut header, mut sound) = (None, None);
    while (header.is_none() || sound.is_none())
        && let Some(chunk) = chunks.next()?
    {
        match &chunk.id {
            b"COMM" if chunk.len < 18 => return Err(damaged("its common chunk is too short")),
            b"COMM" => header = Some(chunks.head::<22>(chunk)?),
            b"SSND" => sound = Some(chunk),
            _ => {}
        }
    }
    let header = header.ok_or_else(|| damaged("it has no common chunk"))?;
    let sound = sound.ok_or_else(|| damaged("it has no sound chunk"))?;

    let field = |offset: usize, len: usize| Big.number(&header[offset..offset + len]);
    let (channels, stated_frames, bytes) =
        (field(0, 2) as usize, field(2, 4), field(6, 2).div_ceil(8) as usize);
    // An 80-bit float: a biased exponent, then 64 bits of mantissa.
    let sample_rate = field(10, 8) as f64 * 2f64.powi(field(8, 2) as i32 - 16383 - 63);
    FormatError::check(sample_rate, channels)?;
    let codec = if names_codec { header[18..].to_ascii_lowercase() } else { b"none".to_vec() };
    let encoding = match (&codec[..], bytes) {
        (b"none" | b"twos", 1..=4) => Encoding::Signed(bytes, Big),
        (b"sowt", 1..=4) => Encoding::Signed(bytes, Little),
        (b"none" | b"twos" | b"sowt", _) => {
            return Err(damaged(format!("it claims {bytes} bytes a sample")));
        }
        (b"in24", _) => Encoding::Signed(3, Big),
        (b"in32", _) => Encoding::Signed(4, Big),
        (b"42ni", _) => Encoding::Signed(3, Little),
        (b"23ni", _) => Encoding::Signed(4, Little),
        (b"raw ", _) => Encoding::Unsigned8,
        (b"fl32", _) => Encoding::Float(4, Big),
        (b"fl64", _) => Encoding::Float(8, Big),
        (b"alaw", _) => Encoding::ALaw,
        (b"ulaw", _) => Encoding::MuLaw,
        (b"ima4", _) => Encoding::Ima4,
        _ => {
            return Err(ReadError::Unsupported(format!(
                "AIFC codec \"{}\"",
                header[18..].escape_ascii()
            )));
        }
    };

    let skipped = 8 + Big.number(&chunks.head::<4>(sound)?);
    let start = sound.start + skipped;
    let len = match (sound.len.saturating_sub(skipped), encoding) {
        // Written to a pipe, with no length.
        (0, _) if stated_frames == 0 && sound.len == 0 => chunks.file_len.saturating_sub(start),
        // Programs disagree on what the frame count of IMA4 counts.
        (len, Encoding::Ima4) => len,
        (len, _) => len.min(stated_frames * (channels * encoding.packet().0) as u64),
    };
    Stream::new(chunks, Chunk { start, len, ..sound }, encoding, sample_rate, channels)
}
