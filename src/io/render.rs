//! A whole source through the reshaper.
//!
//! A file allows two things that live playback does not. The reshaper hears the opening first, so
//! it has settled by the first sample. And a short file is rendered again until its integrated
//! reading is on target.

use std::io;
use std::ops::ControlFlow;

use super::ReadError;
use super::encode::Sink;
use super::source::Source;
use crate::analysis::measure::TARGETS;
use crate::analysis::{Analyzer, Measure, Options, Reading};
use crate::audessy::{Axis, Reshaper, Settings};
use crate::dsp::simd;

const REHEARSAL_SECONDS: f64 = 5.0;
/// Silence between the rehearsal and the take, in which filters ring out.
const PAUSE_SECONDS: f64 = 0.25;
/// Longer sources are rendered once.
const LONGEST_TRIMMED_SECONDS: f64 = 45.0;
pub const MAX_TRIALS: usize = 5;
/// In points or percent: near enough to stop trying, and too far to call reached.
const ON_TARGET: f32 = 0.5;
pub const MISSED: f32 = 2.5;

#[derive(Debug, thiserror::Error)]
pub enum RenderError {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error(transparent)]
    Write(#[from] io::Error),
}

pub struct Render<'a> {
    pub source: &'a Source,
    pub settings: Settings,
    pub before: Reading,
    pub frames: usize,
    options: Options,
}

pub struct Take {
    pub after: Reading,
    pub peak: f32,
}

impl<'a> Render<'a> {
    pub fn new(source: &'a Source, settings: Settings) -> Result<Self, ReadError> {
        let options = Options::default()
            .measures(settings.measures().chain([Measure::Hardness, Measure::Lufs]));
        let (before, frames) = source.measure(options.clone())?;
        Ok(Self { source, settings, before, frames, options })
    }

    /// The value that is asked of `measure`, if the source has one to start from.
    pub fn asked(&self, measure: Measure) -> Option<f32> {
        self.settings.asked(measure.target_index()?, self.before.get(measure)?, None)
    }

    /// How far `take` has still to go to meet the target for `measure`, in points or percent.
    pub fn miss(&self, take: &Take, measure: Measure) -> Option<f32> {
        Some(Axis::of(measure).distance(take.after.get(measure)?, self.asked(measure)?))
    }

    pub fn is_trimmed(&self) -> bool {
        self.frames as f64 <= LONGEST_TRIMMED_SECONDS * self.source.sample_rate
    }

    /// Corrects the settings by trial renders. `progress` gets the frames of each block.
    pub fn trim(&mut self, progress: &mut dyn FnMut(usize)) -> Result<(), RenderError> {
        let mut best = (f32::INFINITY, self.settings.clone());
        for _ in 0..if self.is_trimmed() { MAX_TRIALS } else { 0 } {
            let take = self.take(&mut |_| Ok(()), progress)?;
            let misses = TARGETS.map(|measure| self.miss(&take, measure).unwrap_or(0.0));
            let loudness_miss = self
                .before
                .get(Measure::Lufs)
                .zip(take.after.get(Measure::Lufs))
                .filter(|_| self.settings.matches_loudness);
            self.settings.output_db += loudness_miss.map_or(0.0, |(before, after)| before - after);
            if simd::energy(&misses) < best.0 {
                best = (simd::energy(&misses), self.settings.clone());
            }
            if simd::peak(&misses) < ON_TARGET {
                break;
            }
            self.settings
                .targets
                .iter_mut()
                .zip(misses)
                .for_each(|(target, miss)| target.trim += miss);
        }
        self.settings = best.1;
        Ok(())
    }

    /// Hands `sink` the output, which is aligned with the source and as long.
    pub fn take(&self, sink: Sink, progress: &mut dyn FnMut(usize)) -> Result<Take, RenderError> {
        let Source { sample_rate, channels, .. } = *self.source;
        let mut reshaper = self.rehearsed()?;
        let mut analyzer =
            Analyzer::new(sample_rate, channels, self.options.clone()).map_err(ReadError::from)?;
        let latency = reshaper.latency() * channels;
        let (mut early, mut peak) = (latency, 0.0);
        let mut process = |block: &[f32]| {
            let mut block = block.to_vec();
            reshaper.process(&mut block);
            let output = &block[early.min(block.len())..];
            early -= block.len() - output.len();
            peak = simd::larger(peak, simd::peak(output));
            analyzer.push(output);
            progress(output.len() / channels);
            sink(output).map(ControlFlow::Continue).map_err(RenderError::from)
        };
        self.source.play(&mut process)?;
        let _ = process(&vec![0.0; latency])?;
        Ok(Take { after: analyzer.finish().integrated, peak })
    }

    /// A reshaper that has heard the opening, over and over if the source is short.
    fn rehearsed(&self) -> Result<Reshaper, ReadError> {
        let Source { sample_rate, channels, .. } = *self.source;
        let samples = |seconds: f64| (seconds * sample_rate) as usize * channels;
        let mut opening = Vec::new();
        self.source.play(|block| {
            opening.extend_from_slice(block);
            Ok::<_, ReadError>(if opening.len() < samples(REHEARSAL_SECONDS) {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            })
        })?;
        opening.resize(opening.len().max(samples(PAUSE_SECONDS)), 0.0);
        let mut rehearsal = opening.repeat(samples(REHEARSAL_SECONDS).div_ceil(opening.len()));
        rehearsal.resize(rehearsal.len() + samples(PAUSE_SECONDS), 0.0);
        let mut reshaper = Reshaper::new(sample_rate, channels, self.settings.clone())?;
        reshaper.process(&mut rehearsal);
        Ok(reshaper)
    }
}
