//! Finds onsets within a few milliseconds: a sudden rise over the recent peaks, in any part of the
//! spectrum that can be heard beside the rest.

use std::array::from_fn;

use crate::audessy::processor::regions::{Detector, REGIONS};
use crate::audessy::processor::transients::TransientDetector;
use crate::dsp::{simd, smooth};

/// Peaks are taken over steps of about this long, in which the counts below are.
pub const STEP_SECONDS: f64 = 0.001;
/// The detector's regions, and then the whole signal.
const PARTS: usize = REGIONS + 1;
type Peaks = [f32; PARTS];

/// A rise is measured from the highest peak of the background, which ends this long before it and
/// spans a low note's period.
const RISE_STEPS: usize = 6;
const BACKGROUND_STEPS: usize = 28;
const RISE: f32 = 2.2;
/// A part counts if it reaches this share of the whole background, and -70 dBFS.
const AUDIBLE_SHARE: f32 = 0.01;
const FAINT: f32 = 3e-4;
/// A hit this young is still building up. If it leaps by so much, what came before was only its
/// stick or its breath, and the onset moves.
const BUILD_UP_STEPS: usize = 20;
const LEAP: f32 = 8.0;
/// Until a hit is this old, only a louder stroke is a new one, as in a flam.
const FLAM_STEPS: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Onset {
    New,
    /// It replaces the last.
    Moved,
}

pub struct OnsetDetector {
    regions: TransientDetector,
    /// For each part, the newest last.
    history: [[f32; BACKGROUND_STEPS + RISE_STEPS]; PARTS],
    peaks: Peaks,
    /// Steps since the last onset.
    age: usize,
}

impl OnsetDetector {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        Self {
            regions: TransientDetector::new(sample_rate, channels),
            history: [[0.0; _]; PARTS],
            peaks: [0.0; PARTS],
            age: usize::MAX,
        }
    }

    pub fn reset(&mut self) {
        self.regions.reset();
        (self.history, self.peaks, self.age) = ([[0.0; _]; PARTS], [0.0; PARTS], usize::MAX);
    }

    #[inline(always)]
    pub fn push(&mut self, frame: &[f32]) {
        let (regions, whole) = (self.regions.amplitudes(frame), simd::peak(frame));
        self.peaks =
            from_fn(|part| simd::larger(self.peaks[part], *regions.get(part).unwrap_or(&whole)));
    }

    /// The highest sample of the last few dozen steps.
    pub fn level(&self) -> f32 {
        simd::max(&self.history[REGIONS])
    }

    /// Says whether the step that has ended holds an onset.
    pub fn end_step(&mut self) -> Option<Onset> {
        self.regions.flush();
        let peaks = std::mem::take(&mut self.peaks);
        let background = self.history.each_ref().map(|past| simd::max(&past[..BACKGROUND_STEPS]));
        let floor = FAINT.max(AUDIBLE_SHARE * background[REGIONS]);
        let rises = |part: usize| peaks[part] > floor.max(RISE * background[part]);
        self.age = self.age.saturating_add(1);
        let onset = match self.age {
            ..BUILD_UP_STEPS => (peaks[REGIONS] > LEAP * self.level()).then_some(Onset::Moved),
            BUILD_UP_STEPS..FLAM_STEPS => rises(REGIONS).then_some(Onset::New),
            _ => (0..PARTS).any(rises).then_some(Onset::New),
        };
        for (past, peak) in self.history.iter_mut().zip(peaks) {
            smooth::slide(past, [peak].into_iter());
        }
        onset.inspect(|_| self.age = 0)
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;
    use crate::dsp::random::Random;

    /// In milliseconds, in the first three seconds.
    fn onsets(mut signal: impl FnMut(f32) -> f32) -> Vec<u32> {
        let mut detector = OnsetDetector::new(48_000.0, 1);
        let has_onset = |step: &u32| {
            (0..48).for_each(|n| detector.push(&[signal((48 * step + n) as f32 / 48_000.0)]));
            detector.end_step() == Some(Onset::New)
        };
        (0..3000).filter(has_onset).collect()
    }

    #[test]
    fn sixteenths_with_ghost_notes_and_a_flam_are_found_on_time() {
        let strokes = [(100, 1.0), (183, 0.15), (266, 1.0), (349, 0.5), (1000, 0.2), (1028, 1.0)];
        let mut random = Random::new(1);
        let found = onsets(|time| {
            let ages = strokes.map(|(start, level)| (time - start as f32 / 1000.0, level));
            let decays =
                ages.map(|(age, level)| if age < 0.0 { 0.0 } else { level * (-age / 0.015).exp() });
            0.2 * random.normal() * simd::sum(&decays)
        });
        assert_eq!(found, strokes.map(|stroke| stroke.0));
    }

    #[test]
    fn noise_a_low_sawtooth_and_a_tremolo_have_only_their_start() {
        let mut random = Random::new(2);
        assert_eq!(onsets(|_| 0.1 * random.normal()), [0]);
        assert_eq!(onsets(|time| (time * 41.0).fract() - 0.5), [0]);
        assert_eq!(
            onsets(|time| (TAU * 440.0 * time).sin() * (1.0 + 0.6 * (TAU * 6.0 * time).sin())),
            [0]
        );
    }
}
