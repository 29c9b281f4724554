//! Finds hits as they happen.
//!
//! The model's own onsets depend on a whole span, and may move as it grows. A hit is decided once,
//! by the same tests, from what came before it and 50 ms after.

use std::ops::Range;

use super::features::level::{ENVELOPE_STEP, running_envelope};
use super::features::onsets::{MIN_RISE, MIN_SEPARATION};
use super::features::stft::HOP;
use super::tape::Tape;
use super::{Reading, samples};
use crate::dsp::{simd, stats};

/// A hit is read up to the next one, or for this long.
const LONGEST: usize = samples(200);
/// A hit must stand out from this much of the past.
const CONTEXT: usize = samples(1500);
/// Frames that must pass before a peak of onset strength counts.
const CONFIRM_FRAMES: usize = 4;
/// Frames before a peak that give the local mean of onset strength.
const MEAN_FRAMES: usize = 12;
/// A transient peaks in onset strength within this many frames of its start.
const LAG_FRAMES: usize = 3;
/// How far above its local mean the onset strength must peak, in dB.
const MIN_PROMINENCE: f32 = 1.5;

/// One onset, and the sound that it starts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// The onset, in seconds from the start of the input.
    pub time: f64,
    /// The reading of the 200 ms from there, or up to the next hit.
    pub reading: Reading,
}

/// A hit's place on the tape.
pub struct Found {
    pub range: Range<usize>,
    pub onset: usize,
    pub strength: f32,
}

#[derive(Default)]
pub struct HitFinder {
    next_frame: usize,
    last_onset: Option<usize>,
    open: Option<Found>,
}

impl HitFinder {
    /// The next hit that has run its length, if there is one.
    pub fn next(&mut self, tape: &Tape, finished: bool) -> Option<Found> {
        let lookahead = if finished { 0 } else { CONFIRM_FRAMES };
        while (self.next_frame + lookahead) * HOP <= tape.end() {
            self.next_frame += 1;
            let Some(found) = self.hit_at(tape, self.next_frame - 1) else { continue };
            let start = found.range.start;
            self.last_onset = Some(found.onset);
            if let Some(mut before) = self.open.replace(found) {
                before.range.end = before.range.end.min(start);
                return Some(before);
            }
        }
        let mut found = self.open.take_if(|open| finished || open.range.end <= tape.end())?;
        found.range.end = found.range.end.min(tape.end());
        Some(found)
    }

    fn hit_at(&self, tape: &Tape, frame: usize) -> Option<Found> {
        let first = frame.saturating_sub(MEAN_FRAMES);
        let context = (frame * HOP).saturating_sub(CONTEXT)..(frame + CONFIRM_FRAMES) * HOP;
        let strengths = tape.mel.as_ref()?.running_strength(
            first..frame + CONFIRM_FRAMES,
            context.clone(),
            &tape.seams,
        );
        let (before, from) = strengths.split_at_checked(frame - first)?;
        let strength = *from.first()?;
        let is_peak = strength >= simd::max(from)
            && before.iter().rev().take(2).all(|&earlier| earlier < strength);
        let stands_out = strength >= simd::sum(before) / MEAN_FRAMES as f32 + MIN_PROMINENCE;
        if !(is_peak && stands_out) {
            return None;
        }

        let start = frame.saturating_sub(LAG_FRAMES) * HOP;
        let context_peak = simd::vectorized(
            #[inline(always)]
            || simd::peak(tape.audio.get(context.clone())),
        );
        let envelope = running_envelope(&tape.audio, start..context.end, context_peak);
        let top = stats::first_max(&envelope);
        let foot = if start == 0 { 0.0 } else { simd::min(&envelope[..top]) };
        let rise = envelope.get(top)? - foot;
        let onset = start
            + ENVELOPE_STEP
                * envelope[..=top]
                    .iter()
                    .rposition(|&level| level < foot + 0.1 * rise)
                    .unwrap_or(0);
        let is_apart = self.last_onset.is_none_or(|last| onset >= last + MIN_SEPARATION);
        (rise >= MIN_RISE * context_peak && is_apart).then_some(Found {
            range: start..start + LONGEST,
            onset,
            strength,
        })
    }
}
