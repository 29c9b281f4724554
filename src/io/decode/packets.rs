//! Containers that `symphonia` takes apart, each with what it says of priming, length and layout.

use std::io::ErrorKind::UnexpectedEof;

use symphonia::core::codecs::audio::well_known::{CODEC_ID_FLAC, CODEC_ID_VORBIS};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatOptions, FormatReader, Track, TrackType};
use symphonia::core::io::MediaSourceStream;
use symphonia::default::formats::{
    AdtsReader, CafReader, FlacReader, IsoMp4Reader, MkvReader, OggReader, WavReader,
};

use super::codec::{self, Codec};
use super::error::{ReadError, damaged, unsupported};
use super::mp4::Movie;
use super::slice::{ReadPosition, Slice};
use super::stream::{Decoder, Format, Tags, Trim, itunes_trim};
use super::{matroska, ogg, tags, wrapping};
use crate::analysis::layout::Layout;

/// A stream that was cut from a longer one starts with a few packets that cannot be decoded.
const MAX_BAD_FIRST_PACKETS: usize = 16;
/// Lossy codecs state a length that can be out by this many frames, which is two long packets.
const LOSSY_SLACK: u64 = 4096;

type Opened = Result<Box<dyn Decoder>, ReadError>;

struct Stream {
    reader: Box<dyn FormatReader>,
    progress: ReadPosition,
    codec: Box<dyn Codec>,
    track: Track,
    format: Format,
    tags: Tags,
    trim: Trim,
    /// The frames that the track should give before it is trimmed, and those that it has.
    stated: Option<u64>,
    decoded: u64,
    /// The first block, which is decoded early because only it tells the format for sure.
    first: Option<Vec<f32>>,
    remark: Option<String>,
    /// Running out of file is then no error. A live stream ends so.
    is_known_whole: bool,
}

pub fn open_flac(mut file: Slice) -> Opened {
    let end = wrapping::end(&mut file)?;
    let mut stream = Stream::open(file.part(0..end)?, FlacReader::try_new)?;
    stream.stated = stream.track.num_frames;
    Ok(stream)
}

pub fn open_ogg(mut file: Slice) -> Opened {
    let remark = ogg::check_end(&mut file)?;
    let mut stream = Stream::open(file.part(0..u64::MAX)?, OggReader::try_new)?;
    (stream.stated, stream.remark) = (stream.track.num_frames, remark);
    Ok(stream)
}

pub fn open_mp4(file: Slice) -> Opened {
    let mut movie = Movie(file.part(0..u64::MAX)?);
    let mut stream = Stream::open(file, IsoMp4Reader::try_new)?;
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

pub fn open_matroska(file: Slice) -> Opened {
    let whole = file.part(0..u64::MAX)?;
    let stream = Stream::open(file, MkvReader::try_new);
    let added = matroska::survey(whole, stream.as_ref().map_or(0, |stream| stream.track.id))?;
    let mut stream = stream?;
    stream.is_known_whole = true;
    let frames = |seconds: f64| (seconds * stream.format.sample_rate).round() as u64;
    // Vorbis's first packet gives nothing, which is the delay that is stated.
    let before = added.before.filter(|_| !stream.is(CODEC_ID_VORBIS));
    stream.trim =
        Trim::new(before.map_or(stream.trim.start, frames), None, frames(added.after) as usize);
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

pub fn open_adpcm(file: Slice) -> Opened {
    Ok(Stream::open(file, WavReader::try_new)?)
}

fn audio_track(reader: &dyn FormatReader) -> Result<(Track, Box<dyn Codec>), ReadError> {
    let track = reader
        .default_track(TrackType::Audio)
        .or(reader.first_track(TrackType::Audio))
        .ok_or(ReadError::Empty)?;
    let parameters = track.codec_params.as_ref().and_then(|parameters| parameters.audio());
    Ok((track.clone(), codec::open(parameters.ok_or_else(|| unsupported("its codec"))?)?))
}

impl Stream {
    fn open<R: FormatReader + 'static>(
        file: Slice,
        open: fn(MediaSourceStream<'static>, FormatOptions) -> Result<R, Error>,
    ) -> Result<Box<Self>, ReadError> {
        let progress = file.progress();
        let mut reader = Box::new(open(
            MediaSourceStream::new(Box::new(file), Default::default()),
            Default::default(),
        )?);
        let (track, codec) = audio_track(&*reader)?;
        let mut stream = Box::new(Self {
            tags: tags::of(&mut *reader),
            reader,
            progress,
            trim: Trim::new(codec.priming(), None, 0),
            codec,
            track,
            format: Format::default(),
            stated: None,
            decoded: 0,
            first: None,
            remark: None,
            is_known_whole: false,
        });
        let mut first = Vec::new();
        stream.next_packet(&mut first)?;
        stream.first = Some(Some(first).filter(|first| !first.is_empty()).ok_or(ReadError::Empty)?);
        let mask = stream.tags.iter().find(|(name, _)| name == tags::CHANNEL_MASK);
        let mask = mask.and_then(|(_, mask)| u64::from_str_radix(mask.get(2..)?, 16).ok());
        let layout = mask
            .filter(|_| stream.is(CODEC_ID_FLAC))
            .and_then(|mask| Layout::of_mask(mask, stream.format.channels));
        stream.format.layout = layout.or(stream.format.layout.take());
        Ok(stream)
    }

    fn is(&self, codec: symphonia::core::codecs::audio::AudioCodecId) -> bool {
        self.track
            .codec_params
            .as_ref()
            .and_then(|parameters| parameters.audio())
            .is_some_and(|parameters| parameters.codec == codec)
    }

    fn next_packet(&mut self, block: &mut Vec<f32>) -> Result<(), ReadError> {
        block.clear();
        let mut bad_packets = 0;
        while block.is_empty() {
            let packet = match self.reader.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track.id => packet,
                Ok(Some(_)) => continue,
                Err(Error::ResetRequired) => {
                    self.start_link()?;
                    continue;
                }
                Ok(None) => return self.check_length(),
                Err(Error::IoError(error))
                    if self.is_known_whole && error.kind() == UnexpectedEof =>
                {
                    return Ok(());
                }
                Err(error) => return self.check_length().and(Err(error.into())),
            };
            let format = match self.codec.decode(&packet, block) {
                Err(ReadError::Damaged(_))
                    if self.decoded == 0
                        && !self.is(CODEC_ID_FLAC)
                        && bad_packets < MAX_BAD_FIRST_PACKETS =>
                {
                    bad_packets += 1;
                    block.clear();
                    continue;
                }
                decoded => decoded?,
            };
            if self.format.channels == 0 {
                self.format = format;
            } else if (format.sample_rate, format.channels)
                != (self.format.sample_rate, self.format.channels)
            {
                return Err(unsupported("a change of rate or channels within a file"));
            }
            self.decoded += (block.len() / self.format.channels.max(1)) as u64;
        }
        Ok(())
    }

    /// Ogg files can be chained.
    fn start_link(&mut self) -> Result<(), ReadError> {
        self.check_length()?;
        (self.track, self.codec) = audio_track(&*self.reader)?;
        (self.stated, self.decoded) = (self.track.num_frames, 0);
        self.trim = Trim::new(self.codec.priming(), None, 0);
        Ok(())
    }

    fn check_length(&self) -> Result<(), ReadError> {
        let slack =
            if self.is(CODEC_ID_FLAC) && self.trim.length.is_none() { 0 } else { LOSSY_SLACK };
        match self.stated.filter(|&stated| self.decoded + slack < stated) {
            Some(stated) => {
                Err(damaged(format!("only {}% of its audio is there", 100 * self.decoded / stated)))
            }
            None => Ok(()),
        }
    }
}

impl Decoder for Stream {
    fn format(&self) -> &Format {
        &self.format
    }

    fn progress(&self) -> f64 {
        self.progress.share()
    }

    fn tags(&mut self) -> Tags {
        self.tags.clone()
    }

    fn decode(&mut self, block: &mut Vec<f32>, remarks: &mut Vec<String>) -> Result<(), ReadError> {
        remarks.extend(self.remark.take());
        loop {
            match self.first.take() {
                Some(first) => *block = first,
                None => self.next_packet(block)?,
            }
            let has_ended = block.is_empty();
            self.trim.apply(block, self.format.channels);
            if has_ended || !block.is_empty() {
                return Ok(());
            }
        }
    }
}
