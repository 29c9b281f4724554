//! Tells a file's container by its content.

use std::io;

use super::chunks::Form;
use super::error::{ReadError, unsupported};
use super::order::Order::{Big, Little};
use super::slice::Slice;
use super::{mpeg_frame, wrapping};

const START_LEN: usize = 512;
/// The brands of MP4's container that hold pictures.
const PICTURE_BRANDS: [&[u8]; 10] =
    [b"avif", b"avis", b"heic", b"heix", b"heim", b"hevc", b"mif1", b"msf1", b"crx ", b"jp2 "];
/// Sound that Mohs cannot read: where its mark is, the mark, and its name.
const UNREAD: [(usize, &[u8], &str); 25] = [
    (0, b"wvpk", "WavPack"),
    (0, b"MAC ", "Monkey's Audio"),
    (0, b"TTA1", "True Audio"),
    (0, b"tBaK", "TAK"),
    (0, b"MPCK", "Musepack"),
    (0, b".snd", "Sun AU"),
    (0, b"Creative Voice", "Creative VOC"),
    (0, b"NIST_1A", "NIST SPHERE"),
    (0, b" paf", "Ensoniq PARIS"),
    (0, b"2BIT", "AVR"),
    (0, b".RMF", "RealMedia"),
    (0, b"nut/multimedia", "NUT"),
    (0, b"DSD ", "DSD"),
    (0, b"FRM8", "DSD"),
    (0, b"#!AMR", "AMR"),
    (0, b"\x0B\x77", "AC-3"),
    (0, b"\x7F\xFE\x80\x01", "DTS"),
    (0, b"\x30\x26\xB2\x75", "Windows Media"),
    (0, b"FLV\x01", "Flash video"),
    (0, b"\0\0\x01\xBA", "An MPEG program stream"),
    (0, b"\x06\x0E\x2B\x34", "MXF"),
    (8, b"AVI ", "AVI"),
    (8, b"8SVX", "8SVX"),
    (8, b"REX2", "REX"),
    (8, b"sfbk", "A SoundFont"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Container {
    Chunked(Form),
    Flac,
    Ogg,
    Mp4,
    Matroska,
    Adts,
    Mpeg,
}

/// Also gives the file without the tags that are before its container.
pub fn sniff(file: &mut Slice) -> Result<(Container, Slice), ReadError> {
    if file.len() == 0 {
        return Err(ReadError::Empty);
    }
    let after_tags = wrapping::start(file)?;
    let mut file = file.part(after_tags..u64::MAX)?;
    let start = file.read_at(0, START_LEN)?;
    let has = |offset: usize, marks: &[&[u8]]| {
        marks.iter().any(|mark| start.get(offset..).is_some_and(|rest| rest.starts_with(mark)))
    };
    let is_transport_stream =
        |first: usize, len: usize| (0..3).all(|packet| has(first + packet * len, &[b"G"]));
    let container = match () {
        _ if has(0, &[b"RIFF", b"RF64", b"BW64"]) && has(8, &[b"WAVE"]) => {
            Container::Chunked(Form::Wav(Little))
        }
        _ if has(0, &[b"RIFX"]) && has(8, &[b"WAVE"]) => Container::Chunked(Form::Wav(Big)),
        _ if has(0, &[b"riff"]) && has(24, &[b"wave"]) => Container::Chunked(Form::W64),
        _ if has(0, &[b"FORM"]) && has(8, &[b"AIFF", b"AIFC"]) => Container::Chunked(Form::Aiff),
        _ if has(0, &[b"caff"]) => Container::Chunked(Form::Caf),
        _ if has(0, &[b"fLaC"]) => Container::Flac,
        _ if has(0, &[b"OggS"]) => Container::Ogg,
        _ if has(0, &[b"\x1A\x45\xDF\xA3"]) => Container::Matroska,
        _ if has(4, &[b"ftyp"]) && has(8, &PICTURE_BRANDS) => return Err(ReadError::NotAudio),
        _ if has(4, &[b"ftyp", b"moov", b"mdat"]) || has(0, &[b"\0\0\0\x08wide"]) => Container::Mp4,
        _ if let Some((.., name)) =
            UNREAD.iter().find(|(offset, mark, _)| has(*offset, &[mark])) =>
        {
            return Err(unsupported(*name));
        }
        _ if (is_transport_stream(0, 188) || is_transport_stream(4, 192)) && start.contains(&0) => {
            return Err(unsupported("An MPEG transport stream"));
        }
        // Archives and other RIFF files may hold MP3s, but are none.
        _ if has(0, &[b"PK\x03\x04", b"RIFF", b"Rar!", b"%PDF"]) || has(257, &[b"ustar"]) => {
            return Err(ReadError::NotAudio);
        }
        _ if let Some(first) = first_adts_frame(&mut file)? => {
            return Ok((Container::Adts, file.part(first..u64::MAX)?));
        }
        _ if let Some(first) = mpeg_frame::find_first(&mut file)? => {
            return Ok((Container::Mpeg, file.part(first..u64::MAX)?));
        }
        _ => return Err(ReadError::NotAudio),
    };
    Ok((container, file.part(0..u64::MAX)?))
}

/// Where the frames of AAC start. A recording of a broadcast begins within one.
fn first_adts_frame(file: &mut Slice) -> io::Result<Option<u64>> {
    const LONGEST_FRAME: usize = 0x1FFF;
    const FRAMES_TO_BE_SURE: usize = 5;
    let bytes = file.read_at(0, (FRAMES_TO_BE_SURE + 1) * LONGEST_FRAME)?;
    let after = |start: usize| match bytes.get(start..start + 6)? {
        &[0xFF, second, _, ref len @ ..] if second & 0xF6 == 0xF0 => {
            Some(start + (Big.number(len) as usize >> 5 & LONGEST_FRAME))
                .filter(|&next| next > start + 6)
        }
        _ => None,
    };
    let starts_run =
        |&start: &usize| (0..FRAMES_TO_BE_SURE).try_fold(start, |start, _| after(start)).is_some();
    if after(0).is_some_and(|next| next >= bytes.len() || after(next).is_some()) {
        return Ok(Some(0));
    }
    Ok((1..LONGEST_FRAME).find(starts_run).map(|start| start as u64))
}
