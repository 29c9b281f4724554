//! Whether an Ogg file is whole. Its length is that of its last page, so a cut leaves no other trace.

use super::error::{ReadError, damaged};
use super::slice::Slice;

const HEADER_LEN: usize = 27;
const LONGEST_PAGE: usize = HEADER_LEN + 255 + 255 * 255;
const ENDS_STREAM: u8 = 4;

/// Gives a remark if it ends with a whole page, but one that is not marked as the last.
pub fn check_end(file: &mut Slice) -> Result<Option<String>, ReadError> {
    let last =
        file.read_at(file.len().saturating_sub(2 * LONGEST_PAGE as u64), 2 * LONGEST_PAGE)?;
    let Some(start) = last.windows(5).rposition(|mark| mark == b"OggS\0") else { return Ok(None) };
    let page = &last[start..];
    let sizes = page
        .get(HEADER_LEN - 1)
        .and_then(|&count| page.get(HEADER_LEN..HEADER_LEN + usize::from(count)));
    let len = sizes.map(|sizes| {
        HEADER_LEN + sizes.len() + sizes.iter().map(|&size| usize::from(size)).sum::<usize>()
    });
    if len.is_none_or(|len| len > page.len()) {
        return Err(damaged("it is cut off in the middle of a page"));
    }
    Ok((page[5] & ENDS_STREAM == 0)
        .then(|| "its end is not marked, so it may have been cut off".into()))
}
