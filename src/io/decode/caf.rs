//! The headers of Core Audio Format.

use super::chunks::Chunks;
use super::error::{ReadError, cut_off, damaged};
use super::order::Order::{Big, Little};
use super::pcm::{Encoding, Stream};
use super::stream::{Decoder, Format};
use super::{containers, core_audio};
use crate::analysis::FormatError;

const IS_FLOAT: u64 = 1;
const IS_LITTLE_ENDIAN: u64 = 2;
/// The audio follows a count of edits.
const EDIT_COUNT_LEN: u64 = 4;

pub fn open(mut chunks: Chunks) -> Result<Box<dyn Decoder>, ReadError> {
    let header = chunks.head(b"desc", 32)?.filter(|header| header.len() == 32);
    let header = header.ok_or_else(|| damaged("it has no description of its audio"))?;
    let data = chunks.find(b"data").ok_or_else(|| damaged("it has no data chunk"))?;
    let field = |offset: usize| Big.field(&header, offset, 4);
    let (sample_rate, flags, channels) =
        (f64::from_bits(Big.field(&header, 0, 8)), field(12), field(24) as usize);
    FormatError::check(sample_rate, channels)?;
    let order = if flags & IS_LITTLE_ENDIAN == 0 { Big } else { Little };
    let encoding = match (&header[8..12], field(16) as usize / channels) {
        (b"lpcm", bytes @ (4 | 8)) if flags & IS_FLOAT != 0 => Encoding::Float(bytes, order),
        (b"lpcm", bytes @ 1..=4) => Encoding::Signed(bytes, order),
        (b"lpcm", bytes) => return Err(damaged(format!("it claims {bytes} bytes a sample"))),
        (b"alaw", _) => Encoding::ALaw,
        (b"ulaw", _) => Encoding::MuLaw,
        (b"ima4", _) => Encoding::Ima4,
        _ if data.len > chunks.file.len() - data.start => {
            return Err(cut_off(chunks.file.len() - data.start, data.len));
        }
        _ => return containers::open_caf(chunks.file.part(0..u64::MAX)?),
    };
    let layout = chunks
        .head(b"chan", core_audio::MAX_LEN)?
        .and_then(|bytes| core_audio::layout(&bytes, channels));
    let format = Format { sample_rate, channels, layout, bits: Some(field(28) as u32) };
    let audio = data.start + EDIT_COUNT_LEN..data.start.saturating_add(data.len);
    Ok(Box::new(Stream::new(chunks, audio, encoding, format)?))
}
