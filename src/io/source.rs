//! Audio that can be played more than once.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use super::decode::stream::Format;
use super::input::Input;
use super::metadata::Metadata;
use super::{AudioFile, ReadError};
use crate::analysis::layout::Layout;
use crate::analysis::partials::model::Model;
use crate::analysis::{Analyzer, Options, RATE, Reading, Summary, sanitize};
use crate::audessy::Channels;

/// A file of up to so many samples is decoded only once, and kept in memory.
const MAX_KEPT_SAMPLES: usize = 1 << 22;

#[derive(Clone)]
pub struct Source {
    pub sample_rate: f64,
    pub channels: usize,
    pub layout: Option<Layout>,
    /// Of integer samples that were stored without loss.
    pub bits: Option<u32>,
    /// What was amiss in the file.
    pub remarks: Vec<String>,
    input: Option<Arc<Input>>,
    samples: Option<Arc<Vec<f32>>>,
    /// What is played of it.
    part: Channels,
    /// Asked before each block.
    go_on: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
}

impl Source {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        Self::of_input(Input::named(path)?)
    }

    /// Reads it through, so that any damage is found before anything is done with it.
    pub fn of_input(input: Input) -> Result<Self, ReadError> {
        let (mut file, mut samples) = (AudioFile::open(input.path())?, Some(Vec::new()));
        while let Some(block) = file.next_block()? {
            samples.take_if(|samples| samples.len() + block.len() > MAX_KEPT_SAMPLES);
            samples.iter_mut().for_each(|samples| samples.extend_from_slice(block));
        }
        let Format { sample_rate, channels, layout, bits } = file.format().clone();
        Ok(Self {
            sample_rate,
            channels,
            layout,
            bits,
            remarks: file.warnings().into(),
            input: Some(input.into()),
            samples: samples.map(Arc::new),
            part: Channels::Stereo,
            go_on: None,
        })
    }

    pub fn of_model(model: &Model) -> Self {
        Self::of_samples(model.synthesize(RATE as f64), RATE as f64, 1)
    }

    pub fn of_samples(interleaved: Vec<f32>, sample_rate: f64, channels: usize) -> Self {
        let (layout, bits, remarks, input, part, go_on) = Default::default();
        Self {
            sample_rate,
            channels,
            layout,
            bits,
            remarks,
            input,
            samples: Some(interleaved.into()),
            part,
            go_on,
        }
    }

    /// Playing fails once `go_on` says no.
    pub fn played_while(self, go_on: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { go_on: Some(Arc::new(go_on)), ..self }
    }

    /// One that plays only `part` of it.
    pub fn part(&self, part: Channels) -> Self {
        Self { part, ..self.clone() }
    }

    /// Lets go of samples that can be read again.
    pub fn unloaded(self) -> Self {
        Self { samples: self.samples.filter(|_| self.input.is_none()), ..self }
    }

    pub fn metadata(&self) -> Result<Metadata, ReadError> {
        self.input.as_ref().map_or(Ok(Metadata::default()), |input| Metadata::read(input.path()))
    }

    /// Hands `take` each interleaved block from the start, until it has had enough.
    pub fn play<E: From<ReadError>>(
        &self,
        mut take: impl FnMut(&[f32]) -> Result<ControlFlow<()>, E>,
    ) -> Result<(), E> {
        let mut take = |block: &[f32]| {
            if self.go_on.as_ref().is_some_and(|go_on| !go_on()) {
                return Err(ReadError::Io(std::io::ErrorKind::Interrupted.into()).into());
            } else if self.part.is_stereo() {
                return take(block);
            }
            let mut block: Vec<f32> = block.iter().copied().map(sanitize).collect();
            self.part.select(&mut block, self.channels);
            take(&block)
        };
        if let Some(samples) = &self.samples {
            let mut blocks = samples.chunks(4096 * self.channels);
            while let Some(block) = blocks.next()
                && take(block)?.is_continue()
            {}
        } else if let Some(input) = &self.input {
            let mut file = AudioFile::open(input.path())?;
            while let Some(block) = file.next_block()?
                && take(block)?.is_continue()
            {}
        }
        Ok(())
    }

    /// Hands `take` the blocks of the first `seconds`, and says how many samples they held.
    pub fn play_opening(
        &self,
        seconds: f64,
        mut take: impl FnMut(&[f32]),
    ) -> Result<usize, ReadError> {
        let (len, mut played) =
            (((seconds * self.sample_rate) as usize).saturating_mul(self.channels), 0);
        self.play(|block| {
            let block = &block[..block.len().min(len - played)];
            take(block);
            played += block.len();
            Ok::<_, ReadError>(if played < len {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            })
        })?;
        Ok(played)
    }

    /// `false` if it cannot be read, which the reading that follows will report.
    pub fn is_shorter_than(&self, seconds: f64) -> bool {
        let whole = (seconds * self.sample_rate) as usize * self.channels;
        self.play_opening(seconds, |_| ()).is_ok_and(|samples| samples < whole)
    }

    /// The first `seconds` of the sum of the first `channels`, with any sample that is not a number
    /// made zero.
    pub fn mono_opening(&self, seconds: f64, channels: usize) -> Result<Vec<f32>, ReadError> {
        let (mut mono, sum) = (Vec::new(), |frame: &[f32]| {
            frame[..channels].iter().copied().map(sanitize).sum::<f32>()
        });
        self.play_opening(seconds, |block| mono.extend(block.chunks(self.channels).map(sum)))?;
        Ok(mono)
    }

    /// The integrated reading, and the length in frames.
    pub fn measure(&self, options: Options) -> Result<(Reading, usize), ReadError> {
        self.summarize(options).map(|(summary, frames)| (summary.integrated, frames))
    }

    /// The same, with all else that `options` collect.
    pub fn summarize(&self, options: Options) -> Result<(Summary, usize), ReadError> {
        let (mut analyzer, mut samples) = (
            Analyzer::new(self.sample_rate, self.channels, options.layout(self.layout.clone()))?,
            0,
        );
        self.play(|block| {
            analyzer.push(block);
            samples += block.len();
            Ok::<_, ReadError>(ControlFlow::Continue(()))
        })?;
        Ok((analyzer.finish(), samples / self.channels))
    }
}
