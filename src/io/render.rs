//! A whole source through the reshaper.
//!
//! A file allows two things that live playback does not. Steady learns all of it first, and Follow
//! hears its opening, so both are settled from the first sample. And a short file is rendered again until its integrated
//! reading is on target.

use std::io;
use std::ops::ControlFlow;

use super::ReadError;
use super::curves::Curve;
use super::encode::Sink;
use super::source::Source;
use crate::analysis::{Analyzer, Measure, Options, Reading};
use crate::audessy::{Axis, FileLearner, Learnt, Reshaper, Settings, SettingsError, Timing};
use crate::dsp::simd;

const OPENING_SECONDS: f64 = 10.0;
const REHEARSAL_SECONDS: f64 = 5.0;
/// Silence between the rehearsal and the take, in which filters ring out.
const PAUSE_SECONDS: f64 = 0.25;
/// Longer sources are rendered once.
const LONGEST_TRIMMED_SECONDS: f64 = 45.0;
const MAX_TRIALS: usize = 5;
/// With a shorter response, a target is asked of each frame, and not only of the whole.
const AVERAGING_SECONDS: f32 = 0.15;
/// Curves are read at every so many frames.
const CURVE_STEP: usize = 64;
/// In points or percent: near enough to stop trying, and too far to call reached.
const ON_TARGET: f32 = 0.5;
pub const MISSED: f32 = 2.5;

#[derive(Debug, thiserror::Error)]
pub enum RenderError {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Write(#[from] io::Error),
    #[error(transparent)]
    Settings(#[from] SettingsError),
}

#[derive(Clone)]
pub struct Plan {
    /// With each curve's target as it starts.
    pub settings: Settings,
    pub curves: Vec<Curve>,
}

impl Plan {
    pub fn measures(&self) -> impl Iterator<Item = Measure> {
        self.settings.measures()
    }

    pub fn changes_nothing(&self) -> bool {
        self.measures().next().is_none() && self.settings.residual == 1.0
    }
}

pub struct Render<'a> {
    pub source: &'a Source,
    pub plan: Plan,
    pub before: Reading,
    pub frames: usize,
    /// The settings as they were given, before any trimming.
    request: Settings,
    options: Options,
    learnt: Learnt,
}

pub struct Take {
    pub after: Reading,
    pub peak: f32,
    /// The most that any band was raised or lowered.
    pub largest_gain_db: f32,
}

/// Steady learns the whole source. Follow needs only a start, and takes that from the opening.
fn learn(source: &Source, settings: &Settings) -> Result<Learnt, ReadError> {
    let seconds =
        if settings.routing().timing == Timing::Steady { f64::MAX } else { OPENING_SECONDS };
    let mut learner = FileLearner::new(source.sample_rate, source.channels, settings.wanted())?;
    if settings.wanted().contains(&true) {
        source.play_opening(seconds, |block| learner.push(block))?;
    }
    Ok(learner.finish())
}

impl<'a> Render<'a> {
    pub fn new(source: &'a Source, plan: Plan) -> Result<Self, ReadError> {
        Reshaper::check_format(source.sample_rate, source.channels)?;
        let options = Options::default().measures(plan.measures().chain([Measure::Lufs]));
        let (before, frames) = source.measure(options.clone())?;
        let learnt = learn(source, &plan.settings)?;
        Ok(Self { source, request: plan.settings.clone(), plan, before, frames, options, learnt })
    }

    /// The one value that is asked of `measure`, if the source has a value to start from.
    pub fn asked(&self, measure: Measure) -> Option<f32> {
        let before = self
            .before
            .get(measure)
            .filter(|_| self.plan.curves.iter().all(|curve| curve.measure != measure))?;
        let word = self.request.words.iter().flatten().find(|word| word.0 == measure);
        word.map(|word| measure.limit(before + self.request.amount * word.1))
            .or_else(|| self.request.asked(measure.target_index()?, before, None))
    }

    /// How far `reading` has still to go to meet the target for `measure`, in points or percent.
    pub fn miss(&self, reading: &Reading, measure: Measure) -> Option<f32> {
        Some(Axis::of(measure).distance(reading.get(measure)?, self.asked(measure)?))
    }

    /// The most trial renders that there will be.
    pub fn trials(&self) -> usize {
        let is_short = self.frames as f64 <= LONGEST_TRIMMED_SECONDS * self.source.sample_rate;
        if is_short && !self.plan.changes_nothing() { MAX_TRIALS } else { 0 }
    }

    /// Corrects the settings by trial renders. `progress` gets the frames of each block.
    pub fn trim(&mut self, progress: &mut dyn FnMut(usize)) -> Result<(), RenderError> {
        let measures: Vec<Measure> = self.plan.measures().collect();
        let is_met = |&measure: &Measure| {
            self.miss(&self.before, measure).is_some_and(|miss| miss.abs() < ON_TARGET)
        };
        if self.request.response_seconds >= AVERAGING_SECONDS && measures.iter().all(is_met) {
            self.plan.settings.amount = 0.0;
            return Ok(());
        }
        let mut best = (f32::INFINITY, self.plan.settings.clone());
        for _ in 0..self.trials() {
            let after = self.take(&mut |_| Ok(()), progress)?.after;
            // An output that has lost a reading, as by losing its pitch, is the worst of all.
            let misses: Vec<f32> = measures
                .iter()
                .map(|&measure| {
                    self.miss(&after, measure)
                        .or(self.asked(measure).map(|_| f32::NAN))
                        .unwrap_or(0.0)
                })
                .collect();
            let settings = &mut self.plan.settings;
            let loudness = self
                .before
                .get(Measure::Lufs)
                .zip(after.get(Measure::Lufs))
                .filter(|_| settings.matches_loudness && settings.ceiling_db.is_none());
            settings.output_db +=
                loudness.map_or(0.0, |(before, after)| before + self.request.output_db - after);
            if simd::energy(&misses) < best.0 {
                best = (simd::energy(&misses), settings.clone());
            }
            if misses.iter().all(|miss| miss.abs() < ON_TARGET)
                || misses.iter().any(|miss| miss.is_nan())
            {
                break;
            }
            measures.iter().zip(misses).for_each(|(&measure, miss)| settings.trim(measure, miss));
        }
        self.plan.settings = best.1;
        Ok(())
    }

    /// Hands `sink` the output, which is aligned with the source and as long.
    pub fn take(&self, sink: Sink, progress: &mut dyn FnMut(usize)) -> Result<Take, RenderError> {
        let Source { sample_rate, channels, .. } = *self.source;
        let mut reshaper = self.rehearsed()?;
        let mut analyzer =
            Analyzer::new(sample_rate, channels, self.options.clone()).map_err(ReadError::from)?;
        let latency = reshaper.latency() * channels;
        let (mut early, mut peak, mut played) = (latency, 0.0, 0);
        let mut largest_gain_db = 0.0;
        let mut process = |block: &[f32]| {
            let mut block = block.to_vec();
            for part in block.chunks_mut(CURVE_STEP * channels) {
                // A decision is heard about half the latency after the input that it is made at.
                let time = (played as f64 - latency as f64 / 2.0) / channels as f64 / sample_rate;
                reshaper.settings = self
                    .plan
                    .curves
                    .iter()
                    .try_fold(reshaper.settings.clone(), |settings, curve| {
                        curve.apply(settings, time)
                    })?;
                reshaper.process(part);
                largest_gain_db = reshaper.largest_gain_db().max(largest_gain_db);
                played += part.len();
            }
            let output = &block[early.min(block.len())..];
            early -= block.len() - output.len();
            peak = simd::larger(peak, simd::peak(output));
            analyzer.push(output);
            progress(output.len() / channels);
            sink(output).map(ControlFlow::Continue).map_err(RenderError::from)
        };
        self.source.play(&mut process)?;
        let _ = process(&vec![0.0; latency])?;
        Ok(Take { after: analyzer.finish().integrated, peak, largest_gain_db })
    }

    /// In Follow, a reshaper that has heard the opening, over and over if the source is short.
    fn rehearsed(&self) -> Result<Reshaper, ReadError> {
        let Source { sample_rate, channels, .. } = *self.source;
        let samples = |seconds: f64| (seconds * sample_rate) as usize * channels;
        let mut reshaper = Reshaper::starting_from(
            &self.learnt,
            sample_rate,
            channels,
            self.plan.settings.clone(),
        )?;
        if self.plan.settings.routing().timing == Timing::Steady {
            return Ok(reshaper);
        }
        let rest = |reshaper: &mut Reshaper, samples: usize| {
            let mut frame = vec![0.0; channels];
            for _ in 0..samples / channels {
                frame.fill(0.0);
                reshaper.process(&mut frame);
            }
        };
        let mut heard = 0;
        while heard < samples(REHEARSAL_SECONDS) {
            let played = self
                .source
                .play_opening(REHEARSAL_SECONDS, |block| reshaper.process(&mut block.to_vec()))?;
            rest(&mut reshaper, samples(PAUSE_SECONDS).saturating_sub(played));
            heard += played.max(samples(PAUSE_SECONDS));
        }
        rest(&mut reshaper, samples(PAUSE_SECONDS));
        Ok(reshaper)
    }
}
