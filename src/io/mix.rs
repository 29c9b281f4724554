//! The shares that stems have of a mix, from their files.

use std::error::Error;
use std::path::{Path, PathBuf};

use super::library::{Entry, audio_files};
use super::{AudioFile, ReadError};
use crate::analysis::Measure;
use crate::analysis::shares::{
    CHUNK, LEAD, MOST_TRACKS, REACH, SEARCHED, SPAN, Section, ShareMeter, Shares, Tap,
};
use crate::dsp::simd;

#[derive(Debug, thiserror::Error)]
pub enum MixError {
    #[error("there are {0} stems, and a mix can have at most {MOST_TRACKS}")]
    TooMany(usize),
    #[error("{}: {}", super::report::table::printable(&.0.to_string_lossy()), .1)]
    Read(PathBuf, ReadError),
}

fn check_count(stems: usize) -> Result<(), MixError> {
    if stems > MOST_TRACKS { Err(MixError::TooMany(stems)) } else { Ok(()) }
}

/// Lists the stems in `paths`, without the `mix` itself, and refuses what could not be shared out.
pub fn admit_stems(paths: &[PathBuf], mix: Option<&Path>) -> Result<Vec<Entry>, Box<dyn Error>> {
    if paths.iter().any(|path| !path.is_file() && !path.is_dir() && (path.exists() || path == "-"))
    {
        return Err("each stem is read twice, so none can be a pipe".into());
    }
    let is_mix = |path: &Path| {
        mix.is_some_and(|mix| mix.is_file() && same_file::is_same_file(path, mix).unwrap_or(false))
    };
    let mut stems: Vec<Entry> = paths.iter().flat_map(|path| audio_files(path)).collect();
    stems.retain(|stem| !(stem.path.is_file() && is_mix(&stem.path)));
    check_count(stems.len())?;
    // All are read side by side, and macOS allows only 256 open files unless it is asked.
    rlimit::increase_nofile_limit(4 * MOST_TRACKS as u64)?;
    Ok(stems)
}

struct Stream<'a> {
    path: &'a Path,
    /// Until it has ended.
    file: Option<AudioFile>,
    tap: Tap,
}

impl<'a> Stream<'a> {
    fn open(path: &'a Path) -> Result<Self, MixError> {
        let file = AudioFile::open(path).map_err(|error| MixError::Read(path.into(), error))?;
        Ok(Self { path, tap: Tap::new(file.sample_rate(), file.channels()), file: Some(file) })
    }

    /// Holds all that a chunk from `start` can need.
    fn move_to(&mut self, start: i64) -> Result<(), MixError> {
        self.tap.forget_before(start - REACH as i64);
        while self.tap.end() < start + SEARCHED as i64
            && let Some(file) = &mut self.file
        {
            match file.next_block().map_err(|error| MixError::Read(self.path.into(), error))? {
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

/// The files start together, give or take 0.7 s. With no `mix`, it is the sum of the stems. The
/// section is empty unless it `is_kept`. The rest is left out once `goes_on` says no.
pub fn shares(
    mix: Option<&Path>,
    stems: &[&Path],
    measures: Vec<Measure>,
    is_kept: bool,
    goes_on: &mut dyn FnMut() -> bool,
) -> Result<(Shares, Section), MixError> {
    check_count(stems.len())?;
    let paths = stems.iter().copied().chain(mix);
    let mut streams = paths.map(Stream::open).collect::<Result<Vec<_>, _>>()?;
    let mut meter = ShareMeter::new(stems.len(), measures, is_kept);
    for start in (-(LEAD as i64)..).step_by(CHUNK) {
        streams.iter_mut().try_for_each(|stream| stream.move_to(start))?;
        let summed = &streams[if mix.is_some() { stems.len() } else { 0 }..];
        let end = summed.iter().map(|stream| stream.tap.end()).max().unwrap_or(0);
        let [from, to] = [0, end].map(|place| (place - start).clamp(0, CHUNK as i64) as usize);
        if from >= to || !goes_on() {
            break;
        }
        let mut whole = vec![0.0; SPAN];
        summed.iter().for_each(|stream| simd::add(&mut whole, &stream.tap.read(start, SPAN)));
        let read = |stream: &Stream| stream.tap.read(start - REACH as i64, SEARCHED);
        meter.push(&whole, from..to, &streams[..stems.len()].iter().map(read).collect::<Vec<_>>());
    }
    let section = meter.section.take().unwrap_or_default();
    Ok((meter.finish(), section))
}
