//! The equaliser stage.
//!
//! ```text
//! controller --model, and when it applies--> solver --gains--> processor
//! ```

use std::array::from_fn;

use super::controller::Controller;
use super::follow::Follow;
use super::guidance::TickReport;
use super::per_hit::PerHit;
use super::processor::bands::PerBand;
use super::processor::{Gains, Processor};
use super::solver::{Answer, Arrival, SolverQueue};
use super::stage::{Moment, Plan, STEPS_PER_HOP, Source, Stage};
use super::steady::Steady;
use super::{MODELLED, Routing, Timing};
use crate::dsp::delay::Delay;

pub struct Equaliser {
    channels: usize,
    hop: usize,
    /// In the order of the timings.
    controllers: [Box<dyn Controller>; 3],
    timing: Timing,
    look_ahead: Delay,
    solver: SolverQueue,
    /// Without any measured make-up gain, and where they are going.
    gains: Gains,
    goal: Gains,
    processor: Processor,
}

impl Equaliser {
    pub fn new(sample_rate: f64, channels: usize, hop: usize) -> Self {
        let controllers: [Box<dyn Controller>; 3] = [
            Box::new(Steady::new(hop)),
            Box::new(Follow::new(sample_rate, channels, hop)),
            Box::new(PerHit::new(sample_rate, channels)),
        ];
        let longest = controllers.iter().fold(0, |most, one| one.look_ahead(true).max(most));
        Self {
            channels,
            hop,
            controllers,
            timing: Timing::default(),
            look_ahead: Delay::new(longest * channels),
            solver: SolverQueue::default(),
            gains: Gains::FLAT,
            goal: Gains::FLAT,
            processor: Processor::new(sample_rate, channels),
        }
    }

    /// Sends the gains toward the solver's answer.
    fn aim(&mut self, (answer, arrival): (Answer, Arrival), plan: &mut Plan) {
        let mut goal = answer.solution.gains;
        (plan.solution, plan.answer) = (answer.solution, Some(answer));
        if let Some(hit) = arrival.hit {
            let (own_db, before_db) = (goal.sustain_db, plan.gains.sustain_db);
            let spared = |ringing: PerBand| {
                from_fn(|band| own_db[band] + ringing[band] * (before_db[band] - own_db[band]))
            };
            (goal.sustain_db, goal.attack_db) =
                (spared(hit.ringing_after), spared(hit.ringing_under));
            self.gains = plan.gains;
        } else if goal == self.goal && plan.arrival.hit.is_none() {
            return;
        }
        (self.goal, plan.arrival, plan.is_new) = (goal, arrival, true);
    }
}

impl Stage for Equaliser {
    /// Behind a stage that is late already, it gives up a hop of its look-ahead.
    fn latency(&self, routing: Routing, earlier: usize) -> usize {
        self.controllers[routing.timing as usize]
            .look_ahead(routing.looks_ahead)
            .saturating_sub(earlier.min(self.hop))
    }

    fn reset(&mut self, routing: Routing, earlier: usize) {
        (self.timing, self.gains, self.goal) = (routing.timing, Gains::FLAT, Gains::FLAT);
        self.controllers[routing.timing as usize].reset();
        self.look_ahead.reset(self.latency(routing, earlier) * self.channels);
        self.solver = SolverQueue::default();
        self.processor.reset(routing.looks_ahead);
    }

    fn step(&mut self, moment: &Moment, plan: &mut Plan, report: &mut TickReport) {
        let cue = self.controllers[self.timing as usize].step(moment, plan, report);
        // A cue for the very first frame has nothing to glide from, and has been answered already.
        let is_due = cue.as_ref().is_some_and(|cue| cue.arrival.frame == 0);
        cue.into_iter().filter(|_| !is_due).for_each(|cue| self.solver.waiting = Some(cue));
        let answer = match plan.answer {
            Some(answer) if is_due => Some((answer, Arrival::default())),
            _ => self.solver.work(moment.sample_rate, moment.formulas),
        };
        plan.is_new = false;
        answer.into_iter().for_each(|answer| self.aim(answer, plan));
        let frames_left = plan.arrival.frame.saturating_sub(moment.frame) as f32;
        self.gains.approach(&self.goal, ((self.hop / STEPS_PER_HOP) as f32 / frames_left).min(1.0));
        if is_due {
            self.processor.glide_to(&self.gains, 0);
        }
        plan.gains = self.gains;
        for (index, outcome) in report.targets[..MODELLED].iter_mut().enumerate() {
            (outcome.is_short, outcome.reached) =
                (plan.solution.is_short[index], plan.solution.moves[index]);
        }
    }

    fn process(&mut self, audio: &mut [f32], _: Source, plan: &Plan) {
        self.controllers[self.timing as usize].listen(audio);
        self.look_ahead.process(audio);
        self.processor.glide_to(&plan.gains, self.hop / STEPS_PER_HOP);
        self.processor.process(audio);
    }
}
