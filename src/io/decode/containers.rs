//! Containers that `symphonia` takes apart, each with what it says of priming, length and layout.

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_ALAC, CODEC_ID_OPUS, CODEC_ID_VORBIS};
use symphonia::default::formats::{
    AdtsReader, CafReader, FlacReader, IsoMp4Reader, MkvReader, OggReader, WavReader,
};

use super::error::{ReadError, unsupported};
use super::mp4::Movie;
use super::order::Order::Big;
use super::packets::Stream;
use super::slice::Slice;
use super::stream::{Decoder, Trim, itunes_trim};
use super::{matroska, ogg, tags, wrapping};

type Opened = Result<Box<dyn Decoder>, ReadError>;

pub fn open_flac(mut file: Slice) -> Opened {
    let end = wrapping::end(&mut file)?;
    let mut stream = Stream::open(file.part(0..end)?, FlacReader::try_new)?;
    stream.stated = stream.track.num_frames;
    stream.stated_bytes = Some(end.saturating_sub(flac_header_len(&mut file)?));
    Ok(stream)
}

fn flac_header_len(file: &mut Slice) -> Result<u64, ReadError> {
    const IS_LAST: u64 = 0x80;
    let mut len = 4;
    loop {
        let block = file.read_at(len, 4)?;
        len += 4 + Big.field(&block, 1, 3);
        if block.len() < 4 || Big.field(&block, 0, 1) & IS_LAST != 0 {
            return Ok(len);
        }
    }
}

pub fn open_ogg(file: Slice) -> Opened {
    let remark = ogg::check(file.part(0..u64::MAX)?)?;
    let mut stream = Stream::open(file, OggReader::try_new)?;
    stream.stated = stream.track.num_frames;
    stream.remarks.extend(remark);
    Ok(stream)
}

/// To `symphonia`, a file holds no audio if it does not know the codec. This gives the true cause.
fn name_codec(error: ReadError, kind: &str, unknown_codec: Option<&[u8]>) -> ReadError {
    match (error, unknown_codec) {
        (ReadError::Empty, Some(codec)) => {
            unsupported(format!("{kind} codec \"{}\"", codec.escape_ascii()))
        }
        (error, _) => error,
    }
}

pub fn open_mp4(file: Slice) -> Opened {
    let mut movie = Movie(file.part(0..u64::MAX)?);
    let description = movie.sound_description().unwrap_or_default();
    let stream =
        Stream::open_mending(file, IsoMp4Reader::try_new, |codec| find_alac(&description, codec));
    let unknown_codec = description.get(12..16).filter(|&codec| codec != b"mp4a");
    let mut stream = stream.map_err(|error| name_codec(error, "QuickTime", unknown_codec))?;
    stream.may_have_gaps = true;
    let gapless = stream
        .tags
        .iter()
        .find(|(name, _)| name.ends_with("ITUNSMPB"))
        .and_then(|(_, tag)| itunes_trim(tag));
    let edit = movie.trim(stream.track.id, stream.format.sample_rate).transpose()?;
    // A file may have both, with an edit list that trims nothing.
    if let Some(trim) =
        if edit.as_ref().is_some_and(|edit| edit.start > 0) { edit } else { gapless.or(edit) }
    {
        stream.stated = trim.length.map(|length| trim.start.saturating_add(length));
        stream.trim = trim;
    }
    let stated_layout = || movie.layout(stream.track.id, stream.format.channels);
    stream.format.layout = stream.format.layout.take().or_else(stated_layout);
    Ok(stream)
}

/// QuickTime keeps ALAC's setup in a box that `symphonia` does not look into.
fn find_alac(description: &[u8], codec: &mut AudioCodecParameters) {
    const HEADER: &[u8] = b"\0\0\0\x24alac\0\0\0\0";
    const SETUP_LEN: usize = 24;
    let setup = memchr::memmem::find(description, HEADER)
        .and_then(|start| description[start + HEADER.len()..].get(..SETUP_LEN));
    if let Some(setup) = setup.filter(|_| codec.extra_data.is_none()) {
        codec.for_codec(CODEC_ID_ALAC).with_extra_data(setup.into());
    }
}

pub fn open_matroska(file: Slice) -> Opened {
    let survey = matroska::survey(&file)?;
    // Only a codec that `symphonia` knows is offered for mending.
    let mut unknown_codec = survey.sound_codec.as_deref();
    let stream =
        Stream::open_mending(survey.readable(&file)?, MkvReader::try_new, |_| unknown_codec = None);
    let mut stream =
        stream.map_err(|error| name_codec(error, "this form of Matroska", unknown_codec))?;
    let facts = survey.tracks.get(&stream.track.id.into()).cloned().unwrap_or_default();
    stream.is_known_whole = true;
    let frames = |seconds: f64| (seconds * stream.format.sample_rate).round() as u64;
    // Vorbis's first packet gives nothing, which is the delay that is stated. Opus's own header is
    // right where FFmpeg misstates it.
    let priming =
        facts.priming.filter(|_| !stream.is(CODEC_ID_VORBIS) && !stream.is(CODEC_ID_OPUS));
    stream.trim =
        Trim::new(priming.map_or(stream.trim.start, frames), None, frames(facts.padding) as usize);
    if let Some(start) = memchr::memmem::find(&facts.setup, tags::CHANNEL_MASK.as_bytes()) {
        let value = facts.setup.iter().skip(start + tags::CHANNEL_MASK.len() + 1);
        stream.take_flac_mask(
            &value
                .copied()
                .take_while(u8::is_ascii_alphanumeric)
                .map(char::from)
                .collect::<String>(),
        );
    }
    stream.tags.extend(survey.chapters.map(|_| tags::lost(tags::CHAPTERS)));
    Ok(stream)
}

pub fn open_caf(file: Slice) -> Opened {
    let mut stream = Stream::open(file, CafReader::try_new)?;
    let start = stream.track.delay.map_or(stream.trim.start, u64::from);
    stream.trim = Trim::new(start, None, stream.track.padding.unwrap_or(0).min(1 << 16) as usize);
    Ok(stream)
}

pub fn open_adts(mut file: Slice) -> Opened {
    let end = wrapping::end(&mut file)?;
    Ok(Stream::open(file.part(0..end)?, AdtsReader::try_new)?)
}

/// `file` ends with its audio, and is known to hold all of it.
/// Its last block is padded past the stated `frames`.
pub fn open_adpcm(file: Slice, frames: Option<u64>) -> Opened {
    let mut stream = Stream::open(file, WavReader::try_new)?;
    stream.is_known_whole = true;
    stream.trim.length = frames;
    Ok(stream)
}
