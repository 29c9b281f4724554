//! The audio thread's part of AUDESSY: the chain of stages. It never allocates once it is made.
//!
//! Steps, hops and ticks are counted from the last reset, so nothing depends on how the audio is cut
//! into blocks.

use super::attacks::Attacks;
use super::equaliser::Equaliser;
use super::guidance::{Calibration, DELAY_TICKS, Guidance, HOPS_PER_TICK, Link, TickReport};
use super::learning::Learnt;
use super::level::{Level, Output};
use super::matching::Matcher;
use super::model::attributes::AttributeFormulas;
use super::partials::PartialsEngine;
use super::processor::bands::PerBand;
use super::resonance::Resonance;
use super::stage::{Moment, Plan, STEPS_PER_HOP, Source, Stage};
use super::steady::Steady;
use super::{Routing, Settings};
use crate::analysis::sanitize;
use crate::dsp::channels::set_channel;
use crate::dsp::delay::Delay;
use crate::dsp::smooth;

/// A hop is the power of two nearest to this.
const HOP_SECONDS: f64 = 512.0 / 44_100.0;
/// A new calibration comes in over this long, so that ticks are not heard as steps.
const CALIBRATION_GLIDE_SECONDS: f32 = 0.1;

pub struct Shaper {
    /// It changes only with a reset.
    pub routing: Routing,
    sample_rate: f32,
    channels: usize,
    /// The place of a channel that no stage hears or changes.
    lfe: Option<usize>,
    hop: usize,
    formulas: AttributeFormulas,
    stages: Vec<Box<dyn Stage>>,
    pub plan: Plan,
    matcher: Matcher,
    matched_db: Option<PerBand>,
    dry_delay: Delay,
    output: Output,
    /// Room for a step of the whole input, of the part that is shaped, and of that when shaped.
    buffers: [Vec<f32>; 3],
    frame: u64,
    report: TickReport,
    guidance: Guidance,
    /// The newest, toward which that of the guidance glides.
    calibration: Calibration,
}

fn latency(stages: &[Box<dyn Stage>], routing: Routing) -> usize {
    stages.iter().fold(0, |earlier, stage| earlier + stage.latency(routing, earlier))
}

impl Shaper {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let hop = STEPS_PER_HOP.max(1 << (HOP_SECONDS * sample_rate).log2().round() as u32);
        let step = hop / STEPS_PER_HOP;
        let stages: Vec<Box<dyn Stage>> = vec![
            Box::new(PartialsEngine::new(sample_rate, channels, hop)),
            Box::new(Resonance::new(sample_rate, channels, hop)),
            Box::new(Equaliser::new(sample_rate, channels, hop)),
            Box::new(Attacks::new(sample_rate, channels, step)),
            Box::new(Level::new(sample_rate, channels, step)),
        ];
        let longest = Routing::all().fold(0, |most, routing| latency(&stages, routing).max(most));
        Self {
            routing: Routing::default(),
            sample_rate: sample_rate as f32,
            channels,
            lfe: None,
            hop,
            formulas: AttributeFormulas::new(),
            stages,
            plan: Plan::default(),
            matcher: Matcher::default(),
            matched_db: None,
            dry_delay: Delay::new(longest * channels),
            output: Output::new(sample_rate, channels),
            buffers: [(); 3].map(|_| vec![0.0; step * channels]),
            frame: 0,
            report: TickReport::default(),
            guidance: Guidance::starting_from(Learnt::default(), 0),
            calibration: Calibration::NONE,
        }
    }

    pub fn sparing(self, lfe: Option<usize>) -> Self {
        Self { lfe, ..self }
    }

    /// In frames.
    pub fn latency(&self, routing: Routing) -> usize {
        latency(&self.stages, routing) + self.output.latency(routing.has_ceiling)
    }

    /// Forgets the audio so far, and starts from `learnt`.
    pub fn reset(&mut self, routing: Routing, learnt: &Learnt) {
        let mut earlier = 0;
        for stage in &mut self.stages {
            stage.reset(routing, earlier);
            earlier += stage.latency(routing, earlier);
        }
        self.dry_delay.reset(earlier * self.channels);
        self.output.reset(routing.has_ceiling);
        self.plan = Plan { answer: self.plan.answer, ..Plan::default() };
        (self.routing, self.frame, self.report) = (routing, 0, TickReport::default());
        self.adopt(learnt);
    }

    /// Replaces what was learnt. Guidance that is still on its way is then ignored.
    pub fn adopt(&mut self, learnt: &Learnt) {
        self.guidance =
            Guidance::starting_from(learnt.of(self.routing.channels), self.guidance.generation + 1);
        self.calibration = self.guidance.calibration;
    }

    /// For a caller that may wait. Without it, gains that have not been solved for glide in after a reset.
    pub fn prepare(&mut self, settings: &Settings) {
        if self.frame == 0 {
            let settings = settings.clone().routed(self.routing);
            self.plan.answer =
                Steady::first_answer(&settings, self.learnt(), self.sample_rate, &self.formulas);
        }
    }

    pub fn learnt(&self) -> &Learnt {
        &self.guidance.learnt
    }

    /// Shapes whole interleaved frames in place.
    pub fn process(&mut self, mut audio: &mut [f32], settings: &Settings, link: &mut impl Link) {
        let (settings, step) = (&settings.with_words_as_attributes(), self.hop / STEPS_PER_HOP);
        while audio.len() >= self.channels {
            let done = (self.frame % step as u64) as usize;
            if done == 0 {
                self.step(settings);
            }
            let frames = (audio.len() / self.channels).min(step - done);
            let now = audio.split_off_mut(..frames * self.channels).unwrap_or_default();
            self.shape(now, settings, link);
            self.frame += frames as u64;
            if self.frame.is_multiple_of(HOPS_PER_TICK * self.hop as u64) {
                self.end_tick(link);
            }
        }
    }

    fn step(&mut self, settings: &Settings) {
        let Self { frame, sample_rate, routing, ref formulas, .. } = *self;
        if frame.is_multiple_of(self.hop as u64) {
            let share = smooth::share(self.hop as f32 / sample_rate, CALIBRATION_GLIDE_SECONDS);
            self.guidance.calibration.approach(&self.calibration, share);
            self.matched_db = self.matcher.gains_db(settings, &self.guidance.learnt, sample_rate);
        }
        let moment = Moment {
            frame,
            sample_rate,
            routing,
            settings,
            guidance: &self.guidance,
            formulas,
            matched_db: self.matched_db,
        };
        (self.plan.matching, self.plan.has_unmodelled_gains) = (None, false);
        for stage in &mut self.stages {
            stage.step(&moment, &mut self.plan, &mut self.report);
        }
        // A long-term spectrum is learnt in any timing.
        self.report.learns |= settings.is_matching_spectrum() && !settings.is_locked;
    }

    fn shape(&mut self, audio: &mut [f32], settings: &Settings, link: &mut impl Link) {
        let [whole, dry, wet] = self.buffers.each_mut().map(|buffer| &mut buffer[..audio.len()]);
        audio.iter_mut().for_each(|sample| *sample = sanitize(*sample));
        whole.copy_from_slice(audio);
        self.dry_delay.process(whole);
        dry.copy_from_slice(whole);
        let part = self.routing.channels;
        part.select(dry, self.channels);
        part.select(audio, self.channels);
        let lfe = self.lfe.filter(|_| part.is_stereo());
        [&mut *dry, audio]
            .into_iter()
            .for_each(|one| set_channel(one, lfe, self.channels, |_| 0.0));
        wet.copy_from_slice(audio);
        let source = Source { newest: audio, aligned: dry };
        self.stages.iter_mut().for_each(|stage| stage.process(wet, source, &self.plan));
        [&mut *dry, wet]
            .into_iter()
            .for_each(|one| set_channel(one, lfe, self.channels, |at| whole[at]));
        audio.copy_from_slice(dry);
        self.output.process(audio, wet, (whole, part), settings);
        link.listen(dry, wet, audio);
    }

    fn end_tick(&mut self, link: &mut impl Link) {
        let (report, generation) = (&mut self.report, self.guidance.generation);
        report.seconds = (HOPS_PER_TICK * self.hop as u64) as f32 / self.sample_rate;
        report.gains = self.plan.gains;
        (report.generation, report.learnt) = (generation, self.guidance.learnt);
        link.report(report);
        let due = report.tick.checked_sub(DELAY_TICKS).and_then(|due| link.guidance(due));
        if let Some(due) = due.filter(|guidance| guidance.generation == generation) {
            // What was on its way when Lock came on is too late.
            let learnt = if report.learns { due.learnt } else { self.guidance.learnt };
            self.calibration = due.calibration;
            self.guidance = Guidance { learnt, calibration: self.guidance.calibration, ..due };
        }
        *report = TickReport { tick: report.tick + 1, ..TickReport::default() };
    }
}

#[cfg(test)]
#[path = "stage_tests.rs"]
mod tests;
