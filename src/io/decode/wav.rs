//! The headers of WAV in its plain, extensible, Broadcast and RF64 forms.

use std::fs::File;
use std::io::{BufRead, BufReader};

use super::chunks::{Chunk, Chunks, Order};
use super::pcm::{Encoding, Stream};
use super::{ReadError, damaged};
use crate::analysis::FormatError;

const PCM: u64 = 1;
const MS_ADPCM: u64 = 2;
const FLOAT: u64 = 3;
const A_LAW: u64 = 6;
const MU_LAW: u64 = 7;
const IMA_ADPCM: u64 = 0x11;
const EXTENSIBLE: u64 = 0xFFFE;
/// A program that writes to a pipe cannot know the length, and states at least this.
const PLACEHOLDER_LEN: u64 = 0x7FFF_0000;

/// `None` if the codec is one for the general decoder.
pub fn open(mut file: BufReader<File>) -> Result<Option<Stream>, ReadError> {
    let order = if file.fill_buf()?.starts_with(b"RIFX") { Order::Big } else { Order::Little };
    let mut chunks = Chunks::new(file, order)?;
    let (mut header, mut data, mut long_len) = (None, None, None);
    while (header.is_none() || data.is_none())
        && let Some(chunk) = chunks.next()?
    {
        match &chunk.id {
            b"fmt " if chunk.len < 16 => return Err(damaged("its format chunk is too short")),
            b"fmt " => header = Some(chunks.head::<26>(chunk)?),
            b"ds64" => long_len = Some(order.number(&chunks.head::<16>(chunk)?[8..])),
            b"data" => data = Some(chunk),
            _ => {}
        }
    }
    let header = header.ok_or_else(|| damaged("it has no format chunk"))?;
    let data = data.ok_or_else(|| damaged("it has no data chunk"))?;

    let field = |offset: usize, len: usize| order.number(&header[offset..offset + len]);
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
        (MS_ADPCM | IMA_ADPCM, _) => return Ok(None),
        (PCM | FLOAT | A_LAW | MU_LAW, _) => {
            return Err(damaged(format!("it claims {bytes} bytes a sample")));
        }
        (codec, _) => return Err(ReadError::Unsupported(format!("WAV codec {codec:#06x}"))),
    };

    let available = chunks.file_len - data.start;
    let len = long_len.filter(|_| data.len == u64::from(u32::MAX)).unwrap_or(data.len);
    // A recorder that lost power leaves a length of zero before all its audio.
    let is_unfinished = (len == 0 && !starts_with_chunk(&mut chunks, data))
        || (long_len.is_none() && len >= PLACEHOLDER_LEN && len > available);
    let len = if is_unfinished { available } else { len };
    Stream::new(chunks, Chunk { len, ..data }, encoding, sample_rate, channels).map(Some)
}

/// Whether 24-bit samples sit at the bottom of their four bytes, as ALSA writes them. The
/// specification has them at the top, over a zero byte.
fn fills_low_bytes(chunks: &mut Chunks, data: Chunk) -> Result<bool, ReadError> {
    const PROBE: usize = 4096;
    let end = chunks.file_len.min(data.start + data.len);
    for start in (data.start..end).step_by(PROBE).take(PROBE) {
        let bytes = chunks.head::<PROBE>(Chunk { start, len: end - start, ..data })?;
        if bytes.iter().any(|&byte| byte != 0) {
            return Ok(bytes.iter().step_by(4).any(|&byte| byte != 0));
        }
    }
    Ok(false)
}

fn starts_with_chunk(chunks: &mut Chunks, data: Chunk) -> bool {
    chunks
        .head::<4>(Chunk { len: 4, ..data })
        .is_ok_and(|id| id.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b' '))
}
