//! MP3 and the other layers of MPEG audio, frame by frame to the file's very end.
//!
//! `symphonia` decodes the frames. Its own reader stops at a length that it has estimated, or that
//! the first of several joined files states.

use std::io::Read;

use symphonia::core::codecs::audio::well_known::{CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::packet::Packet;
use symphonia::core::units::{Duration, Timestamp};
use symphonia::default::codecs::MpaDecoder;

use super::error::{ReadError, cut_off, damaged, unsupported};
use super::mpeg_frame::{self, DECODER_DELAY, Header, Kind, Statement};
use super::slice::Slice;
use super::stream::{Decoder, Format, Trim};
use super::wrapping;

/// Enough is kept in hand for a few of the longest frames.
const LOOK_AHEAD: usize = 1 << 14;
/// After a cut, frames can rest on data in this many before them.
const DEPENDENT_FRAMES: u64 = 9;
/// More frames than this that cannot be decoded are a damaged file, and not a blemish.
const MAX_BAD_FRAMES: u64 = 16;

/// One of the files that were joined, or the only one.
#[derive(Default)]
struct Part {
    stated: Option<u64>,
    count: u64,
    trim: Trim,
}

struct Stream {
    file: Slice,
    bytes: Vec<u8>,
    used: usize,
    kind: Kind,
    format: Format,
    decoder: MpaDecoder,
    part: Part,
    /// Since the start, or since the last stray bytes.
    unbroken_frames: u64,
    bad_frames: u64,
    breaks: u64,
}

/// `file` starts with a frame. `trim` is from a tag before it, for an encoder that states nothing here.
pub fn open(mut file: Slice, trim: Option<Trim>) -> Result<Box<dyn Decoder>, ReadError> {
    let Header { kind, frames, .. } =
        Header::parse(&file.read_at(0, 4)?).ok_or(ReadError::NotAudio)?;
    let stated = trim
        .as_ref()
        .and_then(|trim| Some(trim.start.saturating_add(trim.length?).div_ceil(frames as u64)));
    let mut parameters = AudioCodecParameters::new();
    parameters.for_codec([CODEC_ID_MP1, CODEC_ID_MP2, CODEC_ID_MP3][kind.layer - 1]);
    let end = wrapping::end(&mut file)?;
    Ok(Box::new(Stream {
        file: file.part(0..end)?,
        bytes: Vec::new(),
        used: 0,
        kind,
        format: Format {
            sample_rate: kind.sample_rate as f64,
            channels: kind.channels,
            ..Format::default()
        },
        decoder: MpaDecoder::try_new(&parameters, &AudioDecoderOptions::default())?,
        part: Part { stated, count: 0, trim: trim.unwrap_or_default() },
        unbroken_frames: 0,
        bad_frames: 0,
        breaks: 0,
    }))
}

impl Stream {
    /// Brings more of the file into hand if need be, and gives what is unused.
    fn unused(&mut self) -> Result<&[u8], ReadError> {
        if self.used + LOOK_AHEAD > self.bytes.len() {
            // A tag can reach past what is in hand.
            let beyond = self.used.saturating_sub(self.bytes.len());
            std::io::Seek::seek_relative(&mut self.file, beyond as i64)?;
            self.bytes.drain(..self.used - beyond);
            self.used = 0;
            (&mut self.file).take(4 * LOOK_AHEAD as u64).read_to_end(&mut self.bytes)?;
        }
        Ok(&self.bytes[self.used..])
    }

    /// Passes over tags and stray bytes.
    fn next_frame(&mut self) -> Result<Option<(Header, Vec<u8>)>, ReadError> {
        let (kind, mut is_in_step, mut has_junk) = (self.kind, true, false);
        loop {
            let bytes = self.unused()?;
            let is_sure = |header: &Header| {
                is_in_step && header.kind == kind && header.len <= bytes.len()
                    || mpeg_frame::starts_run(bytes, 3, bytes.len() < LOOK_AHEAD)
            };
            let skipped = if let Some(header) = Header::parse(bytes).filter(is_sure) {
                let frame = bytes[..header.len].to_vec();
                self.used += header.len;
                self.breaks += u64::from(has_junk);
                self.unbroken_frames = if has_junk { 0 } else { self.unbroken_frames + 1 };
                return Ok(Some((header, frame)));
            } else if bytes.is_empty() {
                return Ok(None);
            } else if let Some(len) = wrapping::tag_len(bytes) {
                len as usize
            } else {
                (is_in_step, has_junk) = (false, has_junk || bytes[0] != 0);
                1
            };
            self.used += skipped;
        }
    }

    /// Ends the part that is under way.
    fn start_part(&mut self, part: Part) -> Result<(), ReadError> {
        let Part { stated, count, .. } = std::mem::replace(&mut self.part, part);
        match stated {
            // Some encoders count the frame that holds the count.
            Some(stated) if count + 1 < stated => Err(cut_off(count, stated)),
            _ => Ok(()),
        }
    }

    fn take_statement(&mut self, statement: Statement, frames: u64) -> Result<(), ReadError> {
        let is_first = self.part.count == 0;
        self.part.stated.take_if(|_| is_first);
        let trim = match statement.added {
            Some((before, after)) => {
                let length =
                    statement.count.map(|count| (count * frames).saturating_sub(before + after));
                Trim::new(before + DECODER_DELAY, length, 0)
            }
            None if is_first => std::mem::take(&mut self.part.trim),
            None => Trim::default(),
        };
        self.decoder.reset();
        self.start_part(Part { stated: statement.count, count: 0, trim })
    }

    fn decode_frame(
        &mut self,
        header: Header,
        frame: Vec<u8>,
        block: &mut Vec<f32>,
    ) -> Result<(), ReadError> {
        // What follows a part's stated frames is another file, joined on.
        if self.part.stated == Some(self.part.count) {
            self.start_part(Part::default())?;
        }
        self.part.count += 1;
        match self.decoder.decode(&Packet::new(0, Timestamp::ZERO, Duration::ZERO, frame)) {
            Ok(audio) => audio.copy_to_vec_interleaved(block),
            Err(_) => self.bad_frames += u64::from(self.unbroken_frames > DEPENDENT_FRAMES),
        }
        // Silence stands in for a frame that is lost, so that the rest stays in place.
        block.resize(header.frames * self.kind.channels, 0.0);
        self.part.trim.apply(block, self.kind.channels);
        if self.bad_frames + self.breaks > MAX_BAD_FRAMES {
            return Err(damaged(format!(
                "more than {MAX_BAD_FRAMES} of its frames cannot be decoded"
            )));
        }
        Ok(())
    }
}

impl Decoder for Stream {
    fn format(&self) -> &Format {
        &self.format
    }

    fn progress(&self) -> f64 {
        self.file.progress().share()
    }

    fn decode(&mut self, block: &mut Vec<f32>, remarks: &mut Vec<String>) -> Result<(), ReadError> {
        block.clear();
        while block.is_empty() {
            let Some((header, frame)) = self.next_frame()? else {
                let places =
                    std::mem::take(&mut self.bad_frames) + std::mem::take(&mut self.breaks);
                remarks.extend((places > 0).then(|| {
                    format!("places where it is damaged, and a little audio may be lost: {places}")
                }));
                return self.start_part(Part::default());
            };
            match header.statement(&frame) {
                _ if header.kind != self.kind => {
                    return Err(unsupported("a change of rate or channels within a file"));
                }
                Some(statement) => self.take_statement(statement, header.frames as u64)?,
                None => self.decode_frame(header, frame, block)?,
            }
        }
        Ok(())
    }
}
