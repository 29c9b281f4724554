//! Titles, credits and other texts, in each container's own form.

use std::collections::HashSet;

use flac_codec::metadata as flac;
use id3::frame::{Comment, Content, ExtendedText, Picture, PictureType};
use id3::{Frame, Tag, TagLike};

use super::{Chunk, find};
use crate::io::decode::order::Order::Little;
use crate::io::decode::stream::Tags;

/// A Vorbis comment's name, and its ids in WAV's INFO list, in ID3 and in AIFF, where it has them.
const NAMES: [(&str, &[u8], &str, &[u8]); 16] = [
    ("TITLE", b"INAM", "TIT2", b"NAME"),
    ("ARTIST", b"IART", "TPE1", b"AUTH"),
    ("COPYRIGHT", b"ICOP", "TCOP", b"(c) "),
    ("COMMENT", b"ICMT", "COMM", b"ANNO"),
    ("ALBUM", b"IPRD", "TALB", b""),
    ("GENRE", b"IGNR", "TCON", b""),
    ("DATE", b"ICRD", "TDRC", b""),
    ("TRACKNUMBER", b"IPRT", "TRCK", b""),
    ("SOFTWARE", b"ISFT", "TSSE", b""),
    ("KEYWORDS", b"IKEY", "", b""),
    ("ENGINEER", b"IENG", "", b""),
    ("SUBJECT", b"ISBJ", "", b""),
    ("ALBUMARTIST", b"", "TPE2", b""),
    ("COMPOSER", b"", "TCOM", b""),
    ("BPM", b"", "TBPM", b""),
    ("INITIALKEY", b"", "TKEY", b""),
];
/// The texts of `bext`, with their offsets and lengths.
const BEXT_TEXTS: [(&str, usize, usize); 6] = [
    ("DESCRIPTION", 0, 256),
    ("ORIGINATOR", 256, 32),
    ("ORIGINATOR_REFERENCE", 288, 32),
    ("ORIGINATION_DATE", 320, 10),
    ("ORIGINATION_TIME", 330, 8),
    ("CODING_HISTORY", BEXT_LEN, usize::MAX),
];
const BEXT_LEN: usize = 602;
/// The timecode, in frames since midnight.
const TIME_REFERENCE_TAG: &str = "TIME_REFERENCE";
const TIME_REFERENCE_OFFSET: usize = 338;

/// Up to the first zero.
pub fn decode(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into()
}

/// The chunks inside each `LIST` of this `kind`.
pub fn listed<'a>(
    chunks: &'a [Chunk],
    kind: &'a [u8; 4],
) -> impl Iterator<Item = (&'a [u8], &'a [u8])> {
    let lists = chunks
        .iter()
        .filter_map(move |chunk| chunk.data.strip_prefix(kind).filter(|_| chunk.id == *b"LIST"));
    lists.flat_map(|mut rest| {
        std::iter::from_fn(move || {
            let len = Little.field(rest, 4, 4) as usize;
            let found = (rest.get(..4)?, rest.get(8..)?.get(..len)?);
            // Some programs leave out the byte that pads an odd entry.
            let padding = usize::from(
                len % 2 == 1 && !rest.get(8 + len).is_some_and(u8::is_ascii_alphabetic),
            );
            rest = rest.get(8 + len + padding..).unwrap_or_default();
            Some(found)
        })
    })
}

/// `None` if there are no `entries`, each of which is an id and its data.
pub fn list<'a>(
    kind: &[u8; 4],
    entries: impl Iterator<Item = (&'a [u8], Vec<u8>)>,
) -> Option<Chunk> {
    let entry = |(id, data): (&[u8], Vec<u8>)| {
        [id, &(data.len() as u32).to_le_bytes(), &data, &[0][..data.len() % 2]].concat()
    };
    let data: Vec<u8> = kind.iter().copied().chain(entries.flat_map(entry)).collect();
    (data.len() > kind.len()).then(|| Chunk::new(b"LIST", data))
}

pub fn is_of_wav(chunk: &Chunk) -> bool {
    chunk.id == *b"bext" || chunk.id == *b"LIST" && chunk.data.starts_with(b"INFO")
}

pub fn of_wav(chunks: &[Chunk]) -> Tags {
    let name = |id: &[u8]| {
        NAMES.iter().find(|names| names.1 == id).map_or(decode(id), |names| names.0.into())
    };
    let mut tags: Tags =
        listed(chunks, b"INFO").map(|(id, data)| (name(id), decode(data))).collect();
    if let Some(bext) = find(chunks, b"bext").filter(|bext| bext.len() >= BEXT_LEN) {
        let text = |(name, start, len): (&str, usize, usize)| {
            (name.into(), decode(&bext[start..bext.len().min(start.saturating_add(len))]))
        };
        tags.extend(BEXT_TEXTS.map(text));
        tags.push((
            TIME_REFERENCE_TAG.into(),
            Little.field(bext, TIME_REFERENCE_OFFSET, 8).to_string(),
        ));
    }
    tags.retain(|(name, value)| !name.is_empty() && !value.is_empty());
    tags
}

/// The chunks that hold what they can of `tags` and that `chunks` lack, and the tags that are left.
pub fn add_to_wav(chunks: &[Chunk], tags: &Tags) -> (Vec<Chunk>, Tags) {
    let value = |name: &str| tags.iter().find(|tag| tag.0 == name).map(|tag| tag.1.as_bytes());
    let mut added = Vec::new();
    if listed(chunks, b"INFO").next().is_none() {
        let known = NAMES.iter().filter(|names| !names.1.is_empty());
        added.extend(list(
            b"INFO",
            known.filter_map(|names| Some((names.1, [value(names.0)?, &[0]].concat()))),
        ));
    }
    let time = value(TIME_REFERENCE_TAG).and_then(|time| decode(time).parse::<u64>().ok());
    if let Some(time) = time.filter(|_| find(chunks, b"bext").is_none()) {
        let mut bext = vec![0; BEXT_LEN + value(BEXT_TEXTS[5].0).map_or(0, <[u8]>::len)];
        for (name, start, len) in BEXT_TEXTS {
            bext[start..]
                .iter_mut()
                .take(len)
                .zip(value(name).unwrap_or_default())
                .for_each(|(place, &byte)| *place = byte);
        }
        bext[TIME_REFERENCE_OFFSET..][..8].copy_from_slice(&time.to_le_bytes());
        added.push(Chunk::new(b"bext", bext));
    }
    let held: HashSet<_> = of_wav(chunks).into_iter().chain(of_wav(&added)).collect();
    // The values of one name stay together.
    let unheld: HashSet<&String> =
        tags.iter().filter(|tag| !held.contains(*tag)).map(|tag| &tag.0).collect();
    (added, tags.iter().filter(|tag| unheld.contains(&tag.0)).cloned().collect())
}

fn aiff_name(chunk: &Chunk) -> Option<&'static str> {
    NAMES.iter().find(|names| names.3 == chunk.id).map(|names| names.0)
}

pub fn is_of_aiff(chunk: &Chunk) -> bool {
    aiff_name(chunk).is_some()
}

pub fn of_aiff(chunks: &[Chunk]) -> Tags {
    chunks
        .iter()
        .filter_map(|chunk| Some((aiff_name(chunk)?.into(), decode(&chunk.data))))
        .collect()
}

pub fn aiff_chunks(tags: &Tags) -> impl Iterator<Item = Chunk> {
    let value =
        |name: &str| tags.iter().find(|tag| tag.0 == name).map(|tag| tag.1.clone().into_bytes());
    NAMES.iter().filter_map(move |names| Some(Chunk::new(names.3.first_chunk()?, value(names.0)?)))
}

/// `None` if it is not a text.
pub fn of_id3_frame(frame: &Frame) -> Option<(String, String)> {
    let id = if frame.id() == "TYER" { "TDRC" } else { frame.id() };
    let name = NAMES.iter().find(|names| names.2 == id).map_or(id, |names| names.0);
    let (name, value) = match frame.content() {
        Content::Text(text) | Content::Link(text) => (name, text),
        Content::ExtendedText(text) => (&*text.description, &text.value),
        Content::Comment(comment) if comment.description.is_empty() => (name, &comment.text),
        Content::Comment(comment) => (&*comment.description, &comment.text),
        Content::Lyrics(lyrics) => ("LYRICS", &lyrics.text),
        _ => return None,
    };
    let name = if name.is_ascii() { name.to_ascii_uppercase() } else { name.into() };
    Some((name.replace('=', "_"), value.trim_end_matches('\0').into()))
}

pub fn of_id3(tag: &Tag) -> Tags {
    // Before version 2.4, the crate takes the slash of AC/DC to part two values.
    let separator = if tag.version() == id3::Version::Id3v24 { "; " } else { "/" };
    let texts = tag.frames().filter_map(of_id3_frame);
    let mut tags: Tags =
        texts.map(|(name, value)| (name, value.replace('\0', separator))).collect();
    let day =
        tags.extract_if(.., |tag| tag.0 == "TDAT" && tag.1.len() == 4 && tag.1.is_ascii()).last();
    let year = tags.iter_mut().find(|tag| tag.0 == "DATE" && tag.1.len() == 4);
    if let Some((year, (_, day))) = year.zip(day) {
        year.1 += &format!("-{}-{}", &day[2..], &day[..2]);
    }
    tags
}

/// A frame comes only once, so the values of one name are joined.
pub fn add_to_id3(tag: &mut Tag, tags: &Tags) {
    let mut known: HashSet<String> = of_id3(tag).into_iter().map(|tag| tag.0).collect();
    for (name, _) in tags.iter().filter(|(name, _)| known.insert(name.clone())) {
        let values: Vec<&str> =
            tags.iter().filter(|tag| tag.0 == *name).map(|tag| &*tag.1).collect();
        let value = values.join("; ");
        match NAMES.iter().find(|names| names.0 == name).map_or("", |names| names.2) {
            "" => tag.add_frame(ExtendedText { description: name.clone(), value }),
            "COMM" => tag.add_frame(Comment {
                lang: "eng".into(),
                description: String::new(),
                text: value,
            }),
            "TDRC" if tag.version() != id3::Version::Id3v24 => add_old_date(tag, value),
            id => tag.add_frame(Frame::text(id, value)),
        };
    }
}

/// Version 2.3 has a frame for the year and one for the day. A date in any other form is kept as it is too.
fn add_old_date(tag: &mut Tag, date: String) -> Option<Frame> {
    let digits = |range| {
        date.get(range).filter(|part: &&str| part.bytes().all(|byte| byte.is_ascii_digit()))
    };
    let (year, day) = (digits(0..4), digits(8..10).zip(digits(5..7)));
    year.inspect(|year| _ = tag.add_frame(Frame::text("TYER", *year)));
    day.inspect(|(day, month)| _ = tag.add_frame(Frame::text("TDAT", format!("{day}{month}"))));
    let is_held = year.is_some() && (date.len() == 4 || day.is_some() && date.len() == 10);
    (!is_held).then(|| tag.add_frame(ExtendedText { description: "DATE".into(), value: date }))?
}

/// FLAC numbers them as ID3 does.
const PICTURE_TYPES: [flac::PictureType; 21] = {
    use flac::PictureType::*;
    [
        Other,
        Png32x32,
        GeneralFileIcon,
        FrontCover,
        BackCover,
        LinerNotes,
        MediaLabel,
        LeadArtist,
        Artist,
        Conductor,
        Band,
        Composer,
        Lyricist,
        RecordingLocation,
        DuringRecording,
        DuringPerformance,
        ScreenCapture,
        Fish,
        Illustration,
        BandLogo,
        PublisherLogo,
    ]
};

pub fn id3_picture(picture: &flac::Picture) -> Picture {
    let is_front = picture.picture_type == flac::PictureType::FrontCover;
    Picture {
        mime_type: picture.media_type.clone(),
        picture_type: if is_front {
            PictureType::CoverFront
        } else {
            PictureType::Undefined(picture.picture_type as u8)
        },
        description: picture.description.clone(),
        data: picture.data.clone(),
    }
}

pub fn flac_picture(picture: &Picture) -> flac::Picture {
    let kind = PICTURE_TYPES.get(usize::from(u8::from(picture.picture_type)));
    flac::Picture {
        picture_type: kind.copied().unwrap_or(flac::PictureType::Other),
        media_type: picture.mime_type.clone(),
        description: picture.description.clone(),
        // Zero is for a size that is not stated.
        width: 0,
        height: 0,
        color_depth: 0,
        colors_used: None,
        data: picture.data.clone(),
    }
}
