//! The shares that stems have of a mix, from their files.

use std::path::Path;

use super::{AudioFile, ReadError};
use crate::analysis::Measure;
use crate::analysis::shares::{CHUNK, LEAD, REACH, SEARCHED, SPAN, ShareMeter, Shares, Tap};

struct Stream {
    /// Until it has ended.
    file: Option<AudioFile>,
    tap: Tap,
}

impl Stream {
    fn open(path: &Path) -> Result<Self, ReadError> {
        let file = AudioFile::open(path)?;
        Ok(Self { tap: Tap::new(file.sample_rate(), file.channels()), file: Some(file) })
    }

    /// Holds all that a chunk from `start` can need.
    fn move_to(&mut self, start: i64) -> Result<(), ReadError> {
        self.tap.forget_before(start - REACH as i64);
        while self.tap.end() < start + SEARCHED as i64
            && let Some(file) = &mut self.file
        {
            match file.next_block()? {
                Some(block) => self.tap.push(block),
                None => {
                    self.tap.finish();
                    self.file = None;
                }
            }
        }
        Ok(())
    }
}

/// The files start together, give or take 0.7 s. An error comes with its file's path.
pub fn shares<'a>(
    mix: &'a Path,
    stems: &[&'a Path],
    measures: Vec<Measure>,
) -> Result<Shares, (&'a Path, ReadError)> {
    let paths: Vec<&Path> = stems.iter().copied().chain([mix]).collect();
    let open = |&path: &&'a Path| Stream::open(path).map_err(|error| (path, error));
    let mut streams = paths.iter().map(open).collect::<Result<Vec<_>, _>>()?;
    let mut meter = ShareMeter::new(stems.len(), measures);
    for start in (-(LEAD as i64)..).step_by(CHUNK) {
        for (stream, &path) in streams.iter_mut().zip(&paths) {
            stream.move_to(start).map_err(|error| (path, error))?;
        }
        let mix = &streams[stems.len()].tap;
        let [from, to] =
            [0, mix.end()].map(|place| (place - start).clamp(0, CHUNK as i64) as usize);
        if from >= to {
            break;
        }
        let stem = |index: usize| streams[index].tap.read(start - REACH as i64, SEARCHED);
        meter.push(&mix.read(start, SPAN), from..to, stem);
    }
    Ok(meter.finish())
}
