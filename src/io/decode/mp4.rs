//! What `symphonia` ignores in MP4 and QuickTime: the edit list, which trims the encoder's priming
//! and padding, and the channel layout.

use std::ops::Range;

use super::core_audio;
use super::error::{ReadError, unsupported};
use super::order::Order::Big;
use super::slice::Slice;
use super::stream::Trim;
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
    /// The bodies of the boxes called `name` among those that fill `within`.
    fn all(&mut self, within: Range<u64>, name: &[u8; 4]) -> impl Iterator<Item = Range<u64>> {
        let mut start = within.start;
        let next = move || {
            let header = self.0.read_at(start, 16).ok()?;
            let (header_len, len) = match Big.field(&header, 0, 4) {
                1 => (16, Big.field(&header, 8, 8)),
                len => (8, len),
            };
            let end =
                start.checked_add(len).filter(|&end| len >= header_len && end <= within.end)?;
            let body = std::mem::replace(&mut start, end) + header_len..end;
            Some((header.get(4..8)? == name).then_some(body))
        };
        std::iter::from_fn(next).take(MAX_SIBLINGS).flatten()
    }

    pub fn read(&mut self, within: &Range<u64>, path: &[&[u8; 4]]) -> Option<Fields> {
        let body =
            path.iter().try_fold(within.clone(), |within, name| self.all(within, name).next())?;
        self.0
            .read_at(body.start, (body.end - body.start).min(MAX_LEN as u64) as usize)
            .ok()
            .map(Fields)
    }

    pub fn tracks(&mut self) -> Vec<Range<u64>> {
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
