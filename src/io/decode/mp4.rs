//! The edit list of an M4A file, which trims the encoder's padding and which `symphonia` ignores.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::chunks::Order::Big;

/// No real file has this many boxes side by side before the one that is wanted.
const MAX_SIBLINGS: usize = 1000;

/// The stretch of the first track that is meant to be heard, in seconds, if it is sound.
pub fn edit(file: &mut File) -> Option<Range<f64>> {
    let whole = 0..file.metadata().ok()?.len();
    let mut read = |path: &[&[u8; 4]]| {
        let body = path.iter().try_fold(whole.clone(), |within, name| find(file, within, name))?;
        let mut bytes = [0; 24];
        file.seek(SeekFrom::Start(body.start)).ok()?;
        file.read_exact(&mut bytes).ok()?;
        // Version 0 has the 32-bit fields that are read here.
        (bytes[0] == 0).then_some(bytes)
    };
    let movie_scale = Big.number(&read(&[b"moov", b"mvhd"])?[12..16]) as f64;
    let media_scale = Big.number(&read(&[b"moov", b"trak", b"mdia", b"mdhd"])?[12..16]) as f64;
    let is_sound = &read(&[b"moov", b"trak", b"mdia", b"hdlr"])?[8..12] == b"soun";
    let list = read(&[b"moov", b"trak", b"edts", b"elst"])?;
    let (entries, duration, start) =
        (Big.number(&list[4..8]), Big.number(&list[8..12]), Big.number(&list[12..16]) as i32);
    let start = f64::from(start) / media_scale;
    let edit = start..start + duration as f64 / movie_scale;
    (is_sound && entries == 1 && start >= 0.0 && duration > 0 && edit.end.is_finite())
        .then_some(edit)
}

/// The body of the first box called `name` among those that fill `within`.
fn find(file: &mut File, within: Range<u64>, name: &[u8; 4]) -> Option<Range<u64>> {
    let mut start = within.start;
    for _ in 0..MAX_SIBLINGS {
        let mut header = [0; 16];
        file.seek(SeekFrom::Start(start)).ok()?;
        file.read_exact(&mut header).ok()?;
        let (header_len, len) = match Big.number(&header[..4]) {
            1 => (16, Big.number(&header[8..])),
            len => (8, len),
        };
        let end = start.checked_add(len).filter(|&end| len >= header_len && end <= within.end)?;
        if &header[4..8] == name {
            return Some(start + header_len..end);
        }
        start = end;
    }
    None
}
