//! The headers of AIFF and AIFC.

use super::chunks::Chunks;
use super::core_audio;
use super::error::{ReadError, cut_off, damaged};
use super::order::Order::{Big, Little};
use super::pcm::{Encoding, Stream};
use super::stream::{Decoder, Format};
use crate::analysis::FormatError;

pub fn open(mut chunks: Chunks) -> Result<Box<dyn Decoder>, ReadError> {
    let names_codec = chunks.file.read_at(8, 4)? == b"AIFC";
    let mut header = chunks.head(b"COMM", 22)?.ok_or_else(|| damaged("it has no common chunk"))?;
    if header.len() < 18 {
        return Err(damaged("its common chunk is too short"));
    }
    header.resize(22, 0);
    let sound = chunks.find(b"SSND").ok_or_else(|| damaged("it has no sound chunk"))?;

    let field = |offset: usize, len: usize| Big.field(&header, offset, len);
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

    let skipped = 8 + Big.field(&chunks.file.read_at(sound.start, 4)?, 0, 4);
    let (held, stated) = (
        sound.len.saturating_sub(skipped),
        stated_frames * (channels * encoding.packet().0) as u64,
    );
    let len = match encoding {
        // Programs disagree on what the frame count of IMA4 counts.
        Encoding::Ima4 => held,
        _ if chunks.is_length_mended => held,
        _ if held < stated => return Err(cut_off(held, stated)),
        _ => stated,
    };
    let layout = chunks
        .head(b"CHAN", core_audio::MAX_LEN)?
        .and_then(|bytes| core_audio::layout(&bytes, channels));
    let (start, format) =
        (sound.start + skipped, Format { sample_rate, channels, layout, bits: None });
    Ok(Box::new(Stream::new(chunks, start..start + len, encoding, format)?))
}
