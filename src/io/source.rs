//! Audio that can be played more than once.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::{AudioFile, ReadError};
use crate::analysis::partials::model::Model;
use crate::analysis::{Analyzer, Options, RATE, Reading, tame};

pub struct Source {
    pub sample_rate: f64,
    pub channels: usize,
    samples: Samples,
}

enum Samples {
    File(PathBuf),
    Memory(Vec<f32>),
}

impl Source {
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        let file = AudioFile::open(path)?;
        Ok(Self {
            sample_rate: file.sample_rate(),
            channels: file.channels(),
            samples: Samples::File(path.into()),
        })
    }

    pub fn of_model(model: &Model) -> Self {
        Self {
            sample_rate: RATE as f64,
            channels: 1,
            samples: Samples::Memory(model.synthesize(RATE as f64)),
        }
    }

    /// Hands `take` each interleaved block from the start, until it has had enough.
    pub fn play<E: From<ReadError>>(
        &self,
        mut take: impl FnMut(&[f32]) -> Result<ControlFlow<()>, E>,
    ) -> Result<(), E> {
        match &self.samples {
            Samples::Memory(samples) => {
                let mut blocks = samples.chunks(4096);
                while let Some(block) = blocks.next()
                    && take(block)?.is_continue()
                {}
            }
            Samples::File(path) => {
                let mut file = AudioFile::open(path)?;
                while let Some(block) = file.next_block()?
                    && take(block)?.is_continue()
                {}
            }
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
        let (mut mono, sum) =
            (Vec::new(), |frame: &[f32]| frame[..channels].iter().copied().map(tame).sum::<f32>());
        self.play_opening(seconds, |block| mono.extend(block.chunks(self.channels).map(sum)))?;
        Ok(mono)
    }

    /// The integrated reading, and the length in frames.
    pub fn measure(&self, options: Options) -> Result<(Reading, usize), ReadError> {
        let (mut analyzer, mut samples) =
            (Analyzer::new(self.sample_rate, self.channels, options)?, 0);
        self.play(|block| {
            analyzer.push(block);
            samples += block.len();
            Ok::<_, ReadError>(ControlFlow::Continue(()))
        })?;
        Ok((analyzer.finish().integrated, samples / self.channels))
    }
}
