//! Streams a file to the [`Monitor`], in a loop. It runs on a thread of its own.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use atomic_float::AtomicF32;

use super::lock;
use super::monitor::Monitor;
use crate::analysis::sanitize;
use crate::dsp::resample::Resampler;
use crate::io::{AudioFile, ReadError};

const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// The file fades in and out over so many frames at each jump.
const JOIN_FRAMES: usize = 512;

/// Plays from the share of the file that is in `jump`, and goes to any that is put there later. `go_on`
/// gets the share that has been played.
pub fn play(
    path: &Path,
    monitor: &Monitor,
    jump: &AtomicF32,
    go_on: impl Fn(f64) -> bool,
) -> Result<(), ReadError> {
    let rate = || lock(&monitor.feed).as_ref().map(|feed| feed.1);
    loop {
        let (mut file, start) = (AudioFile::open(path)?, jump.swap(f32::NAN, Relaxed));
        let start = if start < 1.0 { f64::from(start) } else { 0.0 };
        while file.progress() < start && go_on(start) && file.next_block()?.is_some() {}
        let (channels, engines) = (file.channels(), rate());
        let mut resamplers = [(); 2]
            .map(|()| Resampler::new(file.sample_rate(), engines.unwrap_or(file.sample_rate())));
        // One channel is as loud on two at half the power.
        let gain = if channels == 1 { std::f32::consts::FRAC_1_SQRT_2 } else { 1.0 };
        let (mut played, mut last) = (0, [0.0; 2]);
        while jump.load(Relaxed).is_nan()
            && rate() == engines
            && let Some(block) = file.next_block()?
        {
            let mut sides = [Vec::new(), Vec::new()];
            for (index, (side, resampler)) in sides.iter_mut().zip(&mut resamplers).enumerate() {
                let frames = block.chunks(channels);
                let own: Vec<f32> =
                    frames.map(|frame| gain * sanitize(frame[index % channels])).collect();
                resampler.process(&own, |part| side.extend_from_slice(part));
            }
            let frames = sides[0].iter().zip(&sides[1]).map(|(left, right)| {
                played = JOIN_FRAMES.min(played + 1);
                last = [left, right].map(|sample| sample * played as f32 / JOIN_FRAMES as f32);
                last
            });
            if !send(frames, monitor, || go_on(file.progress())) {
                return Ok(());
            }
        }
        let fading = |left: usize| last.map(|sample| sample * left as f32 / JOIN_FRAMES as f32);
        if !send((0..JOIN_FRAMES).rev().map(fading), monitor, || go_on(file.progress())) {
            return Ok(());
        }
    }
}

/// Waits for room. Says whether to go on.
fn send(
    frames: impl Iterator<Item = [f32; 2]>,
    monitor: &Monitor,
    go_on: impl Fn() -> bool,
) -> bool {
    let mut frames = frames.peekable();
    while go_on() {
        if let Some((feed, _)) = &mut *lock(&monitor.feed) {
            while frames.next_if(|&frame| feed.push(frame).is_ok()).is_some() {}
        }
        if frames.peek().is_none() {
            return true;
        }
        std::thread::sleep(POLL_INTERVAL);
    }
    false
}
