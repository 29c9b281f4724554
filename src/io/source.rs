//! Audio that can be played more than once.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::{AudioFile, ReadError};
use crate::analysis::{Analyzer, Options, Reading};

pub struct Source {
    pub sample_rate: f64,
    pub channels: usize,
    samples: Samples,
}

enum Samples {
    File(PathBuf),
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

    /// Hands `take` each interleaved block from the start, until it has had enough.
    pub fn play<E: From<ReadError>>(
        &self,
        mut take: impl FnMut(&[f32]) -> Result<ControlFlow<()>, E>,
    ) -> Result<(), E> {
        match &self.samples {
            Samples::File(path) => {
                let mut file = AudioFile::open(path)?;
                while let Some(block) = file.next_block()?
                    && take(block)?.is_continue()
                {}
            }
        }
        Ok(())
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
