//! The audio thread's part of AUDESSY. It never allocates once it is made.
//!
//! Steps, hops and ticks are counted from the last reset, so nothing depends on how the audio is cut
//! into blocks.

use super::controller::{Context, Controller, STEPS_PER_HOP};
use super::follow::Follow;
use super::guidance::{Calibration, DELAY_TICKS, Guidance, HOPS_PER_TICK, Link, TickReport};
use super::learning::Learnt;
use super::level::{Arrival, LevelStage};
use super::model::attributes::AttributeFormulas;
use super::model::grid::Curve;
use super::partials::PartialsEngine;
use super::per_hit::PerHit;
use super::processor::{Gains, Processor};
use super::solver::SolverStage;
use super::steady::Steady;
use super::{Engine, Routing, Settings, Timing};
use crate::analysis::sanitize;
use crate::dsp::delay::Delay;
use crate::dsp::smooth;

/// A hop is the power of two nearest to this.
const HOP_SECONDS: f64 = 512.0 / 44_100.0;
/// A new calibration comes in over this long, so that ticks are not heard as steps.
const CALIBRATION_GLIDE_SECONDS: f32 = 0.1;

pub struct Shaper {
    routing: Routing,
    sample_rate: f32,
    channels: usize,
    hop: usize,
    formulas: AttributeFormulas,
    partials: PartialsEngine,
    /// In the order of the timings.
    controllers: [Box<dyn Controller>; 3],
    solver: SolverStage<Arrival>,
    processor: Processor,
    level: LevelStage,
    /// The first gives the controller its look ahead, and the second keeps the input in line.
    wet_delay: Delay,
    dry_delay: Delay,
    /// Keeps the whole input in line, when only a part of it is shaped.
    whole_delay: Delay,
    whole: Vec<f32>,
    /// Room for a step of the input and of the shaped audio, interleaved.
    dry: Vec<f32>,
    wet: Vec<f32>,
    frame: u64,
    report: TickReport,
    guidance: Guidance,
    /// The newest, toward which that of the guidance glides.
    calibration: Calibration,
}

impl Shaper {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let hop = STEPS_PER_HOP.max(1 << (HOP_SECONDS * sample_rate).log2().round() as u32);
        let step = hop / STEPS_PER_HOP;
        let partials = PartialsEngine::new(sample_rate, channels, hop);
        let controllers: [Box<dyn Controller>; 3] = [
            Box::new(Steady::new(sample_rate, hop)),
            Box::new(Follow::new(sample_rate, channels, hop)),
            Box::new(PerHit::new(sample_rate, channels)),
        ];
        let longest = controllers.iter().fold(0, |most, one| one.look_ahead().max(most));
        Self {
            routing: Routing::default(),
            sample_rate: sample_rate as f32,
            channels,
            hop,
            formulas: AttributeFormulas::new(),
            wet_delay: Delay::new(longest * channels),
            dry_delay: Delay::new((longest + partials.latency()) * channels),
            whole_delay: Delay::new((longest + partials.latency()) * channels),
            whole: vec![0.0; step * channels],
            partials,
            controllers,
            solver: SolverStage::new(sample_rate as f32),
            processor: Processor::new(sample_rate, channels),
            level: LevelStage::new(sample_rate, channels, step),
            dry: vec![0.0; step * channels],
            wet: vec![0.0; step * channels],
            frame: 0,
            report: TickReport::new(0),
            guidance: Guidance::starting_from(Learnt::default(), 0),
            calibration: Calibration::NONE,
        }
    }

    /// It changes only with a reset.
    pub fn routing(&self) -> Routing {
        self.routing
    }

    /// In frames.
    pub fn latency(&self, routing: Routing) -> usize {
        self.delays(routing).iter().sum::<usize>() + self.level.latency(routing.has_ceiling)
    }

    /// Those of the Partials engine and of the look ahead. The hop that the engine takes to gather
    /// comes out of the second.
    fn delays(&self, routing: Routing) -> [usize; 2] {
        let look_ahead = self.controllers[routing.timing as usize].look_ahead();
        match routing.engine {
            Engine::Spectrum => [0, look_ahead],
            Engine::Partials => [self.partials.latency(), look_ahead.saturating_sub(self.hop)],
        }
    }

    /// Forgets the audio so far, and starts from `learnt`.
    pub fn reset(&mut self, routing: Routing, learnt: &Learnt) {
        let [engine_delay, look_ahead] = self.delays(routing);
        self.partials.reset();
        self.controllers[routing.timing as usize].reset();
        self.solver.reset();
        self.processor.reset();
        self.level.reset(routing.has_ceiling);
        self.wet_delay.reset(look_ahead * self.channels);
        self.dry_delay.reset((engine_delay + look_ahead) * self.channels);
        self.whole_delay.reset((engine_delay + look_ahead) * self.channels);
        (self.routing, self.frame, self.report) = (routing, 0, TickReport::new(0));
        self.adopt(learnt);
    }

    /// Replaces what was learnt. Guidance that is still on its way is then ignored.
    pub fn adopt(&mut self, learnt: &Learnt) {
        self.guidance =
            Guidance::starting_from(learnt.of(self.routing.channels), self.guidance.generation + 1);
        self.calibration = self.guidance.calibration;
    }

    pub fn gains(&self) -> Gains {
        self.processor.gains()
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

    /// Decides the gains of the next step.
    fn step(&mut self, settings: &Settings) {
        let (frame, calibration) = (self.frame, &mut self.guidance.calibration);
        if frame.is_multiple_of(self.hop as u64) {
            let hop_seconds = self.hop as f32 / self.sample_rate;
            calibration
                .approach(&self.calibration, smooth::share(hop_seconds, CALIBRATION_GLIDE_SECONDS));
            if self.routing.engine == Engine::Partials {
                let Gains { edges_hz, sustain_db, .. } = self.processor.gains();
                let later_db = Curve::new(&edges_hz, self.sample_rate).gains_db(&sustain_db);
                let line =
                    self.guidance.learnt.line.filter(|_| self.routing.timing == Timing::Steady);
                self.partials.next_hop(settings, calibration, line, &later_db, &mut self.report);
            }
        }
        let controller = &mut self.controllers[self.routing.timing as usize];
        let (guidance, solution, formulas) =
            (&self.guidance, &self.solver.solution, &self.formulas);
        let context = Context { frame, settings, guidance, solution, formulas };
        let (cue, levelling) =
            (controller.step(&context, &mut self.report), controller.levelling(&context));
        // The very first frame has nothing to glide from, and cannot wait for its gains.
        let is_due = cue.as_ref().is_some_and(|cue| cue.arrival.frame == 0);
        cue.into_iter().for_each(|cue| self.solver.ask(cue.request, cue.effort, cue.arrival));
        let mut answers = std::iter::repeat_with(|| self.solver.work(formulas));
        if let Some(arrival) = answers.find(|answer| answer.is_some() || !is_due).flatten() {
            self.level.aim(&self.solver.solution, arrival);
        }
        let gains = self.level.step(frame, levelling, settings);
        if gains != self.processor.gains() {
            self.processor.glide_to(&gains, if is_due { 0 } else { self.hop / STEPS_PER_HOP });
        }
    }

    fn shape(&mut self, audio: &mut [f32], settings: &Settings, link: &mut impl Link) {
        let (dry, wet) = (&mut self.dry[..audio.len()], &mut self.wet[..audio.len()]);
        audio.iter_mut().for_each(|sample| *sample = sanitize(*sample));
        let part = self.routing.channels;
        let whole = &mut self.whole[..if part.is_stereo() { 0 } else { audio.len() }];
        if !part.is_stereo() {
            whole.copy_from_slice(audio);
            self.whole_delay.process(whole);
            part.select(audio, self.channels);
        }
        self.level.look_ahead(audio);
        wet.copy_from_slice(audio);
        if self.routing.engine == Engine::Partials {
            self.partials.exchange(wet, (self.frame % self.hop as u64) as usize);
        }
        self.controllers[self.routing.timing as usize].listen(wet);
        self.wet_delay.process(wet);
        self.processor.process(wet);
        self.dry_delay.process(audio);
        dry.copy_from_slice(audio);
        self.level.process(audio, wet, whole, settings);
        part.restore(audio, whole, self.channels);
        self.level.hold_ceiling(audio, settings);
        link.listen(dry, wet, audio);
    }

    fn end_tick(&mut self, link: &mut impl Link) {
        let (report, generation) = (&mut self.report, self.guidance.generation);
        for (outcome, is_short) in report.targets.iter_mut().zip(self.solver.solution.is_short) {
            outcome.is_short = is_short;
        }
        report.seconds = (HOPS_PER_TICK * self.hop as u64) as f32 / self.sample_rate;
        (report.generation, report.learnt) = (generation, self.guidance.learnt);
        report.gains = self.processor.gains();
        link.report(report);
        let due = report.tick.checked_sub(DELAY_TICKS).and_then(|due| link.guidance(due));
        if let Some(due) = due.filter(|guidance| guidance.generation == generation) {
            // What was on its way when Lock came on is too late.
            let learnt = if report.learns { due.learnt } else { self.guidance.learnt };
            self.calibration = due.calibration;
            self.guidance = Guidance { learnt, calibration: self.guidance.calibration, ..due };
        }
        *report = TickReport::new(report.tick + 1);
    }
}
