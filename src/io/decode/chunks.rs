//! The chunk structure that WAV, W64, AIFF and CAF share.

use std::io::{BufReader, Read};

use super::error::{ReadError, damaged, joined};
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
/// Where the run of chunks is broken, these are looked for, in so many bytes.
const METADATA_IDS: [&[u8; 4]; 11] = [
    b"smpl", b"inst", b"cue ", b"acid", b"bext", b"iXML", b"LIST", b"id3 ", b"ID3 ", b"MARK",
    b"INST",
];
const SEARCHED_LEN: usize = 1 << 14;
/// Some programs start an id with it, as QuickTime does.
const COPYRIGHT_SIGN: u8 = 0xA9;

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
    /// Whether bytes that are no chunk follow the metadata.
    pub has_unread_end: bool,
    pub remarks: Vec<String>,
}

impl Chunks {
    pub fn read(file: Slice, form: Form) -> Result<Self, ReadError> {
        let mut chunks = Self {
            file,
            form,
            list: Vec::new(),
            is_length_mended: false,
            has_unread_end: false,
            remarks: Vec::new(),
        };
        let (mut next, .., alignment) = form.sizes();
        while chunks.list.len() < MAX_CHUNKS {
            let has_audio = chunks.find(form.audio_id()).is_some();
            let found = if has_audio { chunks.after_audio(next)? } else { chunks.at(next)? };
            let Some(mut chunk) = found else { break };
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
        if chunks.list.len() == MAX_CHUNKS && chunks.find(form.audio_id()).is_none() {
            return Err(damaged(format!("there is no audio in its first {MAX_CHUNKS} chunks")));
        }
        chunks.note_unread(next)?;
        Ok(chunks)
    }

    /// The chunk at `position`, or one of metadata soon after it, if padding or a wrong length is between.
    fn after_audio(&mut self, position: u64) -> Result<Option<Chunk>, ReadError> {
        let Some(chunk) = self.at(position)? else { return Ok(None) };
        let start = self.file.read_at(position, SEARCHED_LEN)?;
        if [b"RIFF", b"riff", b"FORM", b"caff"].contains(&&chunk.id)
            || chunk.id == *self.form.audio_id() && chunk.len > STRAY_LEN
        {
            return Err(joined());
        } else if self.is_tag_at(position)? {
            return Ok(None);
        } else if self.holds(chunk)
            && (is_name(&chunk.id)
                || chunk.id[0] == COPYRIGHT_SIGN
                    && self.is_boundary(chunk.start + chunk.len.next_multiple_of(2))?)
        {
            return Ok(Some(chunk));
        }
        let Some(offset) = metadata_offsets(&start).next() else { return Ok(None) };
        let (found, file_len) = (self.at(position + offset as u64)?, self.file.len());
        if start[..offset].iter().filter(|&&byte| byte != 0).count() as u64 > STRAY_LEN {
            return Ok(None);
        }
        // The last chunk's length is sometimes counted with its header.
        let is_near = |chunk: &Chunk| chunk.len <= file_len - chunk.start + 8;
        Ok(found
            .filter(is_near)
            .map(|chunk| Chunk { len: chunk.len.min(file_len - chunk.start), ..chunk }))
    }

    /// Notes what lies from `position` on, unless it is tags or padding.
    fn note_unread(&mut self, position: u64) -> Result<(), ReadError> {
        let stray = self.file.len().saturating_sub(position);
        if stray <= STRAY_LEN || wrapping::tag_len(&self.file.read_at(position, 32)?).is_some() {
            return Ok(());
        }
        let mut bytes = BufReader::new(self.file.part(position..u64::MAX)?).bytes();
        if bytes.find(|byte| !matches!(byte, Ok(0))).is_none() {
            return Ok(());
        }
        if self.list.last().is_some_and(|last| last.id == *self.form.audio_id()) {
            self.remarks.push(format!(
                "{stray} bytes follow the audio that its header states, and were not read"
            ));
        } else {
            self.has_unread_end = true;
        }
        Ok(())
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
            Some(chunk) => is_name(&chunk.id) && self.holds(chunk) || self.is_tag_at(position)?,
            None => position <= self.file.len() + 1,
        })
    }

    /// Whether a tag runs from `position` to the file's end.
    fn is_tag_at(&mut self, position: u64) -> Result<bool, ReadError> {
        let len = wrapping::tag_len(&self.file.read_at(position, 32)?);
        Ok(len.is_some_and(|len| position + len == self.file.len()))
    }

    /// Where audio of unknown length ends: at chunks of metadata that run to the file's end, or there.
    fn end_of_audio(&mut self, start: u64) -> Result<u64, ReadError> {
        let (file_len, mut looks) = (self.file.len(), 0..MAX_CHUNKS);
        let from = file_len.saturating_sub(SEARCHED_LEN as u64).max(start);
        for offset in metadata_offsets(&self.file.read_at(from, SEARCHED_LEN)?) {
            let mut next = from + offset as u64;
            while looks.next().is_some()
                && let Some(chunk) =
                    self.at(next)?.filter(|&chunk| is_name(&chunk.id) && self.holds(chunk))
            {
                next = chunk.start + chunk.len.next_multiple_of(2);
            }
            if next >= file_len {
                return Ok(from + offset as u64);
            }
        }
        Ok(file_len)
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
        Ok(if is_scrap || is_unknown && !ends_after(unwrapped)? {
            self.end_of_audio(audio.start)? - audio.start
        } else {
            unwrapped
        })
    }
}

/// Where the id of a chunk of metadata stands in `bytes`.
fn metadata_offsets(bytes: &[u8]) -> impl Iterator<Item = usize> {
    (0..bytes.len())
        .filter(|&offset| METADATA_IDS.iter().any(|id| bytes[offset..].starts_with(*id)))
}

fn is_name(id: &[u8; 4]) -> bool {
    id.iter().all(|byte| (b' '..=b'~').contains(byte))
}
