//! FLAC, Ogg Vorbis, MP3, M4A and ADPCM WAV, through `symphonia`.

use std::fs::File;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use symphonia::core::codecs::audio::well_known::{CODEC_ID_FLAC, CODEC_ID_OPUS};
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;

use super::{Decoder, Format, ReadError, damaged};

/// A stream that was cut from a longer one starts with a few packets that cannot be decoded.
const TOLERATED_BAD_PACKETS: usize = 16;

impl From<Error> for ReadError {
    fn from(error: Error) -> Self {
        match error {
            Error::IoError(error) => error.into(),
            Error::DecodeError(cause) | Error::LimitError(cause) => damaged(cause),
            Error::Unsupported(feature) if feature.contains("probe") => {
                damaged("it has no readable audio stream")
            }
            Error::Unsupported(feature) => Self::Unsupported(format!("its encoding ({feature})")),
            other => damaged(other.to_string()),
        }
    }
}

pub struct Stream {
    reader: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    format: Format,
    /// Lossless files state their length exactly, so a shortfall is damage.
    is_exact: bool,
    decoded_frames: u64,
    /// The decoded frames that are passed on.
    kept: Range<u64>,
    /// The first block, which is decoded early because only it tells the format for sure.
    first: Option<Vec<f32>>,
    bad_packets: usize,
}

impl Stream {
    /// `edit` is the stretch to keep, in seconds.
    pub fn open(file: File, edit: Option<Range<f64>>) -> Result<Self, ReadError> {
        contained(|| {
            let source = MediaSourceStream::new(Box::new(file), Default::default());
            let reader = symphonia::default::get_probe().probe(
                &Hint::new(),
                source,
                Default::default(),
                Default::default(),
            )?;
            let (track, decoder) = audio_track(reader.as_ref())?;
            let frames = reader.default_track(TrackType::Audio).and_then(|track| track.num_frames);
            let mut stream = Self {
                is_exact: decoder.codec_params().codec == CODEC_ID_FLAC,
                reader,
                decoder,
                track,
                format: Format { sample_rate: 0.0, channels: 0, frames },
                decoded_frames: 0,
                kept: 0..u64::MAX,
                first: None,
                bad_packets: 0,
            };
            let mut first = Vec::new();
            stream.next_packet(&mut first)?;
            if first.is_empty() {
                return Err(ReadError::Empty);
            }
            stream.first = Some(first);
            if let Some(edit) = edit {
                let frame = |seconds: f64| (seconds * stream.format.sample_rate).round() as u64;
                stream.kept = frame(edit.start)..frame(edit.end);
            }
            Ok(stream)
        })
    }

    fn next_packet(&mut self, block: &mut Vec<f32>) -> Result<(), ReadError> {
        block.clear();
        while block.is_empty() {
            let packet = match self.reader.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track => packet,
                Ok(Some(_)) => continue,
                // Ogg files can be chained.
                Err(Error::ResetRequired) => {
                    (self.track, self.decoder) = audio_track(self.reader.as_ref())?;
                    continue;
                }
                Ok(None) => return self.check_length(),
                Err(error) => return self.check_length().and(Err(error.into())),
            };
            let audio = match self.decoder.decode(&packet) {
                Err(Error::DecodeError(_) | Error::IoError(_))
                    if !self.is_exact && self.bad_packets < TOLERATED_BAD_PACKETS =>
                {
                    self.bad_packets += 1;
                    continue;
                }
                decoded => decoded?,
            };
            let (sample_rate, channels) = (f64::from(audio.spec().rate()), audio.num_planes());
            if self.decoded_frames > 0
                && (sample_rate, channels) != (self.format.sample_rate, self.format.channels)
            {
                return Err(ReadError::Unsupported(
                    "a change of rate or channels within a file".into(),
                ));
            }
            self.format = Format { sample_rate, channels, ..self.format };
            self.decoded_frames += audio.frames() as u64;
            audio.copy_to_vec_interleaved(block);
        }
        Ok(())
    }

    fn check_length(&self) -> Result<(), ReadError> {
        match self.format.frames {
            Some(stated) if self.is_exact && self.decoded_frames < stated => Err(damaged(format!(
                "only {}% of its audio is there",
                100 * self.decoded_frames / stated
            ))),
            _ => Ok(()),
        }
    }
}

impl Decoder for Stream {
    fn format(&self) -> Format {
        self.format
    }

    fn decode(&mut self, block: &mut Vec<f32>) -> Result<(), ReadError> {
        loop {
            match self.first.take() {
                Some(first) => *block = first,
                None => contained(|| self.next_packet(block))?,
            }
            let (channels, frames) =
                (self.format.channels, (block.len() / self.format.channels) as u64);
            let place = |frame: u64| {
                frame.saturating_sub(self.decoded_frames - frames).min(frames) as usize * channels
            };
            block.truncate(place(self.kept.end));
            block.drain(..place(self.kept.start));
            if frames == 0 || !block.is_empty() {
                return Ok(());
            }
        }
    }
}

fn audio_track(reader: &dyn FormatReader) -> Result<(u32, Box<dyn AudioDecoder>), ReadError> {
    let track = reader.default_track(TrackType::Audio).ok_or(ReadError::Empty)?;
    match track.codec_params.as_ref().and_then(|params| params.audio()) {
        Some(params) if params.codec == CODEC_ID_OPUS => {
            Err(ReadError::Unsupported("the Opus codec".into()))
        }
        Some(params) => Ok((
            track.id,
            symphonia::default::get_codecs()
                .make_audio_decoder(params, &AudioDecoderOptions::default())?,
        )),
        None => Err(ReadError::Unsupported("its codec".into())),
    }
}

/// A decoder that panics on a bad file must not take the program, or the host, with it.
fn contained<T>(work: impl FnOnce() -> Result<T, ReadError>) -> Result<T, ReadError> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(damaged("the decoder could not make sense of it")))
}
