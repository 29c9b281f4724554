//! Uncompressed sound in QuickTime and MP4, as cameras and editors save it. `symphonia` gets its byte
//! order wrong, and takes no more than two channels.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::error::{ReadError, cut_off, unsupported};
use super::mp4::Movie;
use super::order::Order::{Big, Little};
use super::pcm::{Encoding, Stream};
use super::slice::Slice;
use super::stream::{Decoder, Format, other_tracks};
use crate::analysis::FormatError;

/// The flags of `lpcm`.
const IS_FLOAT: u64 = 1;
const IS_BIG_ENDIAN: u64 = 2;

/// `None` unless the first sound track is of this kind.
pub fn open(file: &Slice) -> Result<Option<Box<dyn Decoder>>, ReadError> {
    let mut movie = Movie(file.part(0..u64::MAX)?);
    movie.check_whole()?;
    let Some(Track { id, encoding, mut format, mut chunks }) = Track::find(&mut movie) else {
        return Ok(None);
    };
    if movie.has_fragments() {
        return Err(unsupported("uncompressed sound that is partly in fragments"));
    }
    FormatError::check(format.sample_rate, format.channels)?;
    format.layout = movie.layout(id, format.channels);
    let trim = movie.trim(id, format.sample_rate).transpose()?.unwrap_or_default();
    let total = |end: u64| {
        chunks.iter().fold(0u64, |sum, chunk| {
            sum.saturating_add(chunk.end.min(end).saturating_sub(chunk.start))
        })
    };
    let (stated, held) = (total(u64::MAX), total(file.len()).min(file.len()));
    if held < stated {
        return Err(cut_off(held, stated));
    }
    chunks.reverse();
    let remark = other_tracks(movie.tracks_of(b"soun").len());
    let (progress, audio) = (movie.0.progress(), Scattered { file: movie.0, chunks });
    Ok(Some(Box::new(
        Stream::of_bytes(Box::new(audio), stated, progress, encoding, format)
            .trimmed(trim)
            .remarking(remark),
    )))
}

struct Track {
    id: u32,
    encoding: Encoding,
    format: Format,
    chunks: Vec<Range<u64>>,
}

impl Track {
    fn find(movie: &mut Movie) -> Option<Self> {
        let track = &movie.tracks_of(b"soun").into_iter().next()?;
        let (id, time_scale) = (
            movie.read(track, &[b"tkhd"])?.number() as u32,
            movie.read(track, &[b"mdia", b"mdhd"])?.number(),
        );
        let mut table =
            |name| movie.read(track, &[b"mdia", b"minf", b"stbl", name]).map(|table| table.0);
        let (encoding, format) = describe(&table(b"stsd")?, time_scale)?;
        // Old files state a size of 1 for a frame.
        let sample_len = match Big.field(&table(b"stsz")?, 4, 4) {
            0 => return None,
            len => len,
        };
        let (packet_len, packet_frames) = encoding.packet();
        let bytes = |samples: u64| match sample_len {
            1 => (samples / packet_frames as u64)
                .saturating_mul((packet_len * format.channels) as u64),
            _ => samples.saturating_mul(sample_len.max((packet_len * format.channels) as u64)),
        };
        let (starts, width) =
            table(b"stco").map(|starts| (starts, 4)).or_else(|| Some((table(b"co64")?, 8)))?;
        // Each run gives its first chunk, from 1, and the samples in each of its chunks.
        let (runs, mut samples) = (table(b"stsc")?, 0);
        let mut runs = runs.get(8..)?.chunks_exact(12).peekable();
        let chunk = |(start, number): (&[u8], u64)| {
            samples = runs
                .next_if(|run| Big.field(run, 0, 4) <= number)
                .map_or(samples, |run| Big.field(run, 4, 4));
            Big.number(start)..Big.number(start).saturating_add(bytes(samples))
        };
        let chunks: Vec<_> = starts
            .get(8..)?
            .chunks_exact(width)
            .zip(1..)
            .map(chunk)
            .filter(|chunk| !chunk.is_empty())
            .collect();
        (!chunks.is_empty()).then_some(Self { id, encoding, format, chunks })
    }
}

/// By the first entry of a table of sample descriptions.
fn describe(table: &[u8], time_scale: u64) -> Option<(Encoding, Format)> {
    let field = |offset: usize, len: usize| Big.field(table, offset, len);
    let after = |name: &[u8]| Some(&table[table.windows(4).position(|bytes| bytes == name)? + 4..]);
    let order_if_little = |is_little: bool| if is_little { Little } else { Big };
    let order = order_if_little(after(b"enda").is_some_and(|flag| Big.field(flag, 0, 2) == 1));
    let (sample_rate, channels, bits) = match field(24, 2) {
        2 => (f64::from_bits(field(48, 8)), field(56, 4), field(64, 4)),
        // A rate above 65,535 Hz does not fit its field.
        _ if time_scale > u64::from(u16::MAX) && time_scale != 90_000 => {
            (time_scale as f64, field(32, 2), field(34, 2))
        }
        _ => (field(40, 4) as f64 / 65_536.0, field(32, 2), field(34, 2)),
    };
    let format = Format { sample_rate, channels: channels as usize, ..Format::default() };
    let (is_float, bits, order) = match table.get(12..16)? {
        b"raw " if bits == 8 => return Some((Encoding::Unsigned8, format)),
        b"alaw" => return Some((Encoding::ALaw, format)),
        b"ulaw" => return Some((Encoding::MuLaw, format)),
        b"ima4" => return Some((Encoding::Ima4, format)),
        b"twos" => (false, bits, Big),
        b"sowt" => (false, bits, Little),
        b"in24" => (false, 24, order),
        b"in32" => (false, 32, order),
        b"fl32" => (true, 32, order),
        b"fl64" => (true, 64, order),
        b"lpcm" => {
            (field(68, 4) & IS_FLOAT != 0, bits, order_if_little(field(68, 4) & IS_BIG_ENDIAN == 0))
        }
        codec @ (b"ipcm" | b"fpcm") => {
            let config = after(b"pcmC")?;
            (
                codec == b"fpcm",
                Big.field(config, 5, 1),
                order_if_little(Big.field(config, 4, 1) & 1 == 1),
            )
        }
        _ => return None,
    };
    let encoding = match (is_float, bits) {
        (true, 32 | 64) => Encoding::Float(bits as usize / 8, order),
        (false, 8 | 16 | 24 | 32) => Encoding::Signed(bits as usize / 8, order),
        _ => return None,
    };
    Some((encoding, format))
}

/// Chunks that lie among those of other tracks, read as one. The next is last.
struct Scattered {
    file: Slice,
    chunks: Vec<Range<u64>>,
}

impl Read for Scattered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(chunk) = self.chunks.last_mut() else { return Ok(0) };
        self.file.seek(SeekFrom::Start(chunk.start))?;
        let len = (&mut self.file).take(chunk.end - chunk.start).read(buffer)?;
        chunk.start += len as u64;
        self.chunks.pop_if(|chunk| chunk.is_empty());
        Ok(len)
    }
}
