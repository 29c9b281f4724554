//! Whether an Ogg file is whole. `symphonia` passes over a bad page, and takes the file's length from
//! its last one, so neither damage nor a cut would leave a trace.

use std::collections::HashMap;
use std::io::{BufReader, Read, Seek};

use symphonia::core::checksum::Crc32;
use symphonia::core::io::Monitor;

use super::error::{ReadError, damaged, unsupported};
use super::order::Order::Little;
use super::slice::Slice;

const HEADER_LEN: usize = 27;
const CHECKSUM: std::ops::Range<usize> = 22..26;
const STARTS_STREAM: u8 = 2;
const ENDS_STREAM: u8 = 4;
/// No real file has more streams going at once.
const MAX_STREAMS: usize = 1000;

/// Reads every page. Gives a remark if the last is whole, but is not marked as the last.
pub fn check(file: Slice) -> Result<Option<String>, ReadError> {
    let (file_len, mut file) = (file.len(), BufReader::new(file));
    // A recording of a broadcast jumps from its headers to where it was joined. So only after a page
    // with audio is the next one's number known.
    let (mut next_numbers, mut has_ended) = (HashMap::new(), false);
    let (mut page, mut start) = (Vec::new(), 0);
    while start < file_len {
        let bad_page = || {
            damaged(format!(
                "a page is bad or missing at {}% of its length",
                100 * start / file_len
            ))
        };
        page.clear();
        (&mut file).take(HEADER_LEN as u64).read_to_end(&mut page)?;
        if !page.starts_with(b"OggS") {
            // Tags and padding may follow the end.
            return if has_ended { Ok(None) } else { Err(bad_page()) };
        }
        let body = read_rest(&mut file, &mut page)
            .ok_or_else(|| damaged("it is cut off in the middle of a page"))?;
        let [position, stream, number, checksum] = [(6, 8), (14, 4), (18, 4), (CHECKSUM.start, 4)]
            .map(|(offset, len)| Little.field(&page, offset, len));
        page[CHECKSUM].fill(0);
        let mut crc = Crc32::new(0);
        crc.process_buf_bytes(&page);
        let expected = next_numbers.remove(&stream);
        if page[5] & STARTS_STREAM != 0 {
            check_codec(&page[body..])?;
        } else if expected.is_some_and(|expected| expected != number) {
            return Err(bad_page());
        }
        if u64::from(crc.crc()) != checksum {
            return Err(bad_page());
        }
        has_ended = page[5] & ENDS_STREAM != 0;
        let has_audio = expected.is_some() || position as i64 > 0;
        if has_audio && !has_ended && next_numbers.len() < MAX_STREAMS {
            next_numbers.insert(stream, number + 1);
        }
        start = file.stream_position()?;
    }
    Ok((!has_ended).then(|| "its end is not marked, so it may have been cut off".into()))
}

/// Adds the sizes and the body to a `page`'s header, and says where the body starts.
fn read_rest(file: &mut impl Read, page: &mut Vec<u8>) -> Option<usize> {
    let body = HEADER_LEN + usize::from(*page.get(HEADER_LEN - 1)?);
    page.resize(body, 0);
    file.read_exact(&mut page[HEADER_LEN..]).ok()?;
    page.resize(body + page[HEADER_LEN..].iter().map(|&size| usize::from(size)).sum::<usize>(), 0);
    file.read_exact(&mut page[body..]).ok().map(|()| body)
}

/// `symphonia` takes a stream that it does not know for one that ends too early.
fn check_codec(header: &[u8]) -> Result<(), ReadError> {
    if header.starts_with(b"Speex") {
        Err(unsupported("Speex"))
    } else if header.starts_with(b"OpusHead") && Little.field(header, 18, 1) > 1 {
        Err(unsupported("Opus with this mapping of channels"))
    } else {
        Ok(())
    }
}
