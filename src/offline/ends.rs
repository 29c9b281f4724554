//! Keeps what a sampler needs of a file's ends: a loop stays seamless, and a sound that ends at
//! zero still does.

use std::ops::{ControlFlow, Range};

use super::seams::FADE_SECONDS;
use crate::analysis::sanitize;
use crate::dsp::{simd, smooth};
use crate::io::ReadError;
use crate::io::source::Source;

/// So much of each end is kept, which is longer than the processor's memory.
const KEPT_SECONDS: f64 = 0.6;
/// The ends are compared over this long, and a filter's ring is faded out over as long.
const EDGE_SECONDS: f64 = 0.005;
/// A sample under this share of the peak, -60 dB, is zero.
const ZERO_SHARE: f32 = 1e-3;
/// At a seamless join, the wave bends no more than this many times as sharply as it does near by,
/// and the two sides' energies are within the next ratio.
const SEAM_BEND: f32 = 2.0;
const SEAM_ENERGY: f32 = 16.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Ending {
    /// The end runs on into the start.
    Loop,
    Zero,
    Cut,
}

#[derive(Clone)]
pub struct Ends {
    channels: usize,
    /// In samples.
    edge: usize,
    head: Vec<f32>,
    tail: Vec<f32>,
    /// What is to be played before the source: for a loop, its own end.
    pub lead_in: Vec<f32>,
    ending: Ending,
    /// The start of the file that follows with no gap.
    next_head: Vec<f32>,
    /// Of the whole source.
    pub peak: f32,
}

impl Ends {
    /// `loops` are the frames of those that the file states.
    pub fn of(source: &Source, loops: &[Range<u64>]) -> Result<Self, ReadError> {
        let (channels, samples) = (source.channels, |seconds: f64| {
            ((seconds * source.sample_rate) as usize).max(3) * source.channels
        });
        let (kept, edge) = (samples(KEPT_SECONDS), samples(EDGE_SECONDS));
        // Too little comes before such a loop to mend its seam with.
        let early =
            loops.iter().find(|frames| frames.start as usize * channels < samples(FADE_SECONDS));
        let before_jump = early.map_or(0..0, |frames| {
            let len = (frames.end - frames.start) as usize * channels;
            len.saturating_sub(kept)..len
        });
        let (mut head, mut tail, mut lead_in, mut peak, mut played) =
            (Vec::new(), Vec::new(), Vec::new(), 0.0f32, 0);
        source.play(|block| {
            let start = tail.len();
            tail.extend(block.iter().copied().map(sanitize));
            peak = peak.max(simd::peak(&tail[start..]));
            head.extend(tail[start..].iter().take(kept - head.len()));
            lead_in.extend(
                tail[start..]
                    .iter()
                    .take(before_jump.end.saturating_sub(played))
                    .skip(before_jump.start.saturating_sub(played)),
            );
            played += block.len();
            if tail.len() > 2 * kept {
                tail.drain(..tail.len() - kept);
            }
            Ok::<_, ReadError>(ControlFlow::Continue(()))
        })?;
        tail.drain(..tail.len().saturating_sub(kept));
        let ending = match loops.iter().find(|frames| frames.end as usize * channels == played) {
            Some(frames) if frames.start == 0 => Ending::Loop,
            Some(_) => Ending::Cut,
            None => ending(&head, &tail, channels, edge, ZERO_SHARE * peak),
        };
        if ending == Ending::Loop && lead_in.is_empty() {
            lead_in.clone_from(&tail);
        }
        Ok(Self {
            channels,
            edge,
            head,
            tail,
            lead_in: lead_in.repeat(kept / lead_in.len().max(1)),
            ending,
            next_head: Vec::new(),
            peak,
        })
    }

    /// For one of several files, whose ends are left as they come.
    pub fn leave_open(&mut self) {
        (self.ending, self.lead_in) = (Ending::Cut, Vec::new());
    }

    /// If this sound runs on into the `next`, makes each hear the other at the join, and says so.
    pub fn join(&mut self, next: &mut Self) -> bool {
        let zero = ZERO_SHARE * self.peak;
        let runs_on = Seam::of(&next.head, &self.tail, self.channels, self.edge, zero)
            .is_some_and(|seam| seam.runs_on());
        if runs_on {
            next.lead_in.clone_from(&self.tail);
            self.next_head.clone_from(&next.head);
        }
        runs_on
    }

    /// The `len` samples that are to be played after the source.
    pub fn lead_out(&self, len: usize) -> Vec<f32> {
        if self.ending == Ending::Loop {
            self.head.iter().copied().cycle().take(len).collect()
        } else {
            self.next_head.iter().copied().chain(std::iter::repeat(0.0)).take(len).collect()
        }
    }

    /// If the source ends at zero, fades the last of the output into it, at `gain`. So many
    /// samples are `left` after `output`.
    pub fn close(&self, output: &mut [f32], left: usize, gain: f32) {
        let from_end = (left..self.edge).filter(|_| self.ending == Ending::Zero);
        for (sample, distance) in output.iter_mut().rev().zip(from_end) {
            let dry = gain * self.tail[self.tail.len() - 1 - distance];
            let share = smooth::ramp(
                (distance / self.channels) as f32,
                0.0,
                (self.edge / self.channels) as f32,
            );
            *sample = dry + share * share * (3.0 - 2.0 * share) * (*sample - dry);
        }
    }
}

/// Where the end of one sound meets a start.
struct Seam {
    is_smooth: bool,
    /// The energy before it, over that after.
    fall: f32,
    /// How many of the last frames are zero, up to two.
    zeros: usize,
}

impl Seam {
    /// `None` if either is shorter than the `edge`.
    fn of(head: &[f32], tail: &[f32], channels: usize, edge: usize, zero: f32) -> Option<Self> {
        let (before, after) = (&tail[tail.len().checked_sub(edge)?..], head.get(..edge)?);
        let sharpest_bend = |samples: &[f32]| {
            let bend =
                |three: &[f32]| (three[0] - 2.0 * three[channels] + three[2 * channels]).abs();
            samples.windows(2 * channels + 1).map(bend).fold(0.0, f32::max)
        };
        let seam = [&before[edge - 2 * channels..], &after[..2 * channels]].concat();
        let last_frames = before.rchunks(channels).take(2);
        Some(Self {
            is_smooth: sharpest_bend(&seam)
                <= SEAM_BEND * sharpest_bend(before).max(sharpest_bend(after)),
            fall: simd::energy(before) / simd::energy(after),
            zeros: last_frames.take_while(|frame| simd::peak(frame) <= zero).count(),
        })
    }

    fn is_level(&self) -> bool {
        (1.0 / SEAM_ENERGY..SEAM_ENERGY).contains(&self.fall)
    }

    /// Albums are often split at a zero crossing, or on a beat. A fade before an attack is neither.
    fn runs_on(&self) -> bool {
        let is_on_beat = self.fall < 1.0 && self.zeros < 2;
        self.is_smooth && (self.is_level() || is_on_beat)
    }
}

fn ending(head: &[f32], tail: &[f32], channels: usize, edge: usize, zero: f32) -> Ending {
    match Seam::of(head, tail, channels, edge, zero) {
        Some(seam) if seam.is_smooth && seam.is_level() && seam.zeros < 2 => Ending::Loop,
        Some(seam) if seam.zeros > 0 => Ending::Zero,
        _ => Ending::Cut,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loop_a_fade_and_a_cut_are_told_apart() {
        let of = |cycles: f32, fades: bool| {
            let level = |n: u16| if fades { f32::from(999 - n) / 999.0 } else { 1.0 };
            let wave =
                |n: u16| (std::f32::consts::TAU * cycles * f32::from(n) / 1000.0 + 1.0).sin();
            let audio: Vec<f32> = (0..1000).map(|n| level(n) * wave(n)).collect();
            ending(&audio, &audio, 1, 200, 1e-3)
        };
        assert_eq!(
            [of(8.0, false), of(8.0, true), of(8.3, false)],
            [Ending::Loop, Ending::Zero, Ending::Cut]
        );
    }
}
