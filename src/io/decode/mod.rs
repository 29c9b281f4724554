//! Reads audio files, which are known by their content.
//!
//! WAV, W64, AIFF and CAF are parsed here, because `symphonia` lacks forms that recorders and editors
//! save: RF64, padded samples, unfinished headers and QuickTime's codecs. It decodes the rest, and
//! the modules here add what it leaves out.

mod aiff;
mod caf;
pub(super) mod chunks;
mod codec;
mod containers;
pub(super) mod core_audio;
mod error;
pub mod input;
mod matroska;
pub(super) mod mp4;
mod mpeg;
mod mpeg_frame;
mod ogg;
pub mod order;
mod packets;
mod pcm;
mod quicktime;
mod sbr;
pub(super) mod slice;
pub(super) mod sniff;
pub(super) mod stream;
pub(super) mod tags;
mod wav;
pub(super) mod wrapping;

use std::path::Path;

pub use error::ReadError;

use crate::analysis::FormatError;
use crate::analysis::layout::Layout;
use chunks::{Chunks, Form};
use error::contained;
use input::Input;
use slice::Slice;
use sniff::{Container, sniff};
use stream::{Decoder, Format, Tags};

/// So much of an ID3 tag is searched for gapless data.
const SEARCHED_TAG_LEN: u64 = 1 << 20;

/// An audio file, read block by block.
pub struct AudioFile {
    decoder: Box<dyn Decoder>,
    block: Vec<f32>,
    has_audio: bool,
    remarks: Vec<String>,
    /// Last, so that a pipe's copy is closed before it is deleted.
    _input: Input,
}

fn open_decoder(path: &Path) -> Result<Box<dyn Decoder>, ReadError> {
    let mut whole = Slice::open(path)?;
    let (container, file) = sniff(&mut whole)?;
    match container {
        Container::Chunked(form @ (Form::Wav(_) | Form::W64)) => {
            wav::open(Chunks::read(file, form)?)
        }
        Container::Chunked(form @ Form::Aiff) => aiff::open(Chunks::read(file, form)?),
        Container::Chunked(form @ Form::Caf) => caf::open(Chunks::read(file, form)?),
        Container::Flac => containers::open_flac(file),
        Container::Ogg => containers::open_ogg(file),
        Container::Mp4 => quicktime::open(&file)?.map_or_else(|| containers::open_mp4(file), Ok),
        Container::Matroska => containers::open_matroska(file),
        Container::Adts => containers::open_adts(file),
        Container::Mpeg => {
            let before =
                whole.read_at(0, (whole.len() - file.len()).min(SEARCHED_TAG_LEN) as usize)?;
            mpeg::open(file, tags::gapless(&before))
        }
    }
}

impl AudioFile {
    /// Opens a WAV, W64, AIFF, CAF, FLAC, Ogg, MP3, MP4 or Matroska file, whatever its name. A pipe
    /// is first read to its end, into a temporary file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        let input = Input::at(path.as_ref())?;
        let decoder = contained(|| open_decoder(input.path()))?;
        FormatError::check(decoder.format().sample_rate, decoder.format().channels)?;
        let Format { layout, channels, .. } = decoder.format();
        let placed = layout.clone().unwrap_or_else(|| Layout::usual(*channels)).0.len();
        let is_unknown = placed == 0 || placed <= 2 && *channels > 2;
        let remark = "its channel layout is unknown, so all channels count alike toward LUFS";
        Ok(Self {
            decoder,
            block: Vec::new(),
            has_audio: false,
            remarks: is_unknown.then(|| remark.into()).into_iter().collect(),
            _input: input,
        })
    }

    /// Whether the file starts as a sound does, even one that Mohs cannot read.
    pub(crate) fn is_sound(path: &Path) -> bool {
        Slice::open(path).is_ok_and(|mut file| {
            matches!(sniff(&mut file), Ok(_) | Err(ReadError::Unsupported(_)))
        })
    }

    /// The sample rate in Hz.
    pub fn sample_rate(&self) -> f64 {
        self.format().sample_rate
    }

    /// The number of channels.
    pub fn channels(&self) -> usize {
        self.format().channels
    }

    /// The next whole frames, interleaved, with full scale at 1. `None` at the end.
    pub fn next_block(&mut self) -> Result<Option<&[f32]>, ReadError> {
        contained(|| self.decoder.decode(&mut self.block, &mut self.remarks))?;
        self.has_audio |= !self.block.is_empty();
        if !self.has_audio {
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

    pub(crate) fn format(&self) -> &Format {
        self.decoder.format()
    }

    pub(crate) fn is_lossless(&self) -> bool {
        self.decoder.is_lossless()
    }

    pub(crate) fn tags(&mut self) -> Tags {
        self.decoder.tags()
    }

    /// What was amiss in the part that has been read, but did not stop it.
    pub fn warnings(&self) -> &[String] {
        &self.remarks
    }

    /// The share that has been read.
    pub(crate) fn progress(&self) -> f64 {
        self.decoder.progress()
    }
}
