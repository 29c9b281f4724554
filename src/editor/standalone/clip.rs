//! A file in memory, in stereo at the output's sample rate.

use std::path::Path;

use crate::analysis::sanitize;
use crate::dsp::resample::Resampler;
use crate::io::AudioFile;

/// At 48 kHz, that takes 1.4 GB.
const LONGEST_MINUTES: f64 = 60.0;

/// Of more than two channels, it takes the front pair.
pub fn load(
    path: &Path,
    sample_rate: f64,
    go_on: impl Fn(f64) -> bool,
) -> Result<Vec<[f32; 2]>, Box<dyn std::error::Error>> {
    let mut file = AudioFile::open(path)?;
    let mut resamplers = [(); 2].map(|()| Resampler::new(file.sample_rate(), sample_rate));
    let (channels, mut frames) = (file.channels(), Vec::new());
    loop {
        let (block, mut sides) = (file.next_block()?, [Vec::new(), Vec::new()]);
        for (index, (side, resampler)) in sides.iter_mut().zip(&mut resamplers).enumerate() {
            let own = |block: &[f32]| {
                block
                    .chunks(channels)
                    .map(|frame| sanitize(frame[index % channels]))
                    .collect::<Vec<_>>()
            };
            match block {
                Some(block) => resampler.process(&own(block), |part| side.extend_from_slice(part)),
                None => resampler.finish(|part| side.extend_from_slice(part)),
            }
        }
        frames.extend(sides[0].iter().zip(&sides[1]).map(|(&left, &right)| [left, right]));
        if block.is_none() || !go_on(file.progress()) {
            return Ok(frames);
        }
        // The share that has been read foretells the length, once there is enough to go by.
        let minutes = frames.len() as f64 / sample_rate / 60.0;
        if minutes > LONGEST_MINUTES
            || minutes > 1.0
                && minutes > 2.0 * LONGEST_MINUTES * file.progress()
                && file.progress() > 0.0
        {
            return Err(format!(
                "the app plays at most {LONGEST_MINUTES} minutes; `mohs shape` takes any length"
            )
            .into());
        }
    }
}
