//! What `symphonia` ignores in Matroska and WebM: the encoder's priming and padding, FLAC's layout,
//! and whether the file is whole.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Read, Seek};
use std::ops::Range;

use super::error::{ReadError, damaged, joined};
use super::order::Order::Big;
use super::slice::Slice;

const HEADER: u64 = 0x1A45_DFA3;
const CHAPTERS: u64 = 0x1043_A770;
const VOID: u8 = 0xEC;
const SEGMENT: u64 = 0x1853_8067;
const TRACKS: u64 = 0x1654_AE6B;
const TRACK_ENTRY: u64 = 0xAE;
const TRACK_NUMBER: u64 = 0xD7;
const CODEC_ID: u64 = 0x86;
const CODEC_DELAY: u64 = 0x56AA;
const CODEC_PRIVATE: u64 = 0x63A2;
const CLUSTER: u64 = 0x1F43_B675;
const BLOCK_GROUP: u64 = 0xA0;
const BLOCK: u64 = 0xA1;
const DISCARD_PADDING: u64 = 0x75A2;
/// More than any codec adds, in nanoseconds.
const MAX_ADDED: u64 = 1_000_000_000;

/// No more than this is kept of a codec's setup or id, and no more tracks.
const MAX_SETUP_LEN: u64 = 1 << 16;
const MAX_CODEC_ID_LEN: u64 = 32;
const MAX_TRACKS: usize = 256;

#[derive(Clone, Default)]
pub struct TrackFacts {
    /// What the encoder added, in seconds.
    pub priming: Option<f64>,
    pub padding: f64,
    pub setup: Vec<u8>,
}

#[derive(Default)]
pub struct Survey {
    /// By number.
    pub tracks: BTreeMap<u64, TrackFacts>,
    pub chapters: Option<Range<u64>>,
    /// The id of an audio track's codec, such as A_OPUS.
    pub sound_codec: Option<Vec<u8>>,
    /// Tags or padding may follow it.
    end: Option<u64>,
}

impl Survey {
    /// `file` as `symphonia` can take it, with the chapters void. It refuses those that FFmpeg writes.
    pub fn readable(&self, file: &Slice) -> io::Result<Slice> {
        const VOID_HEADER_LEN: u64 = 9;
        let file = file.part(0..self.end.unwrap_or(u64::MAX))?;
        let Some(Range { start, end }) = self.chapters else { return Ok(file) };
        let Some(len) = (end - start).checked_sub(VOID_HEADER_LEN) else { return Ok(file) };
        Ok(file.patched(start, [&[VOID][..], &(1 << 56 | len).to_be_bytes()].concat()))
    }
}

/// A number whose first byte says how long it is: with that mark, and without. `None` at the end.
fn number(file: &mut impl Read) -> io::Result<Option<(u64, u64)>> {
    let mut bytes = [0; 8];
    if file.read(&mut bytes[..1])? == 0 || bytes[0] == 0 {
        return Ok(None);
    }
    let len = bytes[0].leading_zeros() as usize + 1;
    file.read_exact(&mut bytes[1..len])?;
    let marked = Big.number(&bytes[..len]);
    Ok(Some((marked, marked ^ 1 << (7 * len))))
}

/// Walks every element, going into those that lead to a track's.
pub fn survey(file: &Slice) -> Result<Survey, ReadError> {
    let (file_len, mut survey) = (file.len(), Survey::default());
    let mut file = BufReader::new(file.part(0..u64::MAX)?);
    let (mut track, mut entry, mut has_segment) = (None, TrackFacts::default(), false);
    loop {
        let is_past_end =
            survey.end.is_some_and(|end| file.stream_position().is_ok_and(|at| at >= end));
        let element = number(&mut file).and_then(|id| Ok(id.zip(number(&mut file)?)));
        if has_segment && matches!(element, Ok(Some(((HEADER, _), _)))) {
            return Err(joined());
        } else if is_past_end {
            break;
        }
        let Some(((id, _), (marked, len))) = element? else { break };
        // A length of all ones is unknown, as in a live stream.
        let (start, is_unknown) = (file.stream_position()?, (marked + 1).is_power_of_two());
        if !is_unknown && len > file_len.saturating_sub(start) {
            return Err(damaged(format!(
                "it is cut off after {}% of its length",
                100 * file_len / (start + len)
            )));
        }
        let mut read = |most: u64| {
            let mut bytes = vec![0; len.min(most) as usize];
            file.read_exact(&mut bytes).map(|()| bytes)
        };
        let seconds = |bytes: Vec<u8>| {
            Some(Big.number(&bytes))
                .filter(|&nanoseconds| nanoseconds <= MAX_ADDED)
                .map(|nanoseconds| nanoseconds as f64 * 1e-9)
        };
        match id {
            SEGMENT => {
                (has_segment, survey.end) = (true, (!is_unknown).then_some(start + len));
                continue;
            }
            TRACKS | CLUSTER | BLOCK_GROUP => continue,
            TRACK_ENTRY => {
                (track, entry) = Default::default();
                continue;
            }
            _ if is_unknown => break,
            CHAPTERS => survey.chapters = Some(start..start + len),
            TRACK_NUMBER => track = Some(Big.number(&read(8)?)),
            CODEC_ID => {
                let codec = Some(read(MAX_CODEC_ID_LEN)?).filter(|id| id.starts_with(b"A_"));
                survey.sound_codec = survey.sound_codec.or(codec);
            }
            CODEC_DELAY => entry.priming = seconds(read(8)?),
            CODEC_PRIVATE => entry.setup = read(MAX_SETUP_LEN)?,
            BLOCK => track = number(&mut file)?.map(|(_, track)| track),
            DISCARD_PADDING
                if let Some(facts) = track.and_then(|track| survey.tracks.get_mut(&track)) =>
            {
                facts.padding = seconds(read(8)?).unwrap_or(0.0)
            }
            _ => {}
        }
        // An entry's elements come in any order.
        if let (TRACK_NUMBER | CODEC_DELAY | CODEC_PRIVATE, Some(track)) = (id, track)
            && survey.tracks.len() < MAX_TRACKS
        {
            survey.tracks.insert(track, entry.clone());
        }
        let read = file.stream_position()? - start;
        file.seek_relative(len as i64 - read as i64)?;
    }
    Ok(survey)
}
