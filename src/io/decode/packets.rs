//! Decodes the packets that one of `symphonia`'s readers gives, and checks that none is missing.

use std::io::ErrorKind::UnexpectedEof;

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatOptions, FormatReader, Track, TrackType};
use symphonia::core::io::MediaSourceStream;

use super::codec::{self, Codec};
use super::error::{ReadError, damaged, joined, unsupported};
use super::slice::{ReadPosition, Slice};
use super::stream::{Decoder, Format, Tags, Trim, other_tracks};
use super::tags;
use crate::analysis::layout::Layout;

/// A stream that was cut from a longer one starts with a few packets that cannot be decoded.
const MAX_BAD_FIRST_PACKETS: usize = 16;
/// Lossy codecs state a length that can be out by this many frames, which is two long packets.
const LOSSY_SLACK: u64 = 4096;

pub struct Stream {
    reader: Box<dyn FormatReader>,
    progress: ReadPosition,
    codec: Box<dyn Codec>,
    pub track: Track,
    pub format: Format,
    pub tags: Tags,
    pub trim: Trim,
    /// The frames that the track should give before it is trimmed, and those that it has.
    pub stated: Option<u64>,
    decoded: u64,
    /// The first block, which is decoded early because only it tells the format for sure.
    first: Option<Vec<f32>>,
    pub remarks: Vec<String>,
    /// The bytes that the packets should add up to, and those that they have.
    pub stated_bytes: Option<u64>,
    bytes: u64,
    /// Whether the stated length is a span of time, in which a recorder may have skipped some.
    pub may_have_gaps: bool,
    /// Running out of file is then no error. A live stream ends so.
    pub is_known_whole: bool,
}

fn audio_track(
    reader: &dyn FormatReader,
    mend: impl FnOnce(&mut AudioCodecParameters),
) -> Result<(Track, Box<dyn Codec>), ReadError> {
    let track = reader
        .default_track(TrackType::Audio)
        .or(reader.first_track(TrackType::Audio))
        .ok_or(ReadError::Empty)?;
    let parameters = track.codec_params.as_ref().and_then(|parameters| parameters.audio());
    let mut parameters = parameters.ok_or_else(|| unsupported("its codec"))?.clone();
    mend(&mut parameters);
    Ok((track.clone(), codec::open(&parameters)?))
}

impl Stream {
    pub fn open<R: FormatReader + 'static>(
        file: Slice,
        open: fn(MediaSourceStream<'static>, FormatOptions) -> Result<R, Error>,
    ) -> Result<Box<Self>, ReadError> {
        Self::open_mending(file, open, |_| ())
    }

    /// `mend` adds what the reader missed of the codec.
    pub fn open_mending<R: FormatReader + 'static>(
        file: Slice,
        open: fn(MediaSourceStream<'static>, FormatOptions) -> Result<R, Error>,
        mend: impl FnOnce(&mut AudioCodecParameters),
    ) -> Result<Box<Self>, ReadError> {
        let progress = file.progress();
        let mut reader = Box::new(open(
            MediaSourceStream::new(Box::new(file), Default::default()),
            Default::default(),
        )?);
        let (track, codec) = audio_track(&*reader, mend)?;
        let is_sound = |track: &&Track| track.track_type() == Some(TrackType::Audio);
        let remark = other_tracks(reader.tracks().iter().filter(is_sound).count());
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
            remarks: remark.into_iter().collect(),
            stated_bytes: None,
            bytes: 0,
            may_have_gaps: false,
            is_known_whole: false,
        });
        let mut first = Vec::new();
        stream.next_packet(&mut first)?;
        stream.first = Some(Some(first).filter(|first| !first.is_empty()).ok_or(ReadError::Empty)?);
        let mask = stream.tags.iter().find(|(name, _)| name == tags::CHANNEL_MASK);
        if let Some((_, mask)) = mask.cloned() {
            stream.take_flac_mask(&mask);
        }
        Ok(stream)
    }

    /// `mask` is a comment's value, such as 0x3F.
    pub fn take_flac_mask(&mut self, mask: &str) {
        let mask = mask.get(2..).and_then(|digits| u64::from_str_radix(digits, 16).ok());
        if let Some(mask) = mask.filter(|_| self.is(CODEC_ID_FLAC)) {
            self.format.layout = Layout::of_mask(mask, self.format.channels);
        }
    }

    pub fn is(&self, codec: symphonia::core::codecs::audio::AudioCodecId) -> bool {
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
                Ok(None) => return self.end(),
                Err(Error::IoError(error))
                    if self.is_known_whole && error.kind() == UnexpectedEof =>
                {
                    return Ok(());
                }
                Err(error) => return self.check_length().and(Err(error.into())),
            };
            self.bytes += packet.data.len() as u64;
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
        (self.track, self.codec) = audio_track(&*self.reader, |_| ())?;
        (self.stated, self.decoded) = (self.track.num_frames, 0);
        self.trim = Trim::new(self.codec.priming(), None, 0);
        Ok(())
    }

    fn end(&mut self) -> Result<(), ReadError> {
        let checked = self.check_length();
        if checked.is_err()
            && self.may_have_gaps
            && let Some(stated) = self.stated.take()
        {
            self.remarks.push(format!(
                "its sound fills only {}% of its stated length, and any gaps were closed",
                100 * self.decoded / stated
            ));
            return Ok(());
        }
        checked
    }

    fn check_length(&self) -> Result<(), ReadError> {
        // FLAC's reader passes over a bad frame, and over the header of a second file.
        match (self.stated, self.stated_bytes) {
            (Some(stated), Some(_)) if self.decoded > stated => return Err(joined()),
            (None, Some(bytes)) if self.bytes < bytes => {
                return Err(damaged("some of its frames are bad or cut off"));
            }
            _ => {}
        }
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
        loop {
            match self.first.take() {
                Some(first) => *block = first,
                None => self.next_packet(block)?,
            }
            remarks.append(&mut self.remarks);
            let has_ended = block.is_empty();
            self.trim.apply(block, self.format.channels);
            if has_ended || !block.is_empty() {
                return Ok(());
            }
        }
    }
}
