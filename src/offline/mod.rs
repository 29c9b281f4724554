//! A whole source through the reshaper.
//!
//! A file allows two things that live playback does not. Steady learns all of it first, and Follow
//! hears its first sound, so both are settled from the first sample. And a short file is rendered again
//! until its integrated reading is on target.

mod ends;
pub mod job;
mod level;
#[allow(missing_docs)]
pub mod remix;
mod seams;
mod search;
#[allow(missing_docs)]
pub mod stems;
mod together;
#[allow(missing_docs)]
pub mod tree;
mod whole;

use std::io;
use std::ops::{ControlFlow, Range};

use crate::analysis::{Analyzer, Measure, Options, Reading, sanitize};
use crate::audessy::partials::LineListener;
use crate::audessy::{
    Axis, Channels, Engine, FileLearner, Learnt, MODELLED, Reshaper, Settings, SettingsError,
    Timing,
};
use crate::dsp::{db_to_gain, simd};
use crate::io::ReadError;
use crate::io::curves::TargetCurve;
use crate::io::encode::Sink;
use crate::io::source::Source;
use ends::Ends;
pub use job::{Report, Row};
use level::{AudibleLoudness, LastCeiling};
use seams::Seams;
pub use together::Together;
pub use whole::{shape, shape_file, shape_file_while, shape_while, suits_steady};

const REHEARSAL_SECONDS: f64 = 5.0;
/// A short source is rehearsed no more often than this.
const REHEARSED_PLAYS: usize = 12;
/// Silence between the rehearsal and the take, in which filters ring out.
const PAUSE_SECONDS: f64 = 0.25;
/// The rehearsal starts at the first sample over this share of the peak, -40 dB.
const ENTRY_SHARE: f32 = 0.01;
/// Curves are read at every so many frames.
const CURVE_STEP: usize = 64;
/// In points or percent: too far to call reached.
pub const MISSED: f32 = 2.5;

/// Why a sound could not be shaped.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ShapeError {
    /// The input could not be read, or has a format that cannot be reshaped.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// The output could not be written.
    #[error(transparent)]
    Write(#[from] io::Error),
    /// A setting was refused.
    #[error(transparent)]
    Settings(#[from] SettingsError),
}

#[derive(Clone)]
pub struct Plan {
    /// With each curve's target as it starts.
    pub settings: Settings,
    pub curves: Vec<TargetCurve>,
}

impl Plan {
    pub fn measures(&self) -> impl Iterator<Item = Measure> {
        self.settings.measures()
    }

    pub fn changes_nothing(&self) -> bool {
        self.measures().next().is_none()
            && self.settings.residual == 1.0
            && self.settings.resonance == 0.0
            && !self.settings.is_matching_spectrum()
    }
}

pub struct Render<'a> {
    whole: &'a Source,
    /// The part of it that is shaped, and that all readings are of.
    pub source: Source,
    pub plan: Plan,
    pub before: Reading,
    /// What targets start from: the same, or the reading after Match By Spectrum alone.
    start: Reading,
    pub frames: usize,
    /// How the search met the target, if not in the way that was asked.
    pub detour: Option<String>,
    /// The settings as they were given, before any trimming.
    request: Settings,
    options: Options,
    learnt: Learnt,
    ends: Ends,
    loops: Vec<Range<u64>>,
    turned_down_db: f32,
    is_alone: bool,
    /// The measures as they were asked for, before any word became its attribute.
    named: Vec<Measure>,
}

pub struct Take {
    pub after: Reading,
    audible_lufs: Option<f32>,
    pub peak: f32,
    /// The most that any band was raised or lowered.
    pub largest_gain_db: f32,
}

fn learn(source: &Source, settings: &Settings) -> Result<Learnt, ReadError> {
    let (wanted, has_line) = (settings.wanted::<MODELLED>(), settings.engine == Engine::Partials);
    let is_steady =
        settings.routing().timing == Timing::Steady && (wanted.contains(&true) || has_line);
    if !is_steady && !settings.is_matching_spectrum() {
        return Ok(Learnt::default());
    }
    let mut learner = FileLearner::new(source.sample_rate, source.channels, settings);
    let mut listener =
        has_line.then(|| LineListener::new(source.sample_rate as f32, source.channels));
    source.play_opening(f64::MAX, |block| {
        learner.push(block);
        listener.iter_mut().for_each(|listener| listener.push(block));
    })?;
    Ok(Learnt { line: listener.and_then(|listener| listener.line), ..learner.finish() })
}

impl<'a> Render<'a> {
    /// `loops` are the frames of those that a sampler will play.
    pub fn new(whole: &'a Source, plan: Plan, loops: Vec<Range<u64>>) -> Result<Self, ShapeError> {
        Self::with(whole, plan, loops, None)
    }

    /// What is `shared` with other files is not learnt from this one, nor corrected for it.
    fn with(
        whole: &'a Source,
        mut plan: Plan,
        mut loops: Vec<Range<u64>>,
        shared: Option<(Learnt, Ends)>,
    ) -> Result<Self, ShapeError> {
        let is_alone = shared.is_none();
        plan.settings.channels = plan.settings.channels.for_the_library(whole.channels);
        let source = &whole.part(plan.settings.channels);
        Reshaper::check_format(source.sample_rate, source.channels).map_err(ReadError::from)?;
        let named: Vec<Measure> = plan.measures().collect();
        if plan.curves.is_empty() {
            plan.settings = plan.settings.for_a_file();
        }
        let steered = plan.settings.with_words_as_attributes();
        let options = Options::default()
            .measures(named.iter().copied().chain(plan.measures()).chain([Measure::Lufs]))
            .layout(source.layout.clone());
        let (before, frames) = source.measure(options.clone())?;
        let request = plan.settings.clone();
        // With nothing to start from, the report could not say what had become of it.
        let has_curve = |measure: Measure| plan.curves.iter().any(|curve| curve.measure == measure);
        for measure in request
            .measures()
            .filter(|&one| is_alone && before.get(one).is_none() && !has_curve(one))
        {
            plan.settings.free(measure);
        }
        loops.retain(|one| one.start < one.end && one.end <= frames as u64);
        let (learnt, ends) = match shared {
            Some(shared) => shared,
            None => (learn(source, &steered)?, Ends::of(source, &loops)?),
        };
        let mut render = Self {
            whole,
            source: source.clone(),
            request,
            plan,
            start: before.clone(),
            before,
            frames,
            detour: None,
            options,
            learnt,
            ends,
            loops,
            turned_down_db: 0.0,
            is_alone,
            named,
        };
        if render.request.is_matching_spectrum() && render.measures().next().is_some() {
            let mut alone = Plan {
                settings: render.request.clone().timing(Timing::Steady),
                curves: Vec::new(),
            };
            render.measures().for_each(|measure| alone.settings.free(measure));
            let plan = std::mem::replace(&mut render.plan, alone);
            render.start = render.take(&mut |_| Ok(()), &mut |_| ())?.after;
            render.plan = plan;
        }
        Ok(render)
    }

    /// Lowers all of the output, shaped or not.
    pub fn turn_down(&mut self, db: f32) {
        self.plan.settings.output_db -= db;
        self.turned_down_db += db;
    }

    /// Those that were given targets.
    pub fn measures(&self) -> impl Iterator<Item = Measure> + use<'_> {
        self.request.measures()
    }

    /// The one value that is asked of `measure`, if the source has a value to start from.
    pub fn asked(&self, measure: Measure) -> Option<f32> {
        let before = self
            .start
            .get(measure)
            .filter(|_| self.plan.curves.iter().all(|curve| curve.measure != measure))?;
        let word = self.request.words.iter().flatten().find(|word| word.0 == measure);
        word.map(|word| measure.limit(before + self.request.amount * word.1)).or_else(|| {
            let index = measure.target_index()?;
            let asked = self.request.asked(index, before, None)?;
            let is_per_hit = self.request.routing().timing == Timing::PerHit;
            Some(if is_per_hit || self.request.distance(index, before, None).is_some() {
                asked
            } else {
                before
            })
        })
    }

    /// How far `reading` has still to go to meet the target for `measure`, in points or percent.
    pub fn miss(&self, reading: &Reading, measure: Measure) -> Option<f32> {
        Some(Axis::of(measure).distance(reading.get(measure)?, self.asked(measure)?))
    }

    /// Hands `sink` the output, which is aligned with the source and as long.
    pub fn take(&self, sink: Sink, progress: &mut dyn FnMut(usize)) -> Result<Take, ShapeError> {
        self.read_by(self.options.clone(), sink, progress)
    }

    /// A take that reads only the targets.
    fn trial(&self, progress: &mut dyn FnMut(usize)) -> Result<Take, ShapeError> {
        self.read_by(self.options.clone().measures(self.measures()), &mut |_| Ok(()), progress)
    }

    fn read_by(
        &self,
        options: Options,
        sink: Sink,
        progress: &mut dyn FnMut(usize),
    ) -> Result<Take, ShapeError> {
        let Source { sample_rate, channels, .. } = self.source;
        let mut reshaper = self.rehearsed()?;
        let (settings, mut lead_in) = (&self.plan.settings, self.ends.lead_in.clone());
        let is_untouched = self.plan.changes_nothing() || settings.amount == 0.0;
        let loops = if is_untouched { &[][..] } else { &self.loops };
        let mut seams =
            Seams::new(loops, sample_rate, channels, lead_in.len() / channels + reshaper.latency());
        reshaper.process(&mut lead_in);
        seams.mend(&mut lead_in);
        let mut analyzer =
            Analyzer::new(sample_rate, channels, options).map_err(ReadError::from)?;
        let latency = reshaper.latency() * channels;
        let (mut early, mut peak, mut played) = (latency, 0.0, 0);
        let mut largest_gain_db = 0.0;
        let (mut loudness, mut last_ceiling) =
            (AudibleLoudness::new(&self.source), LastCeiling::new(&self.source, settings));
        let mut emit = |output: &[f32]| {
            peak = simd::larger(peak, simd::peak(output));
            let mut part = output.to_vec();
            settings.channels.select(&mut part, channels);
            analyzer.push(&part);
            loudness.push(&part);
            progress(output.len() / channels);
            sink(output).map(ControlFlow::Continue).map_err(ShapeError::from)
        };
        let (mut waiting, rest_gain) = (Vec::new(), db_to_gain(-self.turned_down_db));
        let mut process = |block: &[f32], is_source: bool| {
            let mut block: Vec<f32> = block.iter().copied().map(sanitize).collect();
            if is_source {
                waiting.extend(block.iter().map(|sample| rest_gain * sample));
                settings.channels.select(&mut block, channels);
            }
            for part in block.chunks_mut(CURVE_STEP * channels) {
                // A decision is heard about half the latency after the input that it is made at.
                let time = (played as f64 - latency as f64 / 2.0) / channels as f64 / sample_rate;
                for curve in &self.plan.curves {
                    reshaper.settings = curve.apply(reshaper.settings.clone(), time)?;
                }
                reshaper.process(part);
                largest_gain_db = reshaper.largest_gain_db().max(largest_gain_db);
                played += part.len();
            }
            seams.mend(&mut block);
            let skipped = early.min(block.len());
            let output = &mut block[skipped..];
            early -= skipped;
            let left = (self.frames * channels + latency).saturating_sub(played);
            self.ends.close(output, left, db_to_gain(settings.output_db));
            settings.channels.restore(output, &waiting, channels);
            waiting.drain(..output.len());
            emit(last_ceiling.process(output))
        };
        self.whole.play(|block| process(block, true))?;
        let _ = process(&self.ends.lead_out(latency), false)?;
        let _ = emit(&last_ceiling.finish())?;
        Ok(Take {
            after: analyzer.finish().integrated,
            audible_lufs: loudness.lufs(),
            peak,
            largest_gain_db,
        })
    }

    /// In Follow, a reshaper that has heard the first sound, over and over if the source is short.
    fn rehearsed(&self) -> Result<Reshaper, ReadError> {
        let Source { sample_rate, channels, .. } = self.source;
        let samples = |seconds: f64| (seconds * sample_rate) as usize * channels;
        let mut reshaper = Reshaper::starting_from(
            &self.learnt,
            sample_rate,
            channels,
            Settings { is_locked: true, channels: Channels::Stereo, ..self.plan.settings.clone() },
        )?;
        if self.plan.settings.routing().timing != Timing::Follow || self.plan.changes_nothing() {
            return Ok(reshaper);
        }
        let len = samples(REHEARSAL_SECONDS).min(REHEARSED_PLAYS * self.frames * channels);
        let mut opening = Vec::new();
        self.source.play(|block| {
            let is_early = |frame: &&[f32]| simd::peak(frame) <= ENTRY_SHARE * self.ends.peak;
            let early = if opening.is_empty() {
                block.chunks(channels).take_while(is_early).count()
            } else {
                0
            };
            opening.extend(block[early * channels..].iter().take(len - opening.len()));
            Ok::<_, ReadError>(if opening.len() < len {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            })
        })?;
        opening.resize(opening.len().max(samples(PAUSE_SECONDS)), 0.0);
        let mut rehearsal = opening.repeat(len.div_ceil(opening.len()));
        rehearsal.resize(rehearsal.len() + samples(PAUSE_SECONDS), 0.0);
        reshaper.process(&mut rehearsal);
        Ok(reshaper)
    }
}
