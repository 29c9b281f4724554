//! Reads audio files, which are known by their content.
//!
//! WAV and AIFF are parsed here, because `symphonia` lacks forms that recorders and editors save:
//! RF64, padded samples, unfinished headers and QuickTime's codecs. It decodes the rest.

mod aiff;
mod chunks;
mod compressed;
mod mp4;
mod pcm;
mod wav;

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

use crate::analysis::FormatError;

/// Why an audio file could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The system could not open or read the file.
    #[error("{0}")]
    Io(io::Error),
    /// The file is not in any known audio format.
    #[error("not an audio file that Mohs reads (WAV, AIFF, FLAC, Ogg Vorbis, MP3 or M4A)")]
    NotAudio,
    /// The file holds no samples.
    #[error("the file holds no audio")]
    Empty,
    /// The file breaks the rules of its format, in the way described.
    #[error("damaged file: {0}")]
    Damaged(String),
    /// The file uses the feature described, which Mohs lacks.
    #[error("{0} is not supported")]
    Unsupported(String),
    /// The rate or channel count is out of range.
    #[error(transparent)]
    Format(#[from] FormatError),
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::UnexpectedEof => damaged("it ends too early"),
            _ => Self::Io(error),
        }
    }
}

fn damaged(cause: impl Into<String>) -> ReadError {
    ReadError::Damaged(cause.into())
}

#[derive(Clone, Copy)]
struct Format {
    sample_rate: f64,
    channels: usize,
    /// The length that the file states.
    frames: Option<u64>,
}

trait Decoder: Send {
    fn format(&self) -> Format;

    /// Replaces `block` with the next interleaved samples, or empties it at the end.
    fn decode(&mut self, block: &mut Vec<f32>) -> Result<(), ReadError>;
}

#[derive(Clone, Copy)]
enum Container {
    Wav,
    Aiff,
    Mp4,
    Other,
}

fn sniff(file: &mut File) -> Result<Container, ReadError> {
    let mut start = Vec::new();
    file.take(12).read_to_end(&mut start)?;
    file.rewind()?;
    let has = |offset: usize, tags: &[&[u8]]| {
        tags.iter().any(|tag| start.get(offset..).is_some_and(|rest| rest.starts_with(tag)))
    };
    // An MPEG or ADTS frame; UTF-16 text starts with the one such pattern that is left out.
    let has_frame_sync = matches!(start[..], [0xFF, second, ..] if second >= 0xE0 && second != 0xFE && second != 0xFF);
    if start.is_empty() {
        Err(ReadError::Empty)
    } else if has(0, &[b"RIFF", b"RIFX", b"RF64", b"BW64"]) && has(8, &[b"WAVE"]) {
        Ok(Container::Wav)
    } else if has(0, &[b"FORM"]) && has(8, &[b"AIFF", b"AIFC"]) {
        Ok(Container::Aiff)
    } else if has(4, &[b"ftyp"]) {
        Ok(Container::Mp4)
    } else if has(0, &[b"fLaC", b"OggS", b"ID3"]) || has_frame_sync {
        Ok(Container::Other)
    } else {
        Err(ReadError::NotAudio)
    }
}

/// An audio file, read block by block.
pub struct AudioFile {
    decoder: Box<dyn Decoder>,
    block: Vec<f32>,
    frames_read: u64,
}

impl AudioFile {
    /// Opens a WAV, AIFF, FLAC, Ogg Vorbis, MP3 or M4A file, whatever its name.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        let mut file = File::open(&path)?;
        let decoder: Box<dyn Decoder> = match sniff(&mut file)? {
            Container::Wav => match wav::open(BufReader::new(file))? {
                Some(stream) => Box::new(stream),
                None => Box::new(compressed::Stream::open(File::open(&path)?, None)?),
            },
            Container::Aiff => Box::new(aiff::open(BufReader::new(file))?),
            Container::Mp4 => {
                let edit = mp4::edit(&mut file);
                file.rewind()?;
                Box::new(compressed::Stream::open(file, edit)?)
            }
            Container::Other => Box::new(compressed::Stream::open(file, None)?),
        };
        FormatError::check(decoder.format().sample_rate, decoder.format().channels)?;
        Ok(Self { decoder, block: Vec::new(), frames_read: 0 })
    }

    /// Whether the file starts as audio does.
    pub(crate) fn is_audio(path: &Path) -> bool {
        File::open(path).is_ok_and(|mut file| sniff(&mut file).is_ok())
    }

    /// The sample rate in Hz.
    pub fn sample_rate(&self) -> f64 {
        self.decoder.format().sample_rate
    }

    /// The number of channels.
    pub fn channels(&self) -> usize {
        self.decoder.format().channels
    }

    /// The next whole frames, interleaved, with full scale at 1. `None` at the end.
    pub fn next_block(&mut self) -> Result<Option<&[f32]>, ReadError> {
        self.decoder.decode(&mut self.block)?;
        self.frames_read += (self.block.len() / self.channels()) as u64;
        if self.frames_read == 0 {
            return Err(ReadError::Empty);
        }
        Ok((!self.block.is_empty()).then_some(&self.block))
    }

    /// All the frames that are left, interleaved.
    pub fn read_to_end(&mut self) -> Result<Vec<f32>, ReadError> {
        let mut samples = Vec::new();
        while let Some(block) = self.next_block()? {
            samples.extend_from_slice(block);
        }
        Ok(samples)
    }

    /// The share that has been read, or 0 if the file does not state its length.
    pub(crate) fn progress(&self) -> f64 {
        self.decoder
            .format()
            .frames
            .map_or(0.0, |frames| (self.frames_read as f64 / frames.max(1) as f64).min(1.0))
    }
}
