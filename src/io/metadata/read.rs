//! Finds a file's metadata.

use std::io::{BufReader, Cursor};
use std::path::Path;

use flac_codec::metadata::{Block, read_blocks};

use super::{Chunk, Metadata, RIFF_APPLICATION, loudness};
use crate::io::decode::chunks::{Chunks, Form};
use crate::io::decode::mp4::Movie;
use crate::io::decode::order::Order;
use crate::io::decode::slice::Slice;
use crate::io::decode::sniff::{Container, sniff};
use crate::io::decode::stream::Tags;
use crate::io::decode::{tags, wrapping};
use crate::io::{AudioFile, ReadError};

/// No more than this is kept of a file, in all.
const MAX_LEN: u64 = 64 << 20;
const AIFF_APPLICATION: u32 = u32::from_be_bytes(*b"aiff");
/// The part of an extensible WAV's GUID that tells B-format from plain samples.
const B_FORMAT: &[u8] = &[0x21, 0x07, 0xD3, 0x11];
/// Written anew, or mere padding.
const STRUCTURAL: [&[u8; 4]; 20] = [
    b"fmt ",
    b"data",
    b"fact",
    b"ds64",
    b"JUNK",
    b"junk",
    b"PAD ",
    b"FLLR",
    b"filr",
    b"\0\0\0\0",
    b"COMM",
    b"SSND",
    b"FVER",
    b"CHAN",
    b"desc",
    b"chan",
    b"pakt",
    b"kuki",
    b"free",
    b"Fake",
];
/// Peaks, overviews and checksums of the old samples, which programs make again.
const OUTDATED: [&[u8; 4]; 10] =
    [b"PEAK", b"peak", b"levl", b"MD5 ", b"hash", b"ovwf", b"ovvw", b"LGWV", b"DGDA", b"AFAn"];
/// Tags that are about the old encoding.
const OF_ENCODING: [&str; 8] = [
    tags::CHANNEL_MASK,
    "ENCODER",
    "ITUNSMPB",
    "DURATION",
    "MAJOR_BRAND",
    "MINOR_VERSION",
    "COMPATIBLE_BRANDS",
    "HANDLER_NAME",
];

impl Metadata {
    pub fn read(path: &Path) -> Result<Self, ReadError> {
        let (mut whole, mut metadata) = (Slice::open(path)?, Self::default());
        let (container, file) = sniff(&mut whole)?;
        match container {
            Container::Chunked(form) => metadata.read_chunks(Chunks::read(file, form)?)?,
            Container::Flac => metadata.read_flac(file),
            _ => metadata.tags = AudioFile::open(path)?.tags(),
        }
        if container == Container::Mp4 {
            metadata.read_movie(Movie(whole.part(0..u64::MAX)?));
        }
        if metadata.id3.is_none() {
            metadata.read_wrapping(&mut whole)?;
        }
        let lost = metadata.tags.extract_if(.., |(name, _)| name == tags::LOST);
        metadata.lost.extend(lost.map(|(_, what)| what));
        metadata.tags.retain(|(name, _)| {
            !OF_ENCODING.contains(&name.as_str()) && !name.starts_with("_STATISTICS")
        });
        loudness::clear(&mut metadata);
        Ok(metadata)
    }

    fn read_movie(&mut self, mut movie: Movie) {
        let mut own = movie.tags();
        own.retain(|(name, _)| self.tags.iter().all(|known| known.0 != *name));
        self.tags.extend(own);
        self.lost.extend(movie.extras());
    }

    fn read_chunks(&mut self, mut chunks: Chunks) -> Result<(), ReadError> {
        let format = chunks.head(b"fmt ", 40)?.unwrap_or_default();
        let is_ambisonic = format.get(28..32) == Some(B_FORMAT);
        self.lost.extend(is_ambisonic.then(|| "its mark as ambisonic B-format".into()));
        self.lost.extend(chunks.has_unread_end.then(|| "its damaged last chunks".into()));
        let Chunks { mut file, form, list, .. } = chunks;
        let mut room = MAX_LEN;
        for found in list.into_iter().filter(|chunk| !STRUCTURAL.contains(&&chunk.id)) {
            let mut chunk = Chunk::new(&found.id, Vec::new());
            // RIFX has its numbers the other way round.
            let Some(left) = room.checked_sub(found.len).filter(|_| form != Form::Wav(Order::Big))
            else {
                self.lost.push(chunk.name());
                continue;
            };
            (room, chunk.data) = (left, file.read_at(found.start, found.len as usize)?);
            self.add(chunk, form);
        }
        Ok(())
    }

    fn add(&mut self, chunk: Chunk, form: Form) {
        match form {
            _ if STRUCTURAL.contains(&&chunk.id) || OUTDATED.contains(&&chunk.id) => {}
            _ if chunk.id.eq_ignore_ascii_case(b"id3 ") => self.add_id3(chunk.data),
            Form::Aiff => self.aiff.push(chunk),
            Form::Caf if chunk.id == *b"info" => self.tags.extend(caf_tags(&chunk.data)),
            Form::Wav(_) => self.wav.push(chunk),
            Form::W64 if chunk.id == *b"bext" => self.wav.push(chunk),
            Form::W64 | Form::Caf => self.lost.push(chunk.name()),
        }
    }

    fn add_id3(&mut self, bytes: Vec<u8>) {
        self.id3 = id3::Tag::read_from2(Cursor::new(&bytes))
            .inspect_err(|_| self.lost.push("its damaged ID3 tag".into()))
            .ok();
        self.id3_as_read = self
            .id3
            .clone()
            .filter(|tag| tag.version() >= id3::Version::Id3v23)
            .map(|tag| (tag, bytes));
    }

    fn read_wrapping(&mut self, file: &mut Slice) -> Result<(), ReadError> {
        let (start, end) = (wrapping::start(file)?, wrapping::end(file)?);
        let after = file.read_at(end, MAX_LEN as usize)?;
        if start > 0 {
            self.add_id3(file.read_at(0, start.min(MAX_LEN) as usize)?);
        } else if after.starts_with(b"ID3") {
            self.add_id3(after.clone());
        } else if let Ok(tag) = id3::v1::Tag::read_from(Cursor::new(&after)) {
            self.id3 = Some(tag.into());
        }
        self.lost.extend(after.starts_with(b"APETAGEX").then(|| "its APE tag".into()));
        Ok(())
    }

    fn read_flac(&mut self, file: Slice) {
        for block in read_blocks(BufReader::new(std::io::Read::take(file, MAX_LEN))) {
            match block {
                Ok(Block::VorbisComment(comment)) => {
                    let fields = comment.fields.iter().filter_map(|field| field.split_once('='));
                    self.tags
                        .extend(fields.map(|(name, value)| (name.to_uppercase(), value.into())));
                }
                Ok(Block::Application(block))
                    if [RIFF_APPLICATION, AIFF_APPLICATION].contains(&block.id) =>
                {
                    let form = if block.id == RIFF_APPLICATION {
                        Form::Wav(Order::Little)
                    } else {
                        Form::Aiff
                    };
                    let len = form.order().field(&block.data, 4, 4) as usize;
                    // The blocks of the file's header and of its audio hold less than they state.
                    if let Some((id, data)) = block
                        .data
                        .first_chunk()
                        .zip(block.data.get(8..).and_then(|data| data.get(..len)))
                    {
                        self.add(Chunk::new(id, data.into()), form);
                    }
                }
                Ok(block @ (Block::Application(_) | Block::Picture(_) | Block::Cuesheet(_))) => {
                    self.blocks.push(block)
                }
                Ok(_) => {}
                Err(_) => {
                    return self
                        .lost
                        .push("a damaged block of its metadata, and any after it".into());
                }
            }
        }
    }
}

/// A count, and then names and values in turn, each ending in a zero.
fn caf_tags(data: &[u8]) -> Tags {
    let texts: Vec<_> = data
        .get(4..)
        .unwrap_or_default()
        .split(|&byte| byte == 0)
        .map(String::from_utf8_lossy)
        .collect();
    let name = |name: &str| match name {
        "tempo" => "BPM".into(),
        "comments" => "COMMENT".into(),
        "year" => "DATE".into(),
        name => name.to_uppercase(),
    };
    let pairs = texts.as_chunks().0.iter().filter(|[key, _]| !key.is_empty());
    pairs.map(|[key, value]| (name(key), value.to_string())).collect()
}
