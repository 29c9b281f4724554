//! What `symphonia` ignores in MP4 and QuickTime: the edit list, which trims the encoder's priming
//! and padding, the channel layout, and whether the file is whole.

use std::ops::Range;

use super::core_audio;
use super::error::{ReadError, damaged, joined, unsupported};
use super::order::Order::Big;
use super::slice::Slice;
use super::stream::{Tags, Trim};
use crate::analysis::layout::Layout;

/// No real file has this many boxes side by side before the one that is wanted.
const MAX_SIBLINGS: usize = 1000;
/// No more of a box is read. A table of a day's chunks is shorter.
const MAX_LEN: usize = 1 << 26;

pub struct Movie(pub Slice);

/// A header's fields, of which times are 32 bits wide in version 0 and 64 in version 1.
pub struct Fields(pub Vec<u8>);

impl Fields {
    fn time_len(&self) -> usize {
        if self.0.first() == Some(&1) { 8 } else { 4 }
    }

    /// A time scale, or a track's id. It follows two dates.
    pub fn number(&self) -> u64 {
        Big.field(&self.0, 4 + 2 * self.time_len(), 4)
    }

    fn duration(&self) -> u64 {
        Big.field(&self.0, 8 + 2 * self.time_len(), self.time_len())
    }
}

impl Movie {
    /// The name and the body of each box from the start of `within`. The last may reach past its end.
    fn boxes(&mut self, within: Range<u64>) -> impl Iterator<Item = ([u8; 4], Range<u64>)> {
        let mut start = within.start;
        std::iter::from_fn(move || {
            let header = self.0.read_at(start, 16).ok().filter(|_| start < within.end)?;
            let (header_len, len) = match Big.field(&header, 0, 4) {
                0 => (8, within.end - start),
                1 => (16, Big.field(&header, 8, 8)),
                len => (8, len),
            };
            let end = start.checked_add(len).filter(|_| len >= header_len)?;
            Some((
                *header.get(4..)?.first_chunk()?,
                std::mem::replace(&mut start, end) + header_len..end,
            ))
        })
    }

    /// The bodies of the whole boxes called `name` among those that fill `within`.
    fn all(&mut self, within: Range<u64>, name: &[u8; 4]) -> impl Iterator<Item = Range<u64>> {
        let end = within.end;
        let boxes = self.boxes(within).take(MAX_SIBLINGS);
        boxes.filter(move |(other, body)| other == name && body.end <= end).map(|(_, body)| body)
    }

    fn find(&mut self, within: &Range<u64>, path: &[&[u8; 4]]) -> Option<Range<u64>> {
        path.iter().try_fold(within.clone(), |within, name| self.all(within, name).next())
    }

    /// A movie in fragments states no length, so only its boxes show that it was cut.
    pub fn check_whole(&mut self) -> Result<(), ReadError> {
        let (len, mut has_movie) = (self.0.len(), false);
        for (name, body) in self.boxes(0..len) {
            if matches!(&name, b"mdat" | b"moof" | b"moov") && body.end > len {
                return Err(damaged("it is cut off before its end"));
            } else if name == *b"moov" && std::mem::replace(&mut has_movie, true) {
                return Err(joined());
            }
        }
        Ok(())
    }

    pub fn has_fragments(&mut self) -> bool {
        self.find(&(0..self.0.len()), &[b"moov", b"mvex"]).is_some()
    }

    /// The tracks whose handler is of this `kind`.
    pub fn tracks_of(&mut self, kind: &[u8; 4]) -> Vec<Range<u64>> {
        let mut tracks = self.tracks();
        tracks.retain(|track| {
            self.read(track, &[b"mdia", b"hdlr"])
                .is_some_and(|handler| handler.0.get(8..12) == Some(kind))
        });
        tracks
    }

    /// The table of sample descriptions of the first sound track.
    pub fn sound_description(&mut self) -> Option<Vec<u8>> {
        let track = self.tracks_of(b"soun").into_iter().next()?;
        Some(self.read(&track, &[b"mdia", b"minf", b"stbl", b"stsd"])?.0)
    }

    /// QuickTime's own texts.
    pub fn tags(&mut self) -> Tags {
        const NAMES: [(&[u8; 4], &str); 7] = [
            (b"\xA9nam", "TITLE"),
            (b"\xA9ART", "ARTIST"),
            (b"\xA9alb", "ALBUM"),
            (b"\xA9cmt", "COMMENT"),
            (b"\xA9cpy", "COPYRIGHT"),
            (b"\xA9day", "DATE"),
            (b"\xA9gen", "GENRE"),
        ];
        let text = |(id, name): (&[u8; 4], &str)| {
            let Fields(entry) = self.read(&(0..self.0.len()), &[b"moov", b"udta", id])?;
            let text = entry.get(4..4 + Big.field(&entry, 0, 2) as usize)?;
            Some((name.into(), String::from_utf8_lossy(text).into()))
        };
        NAMES.into_iter().filter_map(text).collect()
    }

    /// The names of what it holds that Mohs does not carry.
    pub fn extras(&mut self) -> impl Iterator<Item = String> + use<> {
        let has_chapters = self.find(&(0..self.0.len()), &[b"moov", b"udta", b"chpl"]).is_some()
            || self.tracks().iter().any(|track| self.find(track, &[b"tref", b"chap"]).is_some());
        let found = [
            (has_chapters, "its chapters"),
            (!self.tracks_of(b"tmcd").is_empty(), "its timecode track"),
        ];
        found.into_iter().filter(|extra| extra.0).map(|extra| extra.1.into())
    }

    pub fn read(&mut self, within: &Range<u64>, path: &[&[u8; 4]]) -> Option<Fields> {
        let body = self.find(within, path)?;
        self.0
            .read_at(body.start, (body.end - body.start).min(MAX_LEN as u64) as usize)
            .ok()
            .map(Fields)
    }

    fn tracks(&mut self) -> Vec<Range<u64>> {
        let movie = self.all(0..self.0.len(), b"moov").next();
        self.all(movie.unwrap_or(0..0), b"trak").collect()
    }

    fn track(&mut self, id: u32) -> Option<Range<u64>> {
        self.tracks().into_iter().find(|track| {
            self.read(track, &[b"tkhd"]).is_some_and(|header| header.number() == u64::from(id))
        })
    }

    pub fn layout(&mut self, id: u32, channels: usize) -> Option<Layout> {
        let track = self.track(id)?;
        let description = self.read(&track, &[b"mdia", b"minf", b"stbl", b"stsd"])?.0;
        let name = description.windows(4).position(|name| name == b"chan")?;
        core_audio::layout(description.get(name + 8..)?, channels)
    }

    /// `None` if the track has no edit list.
    pub fn trim(&mut self, id: u32, sample_rate: f64) -> Option<Result<Trim, ReadError>> {
        let (whole, track) = (0..self.0.len(), self.track(id)?);
        let (movie, media) =
            (self.read(&whole, &[b"moov", b"mvhd"])?, self.read(&track, &[b"mdia", b"mdhd"])?);
        let list = self.read(&track, &[b"edts", b"elst"])?;
        let len = list.time_len();
        let entries = list
            .0
            .get(8..)?
            .chunks_exact(2 * len + 4)
            .map(|entry| (Big.field(entry, 0, len), Big.field(entry, len, len)));
        // An edit that starts at -1 is empty. It only places the sound against the picture.
        let edits: Vec<(u64, u64)> =
            entries.filter(|(_, start)| start >> (8 * len - 1) == 0).collect();
        let &[(duration, start)] = &edits[..] else {
            return (!edits.is_empty())
                .then(|| Err(unsupported("a track that is cut together from several edits")));
        };
        let frames =
            |time: u64, header: &Fields| time as f64 * sample_rate / header.number().max(1) as f64;
        let (start, length, tick) =
            (frames(start, &media), frames(duration, &movie), frames(1, &movie));
        // The movie's time is coarse. Where the edit runs to the media's end, that is the more exact.
        let to_end = frames(media.duration(), &media) - start;
        let length = if (length - to_end).abs() <= tick || to_end > 0.0 && length > to_end {
            to_end
        } else {
            length
        };
        Some(Ok(Trim::new(
            start.round() as u64,
            (duration > 0).then_some(length.round() as u64),
            0,
        )))
    }
}
