//! Renders a short source again and again, and keeps the settings that came nearest its targets.

use super::level::AudibleLoudness;
use super::{Render, ShapeError, Take};
use crate::analysis::attributes::hardness::NARROW_BANDWIDTH_HZ;
use crate::analysis::{Measure, Reading};
use crate::audessy::{Direction, Engine, Settings, Timing};
use crate::dsp::simd;

/// Longer sources are rendered once.
const LONGEST_SECONDS: f64 = 45.0;
const TRIALS: usize = 5;
/// One target on a source up to this long gets more trials, and other Focus ranges to try.
const SAMPLE_SECONDS: f64 = 10.0;
const SAMPLE_TRIALS: usize = 8;
/// A model's score can jump across the target. The same target is then tried in each of these Focus
/// ranges, unless the user has given one.
const OTHER_FOCUSES_HZ: [[f32; 2]; 2] = [[2000.0, 20_000.0], [500.0, 3500.0]];
/// A bandwidth within this ratio of the model's jump may be read on either side of it.
const NEAR_JUMP: f32 = 1.08;
/// With a shorter response, a target is asked of each frame, and not only of the whole.
const AVERAGING_SECONDS: f32 = 0.15;
/// In points or percent: near enough to stop trying, and to try no other Focus.
const ON_TARGET: f32 = 0.5;
const ON_TARGET_ALONE: f32 = 0.3;
const NEAR_ENOUGH: f32 = 0.7;
/// A trial that moves the miss by less than this shows that the bounds have been met.
const STALLED: f32 = 0.05;

struct Best {
    /// The least summed square of the misses so far, and the settings that gave it.
    miss: f32,
    settings: Settings,
    /// The source's loudness, which each trial is to keep.
    lufs: Option<f32>,
}

impl Render<'_> {
    fn seconds(&self) -> f64 {
        self.frames as f64 / self.source.sample_rate
    }

    /// The measure that has the only target, if this is a sample in Steady.
    fn lone_measure(&self) -> Option<Measure> {
        let (mut measures, is_steady) =
            (self.measures(), self.request.routing().timing == Timing::Steady);
        let is_sample = is_steady
            && self.request.engine == Engine::Spectrum
            && self.seconds() <= SAMPLE_SECONDS
            && self.plan.curves.is_empty();
        measures.next().filter(|_| is_sample && measures.next().is_none())
    }

    /// The trial renders that there usually are at most. The whole file's reading says nothing of
    /// targets that are asked of each hit, or only of what passes them.
    pub fn trials(&self) -> usize {
        let is_of_whole = match self.request.routing().timing {
            Timing::Steady => true,
            Timing::Follow => self.request.direction == Direction::Both,
            _ => self.measures().eq([Measure::LogAttackTime]),
        };
        match self.lone_measure() {
            _ if !is_of_whole
                || !self.is_alone
                || self.seconds() > LONGEST_SECONDS
                || self.plan.changes_nothing() =>
            {
                0
            }
            Some(_) => SAMPLE_TRIALS,
            None => TRIALS,
        }
    }

    /// Corrects the settings by trial renders. `progress` gets the frames of each block.
    pub fn search(&mut self, progress: &mut dyn FnMut(usize)) -> Result<(), ShapeError> {
        let (given, untouched) =
            (self.plan.settings.clone(), Settings { amount: 0.0, ..self.request.clone() });
        let (misses, timing) = (self.misses(&self.start), self.request.routing().timing);
        let is_averaged = match timing {
            Timing::Follow => {
                self.request.response_seconds >= AVERAGING_SECONDS
                    && self.request.direction == Direction::Both
                    && self.request.attack_seconds >= AVERAGING_SECONDS
            }
            timing => timing == Timing::Steady,
        };
        let is_met =
            |measure| self.miss(&self.start, measure).is_some_and(|miss| miss.abs() < ON_TARGET);
        // Rings are cut, and a spectrum is matched, whatever becomes of the targets.
        let is_for_targets = self.request.resonance == 0.0 && !self.request.is_matching_spectrum();
        if is_for_targets && is_averaged && self.is_alone && self.measures().all(is_met) {
            self.plan.settings = untouched;
            return Ok(());
        }
        if self.trials() == 0 {
            return Ok(());
        }
        // Leaving it alone beats going the wrong way.
        let is_one_score = misses.len() == 1
            && self.measures().all(Measure::is_in_points)
            && self.request.residual == 1.0;
        let may_leave = is_for_targets && (timing == Timing::Steady || is_averaged && is_one_score);
        let (miss, settings) = if may_leave && self.plan.curves.is_empty() {
            (simd::energy(&misses), untouched)
        } else {
            (f32::INFINITY, given)
        };
        let mut loudness = AudibleLoudness::new(&self.source);
        self.source.play_opening(f64::MAX, |block| loudness.push(block))?;
        let mut best = Best { miss, settings, lufs: loudness.lufs() };
        if let Some(measure) = self.lone_measure() {
            let (own_hz, whole_hz) = (self.request.focus_hz, Settings::default().focus_hz);
            let keeps_air = self.request.keeps_air && measure == Measure::Hardness;
            let may_focus = is_for_targets && !keeps_air && own_hz == whole_hz;
            let others = OTHER_FOCUSES_HZ.into_iter().filter(|_| may_focus);
            for focus_hz @ [low, high] in [own_hz].into_iter().chain(others) {
                let miss = best.miss;
                self.bracket(measure, misses[0], focus_hz, &mut best, progress)?;
                if best.miss < miss && focus_hz != own_hz {
                    self.detour = Some(format!(
                        "{} came nearest its target with --focus {low}-{high}, so that was used",
                        measure.id()
                    ));
                }
                if best.miss < NEAR_ENOUGH * NEAR_ENOUGH {
                    break;
                }
            }
        } else {
            self.close_in(&mut best, progress)?;
        }
        self.plan.settings = best.settings;
        Ok(())
    }

    /// Adds each target's miss to what is asked of it.
    fn close_in(
        &mut self,
        best: &mut Best,
        progress: &mut dyn FnMut(usize),
    ) -> Result<(), ShapeError> {
        let measures: Vec<Measure> = self.measures().collect();
        for _ in 0..TRIALS {
            let misses = self.try_out(best, progress)?;
            if misses.iter().all(|miss| miss.abs() < ON_TARGET)
                || misses.iter().any(|miss| miss.is_nan())
            {
                break;
            }
            measures
                .iter()
                .zip(misses)
                .for_each(|(&measure, miss)| self.plan.settings.trim(measure, miss));
        }
        Ok(())
    }

    /// Asks for more of the `distance` until it is passed, and then narrows the bracket.
    fn bracket(
        &mut self,
        measure: Measure,
        distance: f32,
        focus_hz: [f32; 2],
        best: &mut Best,
        progress: &mut dyn FnMut(usize),
    ) -> Result<(), ShapeError> {
        // Each is a multiple of the distance that was asked, and the share of it that was achieved.
        let (mut under, mut over, mut asked) = ((0.0, 0.0), None, 1.0);
        for _ in 0..SAMPLE_TRIALS {
            self.plan.settings = Settings { focus_hz, ..self.request.clone() };
            self.plan.settings.trim(measure, (asked - 1.0) * distance);
            let miss = self.try_out(best, progress)?[0];
            let achieved = 1.0 - miss / distance;
            let has_stalled = over.is_none() && ((achieved - under.1) * distance).abs() < STALLED;
            if miss.abs() < ON_TARGET_ALONE || !achieved.is_finite() || has_stalled {
                break;
            }
            *if achieved < 1.0 { &mut under } else { over.insert(under) } = (asked, achieved);
            // So narrow a bracket that still misses lies across a jump of the model.
            if over.is_some_and(|over| ((over.0 - under.0) * distance).abs() < ON_TARGET_ALONE) {
                break;
            }
            asked = match over {
                None => asked / achieved.clamp(0.4, 0.95),
                Some(over) => {
                    under.0
                        + (over.0 - under.0)
                            * ((1.0 - under.1) / (over.1 - under.1)).clamp(0.15, 0.85)
                }
            };
        }
        Ok(())
    }

    /// Renders with the plan's settings, matches their loudness, and gives the misses.
    fn try_out(
        &mut self,
        best: &mut Best,
        progress: &mut dyn FnMut(usize),
    ) -> Result<Vec<f32>, ShapeError> {
        let Take { after, audible_lufs, .. } = self.trial(progress)?;
        let misses = self.misses(&after);
        let settings = &mut self.plan.settings;
        let is_matched = settings.matches_loudness && settings.ceiling_db.is_none();
        let loudness = best.lufs.zip(audible_lufs).filter(|_| is_matched);
        settings.output_db +=
            loudness.map_or(0.0, |(before, after)| before + self.request.output_db - after);
        let bandwidth = after
            .get(Measure::MaxBandwidth)
            .map(|decades| 10f32.powf(decades) / NARROW_BANDWIDTH_HZ);
        let is_near_jump = bandwidth.is_some_and(|ratio| (1.0..NEAR_JUMP).contains(&ratio));
        if simd::energy(&misses) < best.miss && !is_near_jump {
            (best.miss, best.settings) = (simd::energy(&misses), settings.clone());
        }
        Ok(misses)
    }

    /// An output that has lost a reading, as by losing its pitch, misses by NaN: the worst of all.
    fn misses(&self, reading: &Reading) -> Vec<f32> {
        let miss = |measure| self.miss(reading, measure).or(self.asked(measure).map(|_| f32::NAN));
        self.measures().map(|measure| miss(measure).unwrap_or(0.0)).collect()
    }
}
