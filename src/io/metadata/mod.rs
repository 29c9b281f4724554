//! What a file holds besides its samples, carried from the input to the output.
//!
//! Within a container, chunks are copied as they are. Between containers, what has a counterpart is
//! translated, and the rest is named.

mod chunk;
mod loudness;
mod read;
mod sampler;
mod text;

use std::ops::Range;

use flac_codec::metadata::Block;
use id3::TagLike;

use super::decode::stream::Tags;
pub use chunk::Chunk;
use chunk::find;
use sampler::Sampler;

const OLD_TEXTS: &str = "the spelling of texts that are in an old code page and not UTF-8";

/// The id of the FLAC blocks that hold a WAV file's chunks.
pub const RIFF_APPLICATION: u32 = u32::from_be_bytes(*b"riff");
/// Both WAV and AIFF have these, in the same form.
const SHARED: [&[u8; 4]; 2] = [b"iXML", b"_PMX"];

/// Without anything that a change of the samples outdates.
#[derive(Default)]
pub struct Metadata {
    wav: Vec<Chunk>,
    aiff: Vec<Chunk>,
    id3: Option<id3::Tag>,
    /// With its bytes, which are copied if nothing in it changes. The crate merges frames that are alike.
    id3_as_read: Option<(id3::Tag, Vec<u8>)>,
    /// Those of FLAC, Ogg, MP4, Matroska or CAF.
    tags: Tags,
    /// FLAC's pictures, cue sheet and applications' blocks.
    blocks: Vec<Block>,
    /// The names of what was found but cannot be written in any container.
    lost: Vec<String>,
}

pub struct ForFlac {
    pub tags: Tags,
    /// As they would be in a WAV file.
    pub chunks: Vec<Chunk>,
    pub blocks: Vec<Block>,
    pub lost: Vec<String>,
}

impl Metadata {
    /// The frames of each loop that runs forward, and so jumps from its end to its start.
    pub fn loops(&self) -> Vec<Range<u64>> {
        self.sampler().forward_loops()
    }

    fn sampler(&self) -> Sampler {
        let found = [
            Sampler::of_wav(&self.wav),
            Sampler::of_aiff(&self.aiff),
            Sampler::of_tags(&self.tags),
        ];
        found.into_iter().find(|sampler| *sampler != Sampler::default()).unwrap_or_default()
    }

    /// Every text that is known, by the names of Vorbis comments.
    fn all_tags(&self, sample_rate: f64, frames: u64) -> Tags {
        let tempo = self
            .sampler()
            .tempo(frames as f64 / sample_rate)
            .map(|bpm| ("BPM".into(), bpm.to_string()));
        let sources = [
            self.id3.as_ref().map(text::of_id3).unwrap_or_default(),
            text::of_wav(&self.wav),
            text::of_aiff(&self.aiff),
            tempo.into_iter().collect(),
        ];
        sources.into_iter().fold(self.tags.clone(), |mut all, more| {
            let known = all.len();
            for tag in more {
                if all[..known].iter().all(|(name, _)| *name != tag.0) {
                    all.push(tag);
                }
            }
            all
        })
    }

    /// What is lost when its texts go into another container.
    fn lost_in_translation(&self) -> Option<String> {
        let tags = text::of_wav(&self.wav).into_iter().chain(text::of_aiff(&self.aiff));
        let mut texts =
            tags.map(|tag| tag.1).chain(self.sampler().markers.into_iter().map(|marker| marker.1));
        texts.any(|text| text.contains(char::REPLACEMENT_CHARACTER)).then(|| OLD_TEXTS.into())
    }

    /// The ID3 chunk. With `tags` it gains any that it lacks, and FLAC's pictures.
    fn id3_chunk(&self, id: &[u8; 4], tags: &Tags, lost: &mut Vec<String>) -> Option<Chunk> {
        let mut tag =
            self.id3.clone().unwrap_or_else(|| id3::Tag::with_version(id3::Version::Id3v23));
        text::add_to_id3(&mut tag, tags);
        for block in &self.blocks {
            match block {
                Block::Picture(picture) => _ = tag.add_frame(text::id3_picture(picture)),
                Block::Cuesheet(_) => lost.push("its cue sheet".into()),
                _ => lost.push("another program's FLAC block".into()),
            }
        }
        tag.frames().next()?;
        if let Some((_, bytes)) = self.id3_as_read.as_ref().filter(|(read, _)| *read == tag) {
            return Some(Chunk::new(id, bytes.clone()));
        }
        let mut data = Vec::new();
        let written = tag.write_to(&mut data, tag.version().max(id3::Version::Id3v23));
        written.map(|()| Chunk::new(id, data)).inspect_err(|_| lost.push("its ID3 tag".into())).ok()
    }

    /// WAV's own chunks and AIFF's counterparts, without the texts.
    fn wav_chunks(&self, sample_rate: f64, frames: u64, lost: &mut Vec<String>) -> Vec<Chunk> {
        let mut chunks = self.wav.clone();
        if Sampler::of_wav(&self.wav) == Sampler::default() {
            chunks.extend(self.sampler().wav_chunks(sample_rate, frames));
        }
        chunks.extend(carry(
            &self.aiff,
            |chunk| sampler::AIFF_IDS.contains(&&chunk.id) || text::is_of_aiff(chunk),
            lost,
        ));
        chunks
    }

    /// Also gives the names of what WAV has no place for.
    pub fn for_wav(&self, sample_rate: f64, frames: u64) -> (Vec<Chunk>, Vec<String>) {
        let mut lost = self.lost.clone();
        let mut chunks = self.wav_chunks(sample_rate, frames, &mut lost);
        // A WAV file's texts are in their places already.
        let is_from_wav = !self.wav.is_empty() && self.tags.is_empty();
        let tags = if is_from_wav { Tags::new() } else { self.all_tags(sample_rate, frames) };
        lost.extend(self.lost_in_translation().filter(|_| !is_from_wav));
        let (extra, rest) = text::add_to_wav(&chunks, &tags);
        chunks.extend(extra);
        chunks.extend(self.id3_chunk(b"id3 ", &rest, &mut lost));
        (chunks, lost)
    }

    /// Likewise for AIFF.
    pub fn for_aiff(&self, sample_rate: f64, frames: u64) -> (Vec<Chunk>, Vec<String>) {
        let (mut chunks, mut lost) = (self.aiff.clone(), self.lost.clone());
        let mut tags = Tags::new();
        if self.aiff.is_empty() {
            tags = self.all_tags(sample_rate, frames);
            chunks.extend(self.sampler().aiff_chunks(&mut lost));
            chunks.extend(text::aiff_chunks(&tags));
            lost.extend(only_in_wav(&self.wav).chain(self.lost_in_translation()));
        }
        chunks.extend(carry(
            &self.wav,
            |chunk| sampler::is_of_wav(chunk) || text::is_of_wav(chunk),
            &mut lost,
        ));
        chunks.extend(self.id3_chunk(b"ID3 ", &tags, &mut lost));
        (chunks, lost)
    }

    pub fn for_flac(&self, sample_rate: f64, frames: u64) -> ForFlac {
        const MAX_BLOCK_LEN: usize = (1 << 24) - 1024;
        let (mut tags, mut blocks, mut lost) =
            (self.all_tags(sample_rate, frames), self.blocks.clone(), self.lost.clone());
        let mut chunks = self.wav_chunks(sample_rate, frames, &mut lost);
        lost.extend(
            chunks
                .extract_if(.., |chunk| chunk.data.len() > MAX_BLOCK_LEN)
                .map(|chunk| chunk.name()),
        );
        lost.extend(self.lost_in_translation());
        // An old code page in an ID3 frame that claims Latin-1 shows as control characters.
        let is_foreign = |tag: &(String, String)| {
            tag.1.contains(|letter| ('\u{80}'..'\u{A0}').contains(&letter))
        };
        lost.extend(tags.iter().any(is_foreign).then(|| OLD_TEXTS.into()));
        // Tags alone need no WAV file's chunks around them.
        if chunks.iter().all(|chunk| chunk.id == *b"LIST")
            || self.wav.is_empty() && self.aiff.is_empty()
        {
            chunks.clear();
        }
        if Sampler::of_tags(&tags) == Sampler::default() {
            tags.extend(self.sampler().tags());
        }
        for frame in self.id3.iter().flat_map(|tag| tag.frames()) {
            match frame.content().picture().filter(|picture| picture.data.len() < MAX_BLOCK_LEN) {
                Some(picture) => blocks.push(Block::Picture(text::flac_picture(picture))),
                None if text::of_id3_frame(frame).is_none() => {
                    lost.push(format!("the {} frame of its ID3 tag", frame.id()))
                }
                None => {}
            }
        }
        ForFlac { tags, chunks, blocks, lost }
    }
}

/// The names of the fields that have no counterpart in AIFF, within the chunks that have one.
fn only_in_wav(chunks: &[Chunk]) -> impl Iterator<Item = String> {
    const UMID: Range<usize> = 348..412;
    let is_set = |bytes: &[u8]| bytes.iter().any(|&byte| byte != 0);
    let lists = |id: &[u8]| text::listed(chunks, b"adtl").any(|entry| entry.0 == id);
    let loops = find(chunks, b"smpl").and_then(|sample| sample.get(36..)).unwrap_or_default();
    let found = [
        (lists(b"ltxt"), "the lengths of its regions"),
        (lists(b"note"), "the notes on its markers"),
        (loops.chunks_exact(24).any(|one| is_set(&one[20..])), "how often its loops play"),
        (find(chunks, b"bext").and_then(|bext| bext.get(UMID)).is_some_and(is_set), "its UMID"),
    ];
    found.into_iter().filter(|field| field.0).map(|field| field.1.into())
}

/// Of another container's chunks, gives those that are the same in both. Names those that are not,
/// and have not been `translated`.
fn carry(
    chunks: &[Chunk],
    is_translated: impl Fn(&Chunk) -> bool,
    lost: &mut Vec<String>,
) -> Vec<Chunk> {
    let (shared, others): (Vec<&Chunk>, Vec<&Chunk>) =
        chunks.iter().partition(|chunk| SHARED.contains(&&chunk.id));
    lost.extend(others.into_iter().filter(|chunk| !is_translated(chunk)).map(Chunk::name));
    shared.into_iter().cloned().collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(3000))]
        #[test]
        fn any_chunks_are_translated_without_a_panic(
            parts in prop::collection::vec((0usize..10, 0usize..700, prop::collection::vec(prop::sample::select(vec![0u8, 0, 0, 1, 2, 4, 60, 128, 255]), 0..90)), 1..5),
        ) {
            let starts: [&[u8]; 10] = [b"smpl", b"inst", b"cue ", b"acid", b"bext", b"LISTINFO", b"LISTadtllabl", b"MARK", b"INST", b"basc"];
            let chunk = |(kind, len, bytes): (usize, usize, Vec<u8>)| {
                let (id, start) = starts[kind].split_first_chunk().unwrap();
                Chunk::new(id, start.iter().chain(bytes.iter().cycle().take(len)).copied().collect())
            };
            let chunks: Vec<Chunk> = parts.into_iter().map(chunk).collect();
            for mut metadata in [Metadata { wav: chunks.clone(), ..Metadata::default() }, Metadata { aiff: chunks.clone(), ..Metadata::default() }] {
                loudness::clear(&mut metadata);
                let (wav, aiff) = (metadata.for_wav(44_100.0, 1000).0, metadata.for_aiff(44_100.0, 1000).0);
                prop_assert!(wav.starts_with(&metadata.wav) && aiff.starts_with(&metadata.aiff));
                prop_assert!(metadata.for_flac(44_100.0, 1000).tags.iter().all(|(name, _)| !name.is_empty()));
            }
        }
    }
}
