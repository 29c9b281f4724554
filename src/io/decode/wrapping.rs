//! The ID3 and APE tags that programs put before and after any kind of file.

use std::io;

use super::order::Order::Little;
use super::slice::Slice;

/// No real file has more tags in a row.
const MAX_TAGS: usize = 16;
const ID3V1_LEN: u64 = 128;
const APE_FOOTER_LEN: u64 = 32;
/// An ID3v2 tag at the end is found if it is no longer than this.
const SEARCHED_LEN: u64 = 1 << 20;

/// The length of the tag that `bytes` start with, if they do. Its first 32 bytes tell.
pub fn tag_len(bytes: &[u8]) -> Option<u64> {
    match bytes {
        [b'I', b'D', b'3', 2..=4, _, flags, size @ ..]
            if size.get(..4)?.iter().all(|&byte| byte < 0x80) =>
        {
            let len = size[..4].iter().fold(0, |len, &byte| len << 7 | u64::from(byte));
            Some(len + if flags & 0x10 == 0 { 10 } else { 20 })
        }
        [b'T', b'A', b'G', ..] => Some(ID3V1_LEN),
        _ if bytes.starts_with(b"APETAGEX") => {
            let is_header = bytes.get(23)? & 0x20 != 0;
            Some(APE_FOOTER_LEN + if is_header { Little.number(&bytes[12..16]) } else { 0 })
        }
        _ => None,
    }
}

/// Where the ID3v2 tags at the start end.
pub fn start(file: &mut Slice) -> io::Result<u64> {
    let mut start = 0;
    for _ in 0..MAX_TAGS {
        let bytes = file.read_at(start, 10)?;
        let Some(len) = tag_len(&bytes).filter(|_| bytes.starts_with(b"ID3")) else { break };
        start += len;
    }
    Ok(start)
}

/// Where the tags at the end start.
pub fn end(file: &mut Slice) -> io::Result<u64> {
    let mut end = file.len();
    for _ in 0..MAX_TAGS {
        let last =
            file.read_at(end.saturating_sub(SEARCHED_LEN), end.min(SEARCHED_LEN) as usize)?;
        let before_end = |len: u64| last.get(last.len().checked_sub(len as usize)?..);
        let len = if before_end(ID3V1_LEN).is_some_and(|tag| tag.starts_with(b"TAG")) {
            ID3V1_LEN
        } else if let Some(footer) =
            before_end(APE_FOOTER_LEN).filter(|tag| tag.starts_with(b"APETAGEX"))
        {
            Little.number(&footer[12..16]) + if footer[23] & 0x80 == 0 { 0 } else { APE_FOOTER_LEN }
        } else {
            let reaches_end = |at: &usize| tag_len(&last[*at..]) == Some((last.len() - at) as u64);
            let Some(at) = memchr::memmem::find_iter(&last, b"ID3").find(reaches_end) else {
                break;
            };
            (last.len() - at) as u64
        };
        end = end.saturating_sub(len);
    }
    Ok(end)
}
