//! Splits a span into events (Pearce, Brookes and Mason 2019, section 3.1).
//!
//! Its details follow `timbral_models` 0.4, so that the readings agree.

use std::ops::Range;

use super::level::{self, ENVELOPE_STEP};
use super::mel;
use super::stft::HOP;
use crate::analysis::samples;
use crate::analysis::span::Span;
use crate::dsp::{simd, stats};

/// An event must rise by this share of the envelope's range. A smaller dip is passed over.
const MIN_RISE: f32 = 0.1;
const MIN_SEPARATION: usize = samples(100);
/// The silence that the hardness model puts before a sound, so that an attack in its first sample
/// counts. An onset this near the start moves to it.
pub const LEAD: usize = 4096;
const MIN_STRENGTH: f32 = 3.0;
const LOOK_BACK: usize = samples(20) / ENVELOPE_STEP;
const LONGEST_DIP: usize = samples(300) / ENVELOPE_STEP;

// librosa's peak picking at this rate and hop, in frames.
const PEAK_SPACING: usize = 2;
const MEAN_REACH: usize = 8;
const PEAK_MARGIN: f32 = 0.07;

/// Two views of the same sound, which start together.
pub struct Contours {
    /// One value for each [`ENVELOPE_STEP`].
    pub envelope: Vec<f32>,
    /// One value for each [`HOP`].
    pub strength: Vec<f32>,
}

impl Contours {
    pub fn of_clip(span: &Span, strength: Vec<f32>) -> Self {
        Self {
            envelope: level::envelope(
                &level::peaks(span.recorded, span.range()),
                span.peak,
                level::RELEASE,
            )
            .collect(),
            strength,
        }
    }

    /// With [`LEAD`] samples of silence first.
    pub fn after_silence(&self) -> Self {
        Self {
            envelope: [&[0.0; LEAD / ENVELOPE_STEP], &self.envelope[..]].concat(),
            strength: [&[0.0; LEAD / HOP], &self.strength[..]].concat(),
        }
    }

    /// With nothing known of what came before, so that the start is no onset.
    pub fn abrupt(&self) -> Self {
        let mut strength = self.strength.clone();
        strength.iter_mut().take(mel::LAG).for_each(|strength| *strength = 0.0);
        Self { envelope: self.envelope.clone(), strength }
    }

    /// The sample ranges from each onset to the next. With one onset or none, all is one event.
    pub fn events(&self) -> Vec<Range<usize>> {
        let mut onsets = self.onsets(LEAD);
        if onsets.len() < 2 {
            onsets = vec![0];
        }
        between(&onsets, self.envelope.len() * ENVELOPE_STEP)
    }

    /// Onsets in samples, in order. One in the first `lead_in` samples moves to the very start.
    pub fn onsets(&self, lead_in: usize) -> Vec<usize> {
        let min_rise = MIN_RISE * (simd::max(&self.envelope) - simd::min(&self.envelope));
        let mut feet: Vec<usize> = Vec::new();
        let mut last_walk = None;
        for hop in self.picks() {
            let step = hop * HOP / ENVELOPE_STEP;
            let is_at_the_end =
                !feet.is_empty() && step + HOP / ENVELOPE_STEP > self.envelope.len();
            if step < self.envelope.len() && !is_at_the_end {
                let foot = self.walk_back(step, min_rise, lead_in / ENVELOPE_STEP, last_walk);
                last_walk = Some(foot);
                feet.push(foot * ENVELOPE_STEP);
            }
        }
        feet.sort_unstable();
        feet.dedup();

        if feet.len() > 1 {
            self.keep(&mut feet, |event| {
                let levels = &self.envelope[event.start / ENVELOPE_STEP..event.end / ENVELOPE_STEP];
                let top = stats::first_max(levels);
                top > 0 && levels[top] - simd::min(&levels[..top]) >= min_rise
            });
        }
        let mut before = None;
        feet.retain(|&foot| {
            before.replace(foot).is_none_or(|before| foot - before >= MIN_SEPARATION)
        });
        self.keep(&mut feet, |event| self.peak_strength(event) >= MIN_STRENGTH);
        feet
    }

    pub fn peak_strength(&self, event: Range<usize>) -> f32 {
        let is_last = event.end >= self.envelope.len() * ENVELOPE_STEP;
        let end = if is_last { self.strength.len() } else { event.end / HOP };
        self.strength.iter().take(end).skip(event.start / HOP).copied().fold(0.0, f32::max)
    }

    /// Drops the onsets whose events fail `test`. A dropped event joins the one before it.
    fn keep(&self, onsets: &mut Vec<usize>, test: impl Fn(Range<usize>) -> bool) {
        let mut end = self.envelope.len() * ENVELOPE_STEP;
        onsets.reverse();
        onsets.retain(|&start| {
            let passes = test(start..end);
            if passes {
                end = start;
            }
            passes
        });
        onsets.reverse();
    }

    /// For each prominent peak of strength, the hop of the trough before it.
    fn picks(&self) -> Vec<usize> {
        let strength = &self.strength;
        let margin = PEAK_MARGIN * (simd::max(strength) - simd::min(strength));
        let mut picks = Vec::new();
        let (mut trough, mut earliest) = (0, 0);
        for (hop, &value) in strength.iter().enumerate() {
            if hop > 0
                && value <= strength[hop - 1]
                && strength.get(hop + 1).is_some_and(|&next| value < next)
            {
                trough = hop;
            }
            let around =
                &strength[hop.saturating_sub(MEAN_REACH)..strength.len().min(hop + MEAN_REACH + 1)];
            let is_peak = value >= simd::max(&strength[hop.saturating_sub(PEAK_SPACING)..=hop]);
            if hop >= earliest
                && is_peak
                && margin > 0.0
                && value >= simd::sum(around) / around.len() as f32 + margin
            {
                picks.push(trough);
                earliest = hop + PEAK_SPACING + 1;
            }
        }
        picks
    }

    /// Descends the envelope backwards from `step` to the foot of its rise.
    fn walk_back(
        &self,
        mut step: usize,
        min_rise: f32,
        lead_in: usize,
        known_foot: Option<usize>,
    ) -> usize {
        while step > 0 && Some(step) != known_foot {
            let level = self.envelope[step];
            let near = step.saturating_sub(LOOK_BACK);
            let lowest = simd::min(&self.envelope[near..step]);
            if lowest <= level {
                step =
                    (near..step).find(|&earlier| self.envelope[earlier] == lowest).unwrap_or(near);
            } else {
                let lower = (step.saturating_sub(LONGEST_DIP)..step)
                    .rfind(|&earlier| self.envelope[earlier] < level);
                match lower {
                    Some(lower)
                        if simd::max(&self.envelope[lower..step]) - self.envelope[lower]
                            < min_rise =>
                    {
                        step = lower
                    }
                    _ => break,
                }
            }
            if step <= lead_in {
                return 0;
            }
        }
        step
    }
}

/// The ranges from each of `starts` to the next, and from the last to `end`.
pub fn between(starts: &[usize], end: usize) -> Vec<Range<usize>> {
    let ends = starts.iter().skip(1).copied().chain([end]);
    starts.iter().zip(ends).map(|(&start, end)| start..end).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_hit_is_an_onset_and_a_ripple_is_not() {
        let (mut envelope, mut strength) = (vec![0.0; 100 * HOP / ENVELOPE_STEP], vec![0.0; 100]);
        for (hop, height) in [(0, 0.5), (20, 1.0), (50, 0.03), (70, 0.8)] {
            strength[hop] = 10.0;
            let from_onset =
                envelope[(hop * HOP / ENVELOPE_STEP).saturating_sub(8)..].iter_mut().zip(0u16..);
            from_onset.for_each(|(level, age)| *level += height * (f32::from(age) / -300.0).exp());
        }
        let onsets = Contours { envelope, strength }.onsets(LEAD);
        let hops: Vec<usize> = onsets.iter().map(|onset| onset.div_ceil(HOP)).collect();
        assert!(matches!(hops[..], [19 | 20, 69 | 70]), "{hops:?}");
    }
}
