//! The audio thread's part of AUDESSY. It never allocates once it is made.
//!
//! Hops and ticks are counted from the last reset, so nothing depends on how the audio is cut into
//! blocks.

use super::follow::{self, Follow};
use super::guidance::{DELAY_TICKS, Guidance, HOPS_PER_TICK, Link, TickReport};
use super::learning::Learnt;
use super::model::attributes::AttributeFormulas;
use super::output::OutputStage;
use super::partials::PartialsEngine;
use super::peak_guard::PeakGuard;
use super::per_hit::PerHit;
use super::processor::{Gains, Processor};
use super::steady::Steady;
use super::{Engine, Routing, Settings, Timing};
use crate::analysis::sanitize;
use crate::dsp::delay::Delay;

/// A hop is the power of two nearest to this.
const HOP_SECONDS: f64 = 512.0 / 44_100.0;
/// The most that peaks rise over the track's own, at the usual Range.
const GUARDED_RISE_DB: f32 = 5.7;

pub struct Shaper {
    routing: Routing,
    channels: usize,
    hop: usize,
    hop_seconds: f32,
    formulas: AttributeFormulas,
    steady: Steady,
    follow: Follow,
    per_hit: PerHit,
    partials: PartialsEngine,
    processor: Processor,
    guard: PeakGuard,
    output: OutputStage,
    /// The hop that is coming in, one channel each, and how much of it has.
    incoming: Vec<Vec<f32>>,
    filled: usize,
    /// Keeps the input in line with the shaped audio.
    dry_delay: Delay,
    /// Room for a hop of the input and of the shaped audio, interleaved.
    dry: Vec<f32>,
    wet: Vec<f32>,
    hops: u64,
    report: TickReport,
    guidance: Guidance,
}

impl Shaper {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let hop = 1 << (HOP_SECONDS * sample_rate).log2().round().max(3.0) as u32;
        let partials = PartialsEngine::new(sample_rate, channels, hop);
        let per_hit = PerHit::new(sample_rate, channels);
        let longest = per_hit.latency().max(follow::LATENCY * hop + partials.delay());
        Self {
            routing: Routing::default(),
            channels,
            hop,
            hop_seconds: (hop as f64 / sample_rate) as f32,
            formulas: AttributeFormulas::new(),
            steady: Steady::new(sample_rate, hop),
            follow: Follow::new(sample_rate, channels, hop),
            dry_delay: Delay::new(longest * channels),
            per_hit,
            partials,
            processor: Processor::new(sample_rate, channels),
            guard: PeakGuard::new(sample_rate, channels),
            output: OutputStage::new(sample_rate, channels),
            incoming: vec![vec![0.0; hop]; channels],
            filled: 0,
            dry: vec![0.0; hop * channels],
            wet: vec![0.0; hop * channels],
            hops: 0,
            report: TickReport::new(0),
            guidance: Guidance::starting_from(Learnt::default(), 0),
        }
    }

    /// It changes only with a reset.
    pub fn routing(&self) -> Routing {
        self.routing
    }

    /// In frames.
    pub fn latency(&self, routing: Routing) -> usize {
        self.shaping_latency(routing) + self.output.latency(routing.has_ceiling)
    }

    fn shaping_latency(&self, routing: Routing) -> usize {
        match (routing.timing, routing.engine) {
            (Timing::Steady, _) => 0,
            (Timing::PerHit, _) => self.per_hit.latency(),
            (Timing::Follow, Engine::Spectrum) => follow::LATENCY * self.hop,
            (Timing::Follow, Engine::Partials) => {
                follow::LATENCY * self.hop + self.partials.delay()
            }
        }
    }

    /// Forgets the audio so far, and starts from `learnt`.
    pub fn reset(&mut self, routing: Routing, learnt: &Learnt) {
        self.routing = routing;
        self.steady.reset();
        self.follow.reset();
        self.per_hit.reset();
        self.partials.reset();
        self.processor.reset();
        self.guard.reset();
        self.output.reset(routing.has_ceiling);
        self.dry_delay.reset(self.shaping_latency(routing) * self.channels);
        (self.filled, self.hops, self.report) = (0, 0, TickReport::new(0));
        self.adopt(learnt);
    }

    /// Replaces what was learnt. Guidance that is still on its way is then ignored.
    pub fn adopt(&mut self, learnt: &Learnt) {
        self.guidance = Guidance::starting_from(*learnt, self.guidance.generation + 1);
        self.steady.note_new_model();
    }

    pub fn gains(&self) -> Gains {
        self.processor.gains()
    }

    #[cfg(feature = "plugin")]
    pub fn learnt(&self) -> &Learnt {
        &self.guidance.learnt
    }

    /// Shapes whole interleaved frames in place.
    pub fn process(&mut self, mut audio: &mut [f32], settings: &Settings, link: &mut impl Link) {
        let settings = &settings.with_words_as_attributes();
        while audio.len() >= self.channels {
            let mut frames = (audio.len() / self.channels).min(self.hop - self.filled);
            if self.routing.timing == Timing::Steady {
                let (processor, learnt) = (&mut self.processor, &self.guidance.learnt);
                frames = self.steady.steer(processor, frames, settings, learnt, &self.formulas);
            } else if self.routing.timing == Timing::PerHit {
                frames = frames.min(self.per_hit.frames_to_step());
            }
            let (now, later) = audio.split_at_mut(frames * self.channels);
            self.shape(now, settings);
            let wet = &mut self.wet[..now.len()];
            if self.routing.engine == Engine::Spectrum && self.routing.timing != Timing::PerHit {
                let learnt = &self.guidance.learnt;
                let learnt_peak = learnt.is_locked().then_some(learnt.peak);
                self.guard.process(
                    now,
                    wet,
                    GUARDED_RISE_DB * settings.range_excess(),
                    learnt_peak,
                );
            }
            let dry = &mut self.dry[..now.len()];
            dry.copy_from_slice(now);
            self.output.process(now, wet, settings);
            link.listen(dry, wet, now);
            self.filled += frames;
            if self.filled == self.hop {
                self.next_hop(settings, link);
            }
            audio = later;
        }
    }

    /// Leaves the dry signal in `audio`, and the shaped one in `wet`.
    fn shape(&mut self, audio: &mut [f32], settings: &Settings) {
        audio.iter_mut().for_each(|sample| *sample = sanitize(*sample));
        let wet = &mut self.wet[..audio.len()];
        if self.routing.timing == Timing::Steady {
            wet.copy_from_slice(audio);
            return self.processor.process(wet);
        }
        if self.routing.timing == Timing::PerHit {
            self.per_hit.listen(audio);
            self.dry_delay.process(audio);
            wet.copy_from_slice(audio);
            self.processor.process(wet);
            self.per_hit.measure(audio, wet);
            let references = &self.guidance.references;
            return self.per_hit.steer(&mut self.processor, settings, references, &self.formulas);
        }
        for (channel, incoming) in self.incoming.iter_mut().enumerate() {
            let samples = audio[channel..].iter().step_by(self.channels);
            incoming[self.filled..]
                .iter_mut()
                .zip(samples)
                .for_each(|(place, &sample)| *place = sample);
        }
        self.dry_delay.process(audio);
        self.follow.delayed(self.filled, wet);
        self.processor.process(wet);
        self.follow.measure(self.filled, wet);
    }

    fn next_hop(&mut self, settings: &Settings, link: &mut impl Link) {
        (self.filled, self.hops) = (0, self.hops + 1);
        if self.hops.is_multiple_of(HOPS_PER_TICK) {
            self.next_tick(settings, link);
        }
        if self.routing.timing != Timing::Follow {
            return;
        }
        let (audio, report) = (&mut self.incoming, &mut self.report);
        if self.routing.engine == Engine::Partials {
            let later_db = self.follow.curve_db();
            self.partials.process(audio, settings, &self.follow.feedback, &later_db, report);
        }
        let gains = self.follow.next_hop(audio, settings, &self.guidance, &self.formulas, report);
        self.processor.glide_to(&gains, self.hop);
    }

    fn next_tick(&mut self, settings: &Settings, link: &mut impl Link) {
        let is_short = match self.routing.timing {
            Timing::Steady => Some(self.steady.solution.is_short),
            Timing::PerHit => Some(self.per_hit.is_short),
            Timing::Follow => None,
        };
        if let Some(is_short) = is_short {
            self.report.gains = self.processor.gains();
            self.report.mark_short(&is_short);
        }
        let (tick, generation) = (self.report.tick, self.guidance.generation);
        link.report(&TickReport {
            generation,
            learnt: self.guidance.learnt,
            seconds: HOPS_PER_TICK as f32 * self.hop_seconds,
            response_seconds: settings.response_seconds,
            ..self.report
        });
        self.report = TickReport { gains: self.report.gains, ..TickReport::new(tick + 1) };
        let due = tick.checked_sub(DELAY_TICKS).and_then(|due| link.guidance(due));
        if let Some(guidance) = due.filter(|guidance| guidance.generation == generation) {
            if guidance.learnt != self.guidance.learnt {
                self.steady.note_new_model();
            }
            self.guidance = guidance;
        }
    }
}
