//! The chunk structure that WAV, W64, AIFF and CAF share.

use super::error::{ReadError, damaged};
use super::order::Order;
use super::slice::Slice;
use super::wrapping;

/// No real file has this many.
const MAX_CHUNKS: usize = 10_000;
const FOUR_GB: u64 = 1 << 32;
/// A program that writes to a pipe cannot know the length, and states about 2 or 4 GB.
const PLACEHOLDERS: [std::ops::RangeInclusive<u64>; 2] =
    [0x7EFF_0000..=0x8000_0100, 0xFFFF_0000..=0xFFFF_FFFF];
/// So many stray bytes after the audio are worth no remark.
const STRAY_LEN: u64 = 256;

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Wav(Order),
    /// Its ids are GUIDs, whose first four bytes are those of WAV's.
    W64,
    Aiff,
    Caf,
}

impl Form {
    pub fn order(self) -> Order {
        match self {
            Self::Wav(order) => order,
            Self::W64 => Order::Little,
            Self::Aiff | Self::Caf => Order::Big,
        }
    }

    /// In bytes: before the first chunk, in an id, in a length, and what chunks are aligned to.
    fn sizes(self) -> (u64, usize, usize, u64) {
        match self {
            Self::Wav(_) | Self::Aiff => (12, 4, 4, 2),
            Self::W64 => (40, 16, 8, 8),
            Self::Caf => (8, 4, 8, 1),
        }
    }

    fn audio_id(self) -> &'static [u8; 4] {
        if self == Self::Aiff { b"SSND" } else { b"data" }
    }
}

#[derive(Clone, Copy)]
pub struct Chunk {
    pub id: [u8; 4],
    pub start: u64,
    pub len: u64,
}

pub struct Chunks {
    pub file: Slice,
    pub form: Form,
    /// The audio's has its true length, or one past the file's end if it is cut off.
    pub list: Vec<Chunk>,
    /// Whether the audio's length is not the one that its chunk states.
    pub is_length_mended: bool,
    pub remarks: Vec<String>,
}

impl Chunks {
    pub fn read(file: Slice, form: Form) -> Result<Self, ReadError> {
        let mut chunks =
            Self { file, form, list: Vec::new(), is_length_mended: false, remarks: Vec::new() };
        let (mut next, .., alignment) = form.sizes();
        while let Some(mut chunk) = chunks.at(next)? {
            let has_audio = chunks.find(form.audio_id()).is_some();
            if has_audio && !(is_name(&chunk.id) && chunks.holds(chunk))
                || chunks.list.len() == MAX_CHUNKS
            {
                break;
            }
            if chunk.id == *form.audio_id() && !has_audio {
                let len = chunks.audio_len(chunk)?;
                (chunks.is_length_mended, chunk.len) = (len != chunk.len, len);
            }
            chunks.list.push(chunk);
            let end = chunk.start.saturating_add(chunk.len);
            next = end.checked_next_multiple_of(alignment).unwrap_or(u64::MAX);
            // Some programs leave out the byte that pads an odd chunk.
            if next != end && !chunks.is_boundary(next)? && chunks.is_boundary(end)? {
                next = end;
            }
        }
        let stray = chunks.file.len().saturating_sub(next);
        if chunks.list.len() == MAX_CHUNKS && chunks.find(form.audio_id()).is_none() {
            return Err(damaged(format!("there is no audio in its first {MAX_CHUNKS} chunks")));
        } else if stray > STRAY_LEN
            && chunks.list.last().is_some_and(|last| last.id == *form.audio_id())
        {
            let after = chunks.file.read_at(next, STRAY_LEN as usize)?;
            if wrapping::tag_len(&after).is_none() && after.iter().any(|&byte| byte != 0) {
                chunks.remarks.push(format!(
                    "{stray} bytes follow the audio that its header states, and were not read"
                ));
            }
        }
        Ok(chunks)
    }

    pub fn find(&self, id: &[u8; 4]) -> Option<Chunk> {
        self.list.iter().copied().find(|chunk| chunk.id == *id)
    }

    /// Up to `len` bytes of the first chunk called `id`.
    pub fn head(&mut self, id: &[u8; 4], len: usize) -> Result<Option<Vec<u8>>, ReadError> {
        let Some(chunk) = self.find(id) else { return Ok(None) };
        Ok(Some(self.file.read_at(chunk.start, chunk.len.min(len as u64) as usize)?))
    }

    fn at(&mut self, position: u64) -> Result<Option<Chunk>, ReadError> {
        let (_, id_len, len_len, _) = self.form.sizes();
        let (header, header_len) =
            (self.file.read_at(position, id_len + len_len)?, (id_len + len_len) as u64);
        let Some(&id) = header.first_chunk().filter(|_| header.len() as u64 == header_len) else {
            return Ok(None);
        };
        let len = self.form.order().number(&header[id_len..]);
        let len = if self.form == Form::W64 { len.saturating_sub(header_len) } else { len };
        Ok(Some(Chunk { id, start: position + header_len, len }))
    }

    fn holds(&self, chunk: Chunk) -> bool {
        chunk.len <= self.file.len() - chunk.start
    }

    /// Whether the file ends at `position`, or a chunk or a tag starts there.
    fn is_boundary(&mut self, position: u64) -> Result<bool, ReadError> {
        Ok(match self.at(position)? {
            Some(chunk) => {
                is_name(&chunk.id) && self.holds(chunk)
                    || wrapping::tag_len(&self.file.read_at(position, 32)?)
                        .is_some_and(|len| position + len == self.file.len())
            }
            None => position <= self.file.len() + 1,
        })
    }

    fn audio_len(&mut self, audio: Chunk) -> Result<u64, ReadError> {
        let available = self.file.len() - audio.start;
        let long_len = self.head(b"ds64", 16)?.map(|sizes| Order::Little.field(&sizes, 8, 8));
        let long_len = long_len.filter(|_| audio.len == u64::from(u32::MAX));
        let len = long_len.unwrap_or(audio.len);
        let is_narrow = self.form.sizes().2 == 4 && long_len.is_none();
        let mut ends_after = |len: u64| -> Result<bool, ReadError> {
            Ok(len <= available
                && (self.is_boundary(audio.start + len)?
                    || self.is_boundary(audio.start + len + len % 2)?))
        };
        // A length of 32 bits wraps at 4 GB.
        let unwrapped =
            len + if is_narrow { available.saturating_sub(len) / FOUR_GB * FOUR_GB } else { 0 };
        // A recorder that lost power leaves a length of zero before all its audio.
        let is_unknown = len == 0
            || len >= 1 << 62
            || long_len.is_none() && PLACEHOLDERS.iter().any(|range| range.contains(&len));
        // What is too short to be a chunk is audio.
        let is_scrap = len == 0 && available < 8;
        Ok(if is_scrap || is_unknown && !ends_after(unwrapped)? { available } else { unwrapped })
    }
}

fn is_name(id: &[u8; 4]) -> bool {
    id.iter().all(|byte| (b' '..=b'~').contains(byte))
}
