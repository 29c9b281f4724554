//! The headers of WAV in its plain, extensible, Broadcast, RF64 and W64 forms.

use std::ops::Range;

use super::chunks::{Chunk, Chunks};
use super::error::{ReadError, cut_off, damaged, unsupported};
use super::order::Order;
use super::pcm::{Encoding, Stream};
use super::stream::{Decoder, Format};
use super::{containers, mpeg, mpeg_frame};
use crate::analysis::FormatError;
use crate::analysis::layout::Layout;

const PCM: u64 = 1;
const MS_ADPCM: u64 = 2;
const FLOAT: u64 = 3;
const A_LAW: u64 = 6;
const MU_LAW: u64 = 7;
const IMA_ADPCM: u64 = 0x11;
const MPEG: u64 = 0x50;
const MP3: u64 = 0x55;
const OGG: [Range<u64>; 2] = [0x674F..0x6752, 0x676F..0x6772];
const EXTENSIBLE: u64 = 0xFFFE;

pub fn open(mut chunks: Chunks) -> Result<Box<dyn Decoder>, ReadError> {
    let header = chunks.head(b"fmt ", 26)?.ok_or_else(|| damaged("it has no format chunk"))?;
    if header.len() < 16 {
        return Err(damaged("its format chunk is too short"));
    }
    let data = chunks.find(b"data").ok_or_else(|| damaged("it has no data chunk"))?;
    let (order, audio) = (chunks.form.order(), data.start..data.start.saturating_add(data.len));
    let field = |offset: usize, len: usize| order.field(&header, offset, len);
    let (channels, sample_rate) = (field(2, 2) as usize, field(4, 4) as f64);
    FormatError::check(sample_rate, channels)?;
    let is_extensible = field(0, 2) == EXTENSIBLE;
    let valid_bits = if is_extensible && field(18, 2) > 0 { field(18, 2) } else { field(14, 2) };
    let bytes = (field(12, 2) as usize / channels).max(field(14, 2).div_ceil(8) as usize);
    let encoding = match (field(if is_extensible { 24 } else { 0 }, 2), bytes) {
        (PCM, 1) => Encoding::Unsigned8,
        (PCM, 4) if valid_bits == 24 && fills_low_bytes(&mut chunks, data)? => Encoding::Low24,
        (PCM, 2..=4 | 8) => Encoding::Signed(bytes, order),
        (FLOAT, 4 | 8) => Encoding::Float(bytes, order),
        (A_LAW, 1) => Encoding::ALaw,
        (MU_LAW, 1) => Encoding::MuLaw,
        (PCM | FLOAT | A_LAW | MU_LAW, _) => {
            return Err(damaged(format!("it claims {bytes} bytes a sample")));
        }
        (MS_ADPCM | IMA_ADPCM, _) if is_extensible => {
            return Err(unsupported("ADPCM with an extensible header"));
        }
        (codec, _) => return open_compressed(chunks, codec, audio),
    };
    let layout = Layout::of_mask(field(20, 4), channels).filter(|_| is_extensible);
    let format = Format { sample_rate, channels, layout, bits: Some(valid_bits as u32) };
    Ok(Box::new(Stream::new(chunks, audio, encoding, format)?))
}

fn open_compressed(
    mut chunks: Chunks,
    codec: u64,
    audio: Range<u64>,
) -> Result<Box<dyn Decoder>, ReadError> {
    let mut held = chunks.file.part(audio.clone())?;
    match codec {
        _ if held.len() < audio.end - audio.start => {
            Err(cut_off(held.len(), audio.end - audio.start))
        }
        MS_ADPCM | IMA_ADPCM => {
            let mut field = |id, offset, len| {
                Some(Order::Little.field(&chunks.head(id, 20).ok()??, offset, len))
            };
            let (stated, block_len, block_frames) =
                (field(b"fact", 0, 4), field(b"fmt ", 12, 2), field(b"fmt ", 18, 2));
            // Some programs state a length that has nothing to do with the audio.
            let whole_blocks = held.len() / block_len.unwrap_or(1).max(1);
            let least = whole_blocks.saturating_sub(1) * block_frames.unwrap_or(0);
            containers::open_adpcm(
                chunks.file.part(0..audio.end)?,
                stated.filter(|&frames| frames > least),
            )
        }
        MPEG | MP3 => {
            let first = mpeg_frame::find_first(&mut held)?
                .ok_or_else(|| damaged("it holds no MPEG audio"))?;
            mpeg::open(held.part(first..u64::MAX)?, None)
        }
        _ if OGG.iter().any(|codecs| codecs.contains(&codec)) => containers::open_ogg(held),
        _ => Err(unsupported(format!("WAV codec {codec:#06x}"))),
    }
}

/// Whether 24-bit samples sit at the bottom of their four bytes, as ALSA writes them. The
/// specification has them at the top, over a byte that is usually zero.
fn fills_low_bytes(chunks: &mut Chunks, data: Chunk) -> Result<bool, ReadError> {
    const PROBE: usize = 4096;
    let end = chunks.file.len().min(data.start.saturating_add(data.len));
    let mut has_low_bytes = false;
    for start in (data.start..end).step_by(PROBE).take(PROBE) {
        let bytes = chunks.file.read_at(start, (end - start).min(PROBE as u64) as usize)?;
        for &[low, _, high, top] in bytes.as_chunks().0 {
            let is_sign = top == 0 || top == u8::MAX && high >= 0x80;
            if !is_sign {
                return Ok(false);
            }
            has_low_bytes |= low != 0;
        }
    }
    Ok(has_low_bytes)
}
