//! Keeps a sampler's loops seamless.
//!
//! A filter remembers what came before. At a loop's start that was the attack, and not the loop's
//! end, so the two no longer meet. The output about the end is therefore faded into the output about
//! the start, and out of it again.

use std::ops::Range;

use crate::dsp::smooth;

/// The length of each fade.
pub const FADE_SECONDS: f64 = 0.01;
const MAX_LOOPS: usize = 64;

struct Seam {
    /// In frames of the source.
    start: i64,
    end: i64,
    fade: i64,
    /// The output from one fade before the start to one after it.
    about_start: Vec<f32>,
}

pub struct Seams {
    channels: usize,
    seams: Vec<Seam>,
    /// That of the next frame. It is negative during a lead-in.
    frame: i64,
}

impl Seams {
    /// The output starts with `lead_in` frames that are not the source's own.
    pub fn new(loops: &[Range<u64>], sample_rate: f64, channels: usize, lead_in: usize) -> Self {
        let seam = |frames: &Range<u64>| {
            let (start, end) = (frames.start as i64, frames.end as i64);
            let fade = ((FADE_SECONDS * sample_rate) as i64)
                .min((end - start) / 4)
                .min(start + lead_in as i64);
            (fade > 0).then(|| Seam { start, end, fade, about_start: Vec::new() })
        };
        Self {
            channels,
            seams: loops.iter().filter_map(seam).take(MAX_LOOPS).collect(),
            frame: -(lead_in as i64),
        }
    }

    pub fn mend(&mut self, output: &mut [f32]) {
        let frames = self.frame..self.frame + (output.len() / self.channels) as i64;
        for Seam { start, end, fade, about_start } in &mut self.seams {
            let about =
                |place: i64| (place - *fade).max(frames.start)..(place + *fade).min(frames.end);
            let samples =
                |frame: i64| frame as usize * self.channels..(frame as usize + 1) * self.channels;
            about(*start)
                .for_each(|frame| about_start.extend(&output[samples(frame - frames.start)]));
            for frame in about(*end) {
                let nearness = smooth::ramp(((frame - *end) as f32 + 0.5).abs(), *fade as f32, 0.5);
                let share = nearness * nearness * (3.0 - 2.0 * nearness);
                let wanted = &about_start[samples(frame - *end + *fade)];
                smooth::approach_all(&mut output[samples(frame - frames.start)], wanted, share);
            }
        }
        self.frame = frames.end;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loops_end_runs_into_its_start_and_into_its_release() {
        let mut audio: Vec<f32> = (0..6000).map(|n| (n as f32 * 0.01).sin()).collect();
        let mut seams = Seams::new(std::slice::from_ref(&(1000..4000)), 44_100.0, 1, 0);
        audio.chunks_mut(333).for_each(|block| seams.mend(block));
        assert!((audio[3999] - audio[1000]).abs() < 0.011);
        assert!(audio.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.02));
    }
}
