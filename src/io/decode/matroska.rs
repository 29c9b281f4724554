//! What `symphonia` ignores in Matroska and WebM: the encoder's priming and padding, and whether the
//! file is whole.

use std::io::{self, BufReader, Read, Seek};

use super::error::{ReadError, damaged};
use super::order::Order::Big;
use super::slice::Slice;

const SEGMENT: u64 = 0x1853_8067;
const TRACKS: u64 = 0x1654_AE6B;
const TRACK_ENTRY: u64 = 0xAE;
const TRACK_NUMBER: u64 = 0xD7;
const CODEC_DELAY: u64 = 0x56AA;
const CLUSTER: u64 = 0x1F43_B675;
const BLOCK_GROUP: u64 = 0xA0;
const BLOCK: u64 = 0xA1;
const DISCARD_PADDING: u64 = 0x75A2;
/// More than any codec adds, in nanoseconds.
const MAX_ADDED: u64 = 1_000_000_000;

/// In seconds.
#[derive(Default)]
pub struct Added {
    pub before: Option<f64>,
    pub after: f64,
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

/// Walks every element, going into those that lead to `track`'s.
pub fn survey(file: Slice, track: u32) -> Result<Added, ReadError> {
    let (file_len, mut file, mut added) = (file.len(), BufReader::new(file), Added::default());
    let (mut current_track, mut delay) = (None, None);
    while let Some(((id, _), (marked, len))) = number(&mut file)?.zip(number(&mut file)?) {
        // A length of all ones is unknown, as in a live stream.
        let (start, is_unknown) = (file.stream_position()?, (marked + 1).is_power_of_two());
        if !is_unknown && len > file_len.saturating_sub(start) {
            return Err(damaged(format!(
                "it is cut off after {}% of its length",
                100 * file_len / (start + len)
            )));
        }
        let mut bytes = [0; 8];
        let mut value = || {
            let bytes = &mut bytes[..len.min(8) as usize];
            file.read_exact(bytes).map(|()| Big.number(bytes))
        };
        let seconds =
            |nanoseconds: u64| (nanoseconds <= MAX_ADDED).then_some(nanoseconds as f64 * 1e-9);
        match id {
            SEGMENT | TRACKS | CLUSTER | BLOCK_GROUP => continue,
            TRACK_ENTRY => {
                (current_track, delay) = (None, None);
                continue;
            }
            _ if is_unknown => break,
            TRACK_NUMBER => current_track = Some(value()?),
            CODEC_DELAY => delay = seconds(value()?),
            BLOCK => current_track = number(&mut file)?.map(|(_, track)| track),
            DISCARD_PADDING if current_track == Some(track.into()) => {
                added.after = seconds(value()?).unwrap_or(0.0)
            }
            _ => {}
        }
        if matches!(id, TRACK_NUMBER | CODEC_DELAY) && current_track == Some(track.into()) {
            added.before = delay;
        }
        let read = file.stream_position()? - start;
        file.seek_relative(len as i64 - read as i64)?;
    }
    Ok(added)
}
