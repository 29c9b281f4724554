//! Clears the fields that state the loudness or the peak of the old samples.

use id3::Tag;

use super::{Metadata, text};
use crate::io::decode::order::Order::Little;

/// In `bext`: its version, and from version 2 five values of loudness, each "not set" as this.
const BEXT_VERSION: usize = 346;
const BEXT_LOUDNESS: std::ops::Range<usize> = 412..422;
const NOT_SET: [u8; 2] = 0x7FFFu16.to_le_bytes();
const XML_ELEMENTS: [&str; 12] = [
    "LOUDNESS",
    "loudnessMetadata",
    "BWF_LOUDNESS_VALUE",
    "BWF_LOUDNESS_RANGE",
    "BWF_MAX_TRUE_PEAK_LEVEL",
    "BWF_MAX_MOMENTARY_LOUDNESS",
    "BWF_MAX_SHORT_TERM_LOUDNESS",
    "loudness",
    "loudnessRange",
    "maxPeak",
    "rmsPower",
    "papr",
];
const ID3_FRAMES: [&str; 3] = ["RVAD", "RVA2", "RGAD"];

pub fn clear(metadata: &mut Metadata) {
    for chunk in metadata.wav.iter_mut().chain(&mut metadata.aiff) {
        let has_loudness = chunk.id == *b"bext" && Little.field(&chunk.data, BEXT_VERSION, 2) >= 2;
        if let Some(values) = chunk.data.get_mut(BEXT_LOUDNESS).filter(|_| has_loudness) {
            values.as_chunks_mut().0.fill(NOT_SET);
        } else if matches!(&chunk.id, b"iXML" | b"axml") {
            XML_ELEMENTS.iter().for_each(|name| remove_elements(&mut chunk.data, name));
        }
    }
    metadata.tags.retain(|(name, _)| !is_outdated(name));
    metadata.id3 = metadata.id3.take().map(|tag| {
        let kept = tag.frames().filter(|frame| {
            !ID3_FRAMES.contains(&frame.id())
                && !text::of_id3_frame(frame).is_some_and(|(name, _)| is_outdated(&name))
        });
        let mut cleared = Tag::with_version(tag.version());
        cleared.extend(kept.cloned());
        cleared
    });
}

fn is_outdated(tag: &str) -> bool {
    ["REPLAYGAIN_", "R128_", "MP3GAIN_", "ITUNNORM", "ITUNSMPB"]
        .iter()
        .any(|start| tag.starts_with(start))
}

fn remove_elements(xml: &mut Vec<u8>, name: &str) {
    let (opening, closing) = (format!("<{name}"), format!("</{name}>"));
    let (mut kept, mut rest) = (Vec::with_capacity(xml.len()), &xml[..]);
    let opens = |bytes: &[u8]| {
        bytes.starts_with(opening.as_bytes()) && matches!(bytes[opening.len()], b'>' | b' ')
    };
    while let Some(start) = rest.windows(opening.len() + 1).position(opens)
        && let Some(len) =
            rest[start..].windows(closing.len()).position(|bytes| bytes == closing.as_bytes())
    {
        kept.extend(&rest[..start]);
        rest = &rest[start + len + closing.len()..];
    }
    *xml = [&kept, rest].concat();
}
