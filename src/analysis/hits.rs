//! Finds hits as they happen.
//!
//! The model's own onsets depend on a whole span, and may move as it grows. A hit is decided once,
//! from what came before it and 50 ms after. Each peak of onset strength is a candidate, and the
//! waveform settles it: a stroke makes the level jump, which vibrato and tremolo do not.

use std::ops::Range;

use super::features::stft::HOP;
use super::features::whitening::{self, whiten};
use super::tape::Tape;
use super::{RATE_HZ, Reading, samples};
use crate::dsp::{db_to_gain, simd};

/// A hit is read up to the next one, or for this long.
const LONGEST: usize = samples(200);
/// Closer strokes are one hit, as in a flam. Sixteenths at 200 BPM are 75 ms apart.
const MIN_SEPARATION: usize = samples(60);

/// So much of the past sets the floor of onset strength.
const CONTEXT: usize = samples(1500);
/// Onset strength is judged over this many frames on either side of its peak.
const PEAK_FRAMES: usize = 4;
/// A transient peaks in onset strength within this many frames of its start.
const LAG_FRAMES: usize = 3;
/// The least rise of onset strength, in dB, for a perfect jump. A lesser jump needs more.
const MIN_PROMINENCE_DB: f32 = 0.45;

/// Samples in one step of the level.
const STEP: usize = 64;
/// The level is the RMS of this many steps, 6 ms, and a jump takes as long.
const JUMP_STEPS: usize = 4;
/// The level is held for 20 ms, which bridges the periods of a bass note.
const HOLD_STEPS: usize = 14;
/// Steps that are looked at before a candidate's start.
const PAST_STEPS: usize = 40;
/// Steps from a candidate's start in which its jump may begin.
const SEARCHED_STEPS: usize = (LAG_FRAMES + 1) * HOP / STEP;
/// A jump's height is measured from this share of the lowest level in the 30 ms before it. At 0 a
/// stroke on a ringing drum would be too small, and at 1 any ripple would be large.
const FOOT_SHARE: f32 = 0.6;
const FOOT_STEPS: usize = 22;
/// A jump covers at least this share of the height. Full tremolo at 10 Hz covers about 0.2.
const MIN_JUMP: f32 = 0.33;

/// A sound that starts without a jump must be this much louder than the last [`LONGEST`].
const SWELL_DB: f32 = 6.0;
/// A jump that raises the peak by less is only a click: a stroke under other sound, or no stroke.
const RAISED_DB: f32 = 2.0;
/// A click after which the sound has fallen this far is the end of a note.
const CUT_OFF_DB: f32 = -12.0;
/// A click in noise, this far under the loudest sound, is a rattle, as of an open hi-hat.
const RATTLE_DB: f32 = -5.0;
/// Prediction takes this much out of a ringing drum or a note, and less out of noise.
const TONAL_DB: f32 = 15.0;
/// Sound this far under the loudest is no hit. Ghost notes are above it, and rounding noise below.
const FLOOR_DB: f32 = -33.0;
/// The loudest sound is forgotten more slowly than a note dies away.
const FORGETTING_DB_PER_SECOND: f32 = 1.0;

/// One onset, and the sound that it starts.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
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
    /// The peak of the input, fading.
    loudest: f32,
    open: Option<Found>,
}

impl HitFinder {
    /// The next hit that has run its length, if there is one.
    pub fn next(&mut self, tape: &Tape, finished: bool) -> Option<Found> {
        let lookahead = if finished { 0 } else { PEAK_FRAMES };
        let fade = db_to_gain(-FORGETTING_DB_PER_SECOND * HOP as f32 / RATE_HZ);
        while (self.next_frame + lookahead) * HOP <= tape.end() {
            let frame = self.next_frame;
            self.next_frame += 1;
            self.loudest = peak(tape, frame * HOP..(frame + 1) * HOP).max(fade * self.loudest);
            let Some(found) = self.hit_at(tape, frame) else { continue };
            let start = found.range.start;
            self.last_onset = Some(found.onset);
            if let Some(mut before) = self.open.replace(found) {
                before.range.end = before.range.end.min(start);
                // The noise before a first hit is known for what it is only now.
                if peak(tape, before.range.clone()) >= self.floor() {
                    return Some(before);
                }
            }
        }
        let mut found = self.open.take_if(|open| finished || open.range.end <= tape.end())?;
        found.range.end = found.range.end.min(tape.end());
        Some(found)
    }

    fn floor(&self) -> f32 {
        db_to_gain(FLOOR_DB) * self.loudest
    }

    fn hit_at(&self, tape: &Tape, frame: usize) -> Option<Found> {
        let (strength, prominence_db) = strength_peak(tape, frame)?;
        let (start, end) = (frame.saturating_sub(LAG_FRAMES) * HOP, (frame + PEAK_FRAMES) * HOP);
        let lead = PAST_STEPS * STEP;
        let mut audio = vec![0.0; lead + (LAG_FRAMES + PEAK_FRAMES) * HOP];
        tape.audio.copy_padded(start as isize - lead as isize, 0..end, &mut audio);
        let past = lead - whitening::FITTED..lead;
        let novel = whiten(&audio, &audio[past.clone()]);

        let (plain, whitened) = (Jump::steepest(&audio), Jump::steepest(&novel));
        let jump = if whitened.share > plain.share { &whitened } else { &plain };
        let onset = start + jump.offset;
        // A stroke's first samples may come just before the step in which it shows.
        let clear = onset.saturating_sub(STEP);
        let before = peak(tape, clear.saturating_sub(HOLD_STEPS * STEP)..clear);
        let (after, left) = (peak(tape, clear..end), peak(tape, end - HOLD_STEPS * STEP..end));
        let is_apart = |gap: usize| self.last_onset.is_none_or(|last| onset >= last + gap);

        let swells = is_apart(LONGEST)
            && peak(tape, start..start + SEARCHED_STEPS * STEP)
                > db_to_gain(SWELL_DB) * peak(tape, start.saturating_sub(LONGEST)..start);
        let raises_level = plain.share >= MIN_JUMP && after > db_to_gain(RAISED_DB) * before;
        let jumps = jump.share >= MIN_JUMP && jump.share * prominence_db >= MIN_PROMINENCE_DB;
        let is_cut_off = !raises_level && left < db_to_gain(CUT_OFF_DB) * before;
        let is_noisy = simd::energy(&audio[past.clone()])
            < db_to_gain(TONAL_DB).powi(2) * simd::energy(&novel[past]);
        let is_rattle = !raises_level && is_noisy && after < db_to_gain(RATTLE_DB) * self.loudest;
        let is_stroke = jumps && is_apart(MIN_SEPARATION) && !is_cut_off && !is_rattle;

        let is_hit = (is_stroke || swells) && after >= self.floor();
        is_hit.then_some(Found { range: start..start + LONGEST, onset, strength })
    }
}

fn peak(tape: &Tape, range: Range<usize>) -> f32 {
    simd::vectorized(
        #[inline(always)]
        || simd::peak(tape.audio.get(range)),
    )
}

/// The onset strength, and how far it has risen in dB, if it peaks at `frame`.
fn strength_peak(tape: &Tape, frame: usize) -> Option<(f32, f32)> {
    let (first, end) = (frame.saturating_sub(PEAK_FRAMES), frame + PEAK_FRAMES);
    let context = (frame * HOP).saturating_sub(CONTEXT)..end * HOP;
    let strengths = tape.mel.as_ref()?.running_strength(first..end, context, &tape.seams);
    let (before, from) = strengths.split_at_checked(frame - first)?;
    let strength = *from.first()?;
    let is_peak = strength >= simd::max(from)
        && before.iter().rev().take(2).all(|&earlier| earlier < strength);
    let prominence_db = strength - if first == 0 { 0.0 } else { simd::min(before) };
    (is_peak && prominence_db >= MIN_PROMINENCE_DB).then_some((strength, prominence_db))
}

/// A quick rise in level.
struct Jump {
    /// How much it covers of the height that the sound goes on to reach, from 0 to 1.
    share: f32,
    /// Where it begins, in samples from the candidate's start.
    offset: usize,
}

impl Jump {
    /// `audio` begins [`PAST_STEPS`] before the candidate's start.
    fn steepest(audio: &[f32]) -> Self {
        /// Of jumps that are nearly as steep as each other, the first is the onset.
        const NEARLY: f32 = 0.7;
        /// A jump has begun once it has made this share of its rise.
        const BEGUN: f32 = 0.1;

        let energies: Vec<f32> = audio.chunks(STEP).map(simd::energy).collect();
        let rms: Vec<f32> =
            energies.windows(JUMP_STEPS).map(|steps| simd::sum(steps).sqrt()).collect();
        let levels: Vec<f32> = rms.windows(HOLD_STEPS).map(simd::max).collect();
        // The last level that holds nothing from the start on.
        let first = PAST_STEPS + 1 - JUMP_STEPS - HOLD_STEPS;
        let top = simd::max(&levels[first..]);
        let foot = |step: usize| simd::min(&levels[step + 1 - FOOT_STEPS..=step]);
        let shares: [f32; SEARCHED_STEPS] = std::array::from_fn(|index| {
            let step = first + index;
            let height = top - FOOT_SHARE * foot(step);
            (levels[step + JUMP_STEPS] - levels[step]) / height.max(f32::MIN_POSITIVE)
        });
        let share = simd::max(&shares);
        let from = first + shares.iter().position(|&other| other >= NEARLY * share).unwrap_or(0);
        let to = from + JUMP_STEPS;
        let begun = foot(from) + BEGUN * (levels[to] - foot(from));
        let steps = levels[first..to].iter().rposition(|&level| level <= begun).unwrap_or(0);
        Self { share, offset: steps * STEP }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::Measure;
    use crate::analysis::selection::Selection;

    #[test]
    fn a_step_in_level_is_a_hit_unless_input_was_lost_there() {
        for (seams, hits) in [(vec![], 2), (vec![samples(490)], 1), (vec![samples(450)], 1)] {
            let mut tape = Tape::new(Selection::of([Measure::Hardness]));
            for level in [0.1, 0.5] {
                let tone: Vec<f32> =
                    (0..samples(500)).map(|n| level * (n as f32 * 0.06).sin()).collect();
                tone.chunks(HOP).for_each(|block| tape.record(block));
            }
            tape.seams = seams;
            let mut finder = HitFinder::default();
            assert_eq!(std::iter::from_fn(|| finder.next(&tape, false)).count(), hits);
        }
    }
}
