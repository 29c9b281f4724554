//! What the shaper and the observer tell each other, once a tick.

use super::learning::Learnt;
use super::model::SourceModel;
use super::processor::Gains;
use super::{ATTRIBUTES, PerTarget};
use crate::analysis::measure::TARGETS;
use crate::analysis::partials::harmonics::Unpitched;
use crate::dsp::smooth::approach_all;

/// A tick is about 0.1 s.
pub const HOPS_PER_TICK: u64 = 10;
/// What the observer makes of tick `n` takes effect when tick `n + DELAY_TICKS` ends, however soon
/// it is ready. That is what makes bounces repeat.
pub const DELAY_TICKS: u64 = 2;

/// From the shaper: what it did in one tick.
#[derive(Clone, Copy, Debug)]
pub struct TickReport {
    pub tick: u64,
    /// Counts the times that what was learnt has been replaced from outside.
    pub generation: u64,
    /// What a new observer carries on from.
    pub learnt: Learnt,
    pub seconds: f32,
    pub response_seconds: f32,
    pub energy: f32,
    /// Averaged by energy.
    pub gains: Gains,
    pub targets: PerTarget<Outcome>,
    /// Why the Partials engine found no note in the last hop.
    pub unpitched: Option<Unpitched>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    /// How many hops had this descriptor, and the sums over them of its predicted place and move.
    pub hops: f32,
    pub place: f32,
    pub moved: f32,
    /// Whether the solver had to leave its target short.
    pub is_short: bool,
}

impl Outcome {
    /// Counts a hop in which the descriptor is predicted to go from one place to another.
    pub fn add(&mut self, before: f64, after: f64, weight: f32) {
        if (after - before).is_finite() {
            self.hops += weight;
            self.place += weight * before as f32;
            self.moved += weight * (after - before) as f32;
        }
    }
}

impl TickReport {
    pub fn new(tick: u64) -> Self {
        Self {
            tick,
            generation: 0,
            learnt: Learnt::default(),
            seconds: 0.0,
            response_seconds: 0.0,
            energy: 0.0,
            gains: Gains::FLAT,
            unpitched: None,
            targets: [Outcome::default(); TARGETS.len()],
        }
    }

    pub fn mark_short(&mut self, is_short: &[bool]) {
        self.targets
            .iter_mut()
            .zip(is_short)
            .for_each(|(outcome, &is_short)| outcome.is_short = is_short);
    }
}

/// What the meters say of Follow's predictions.
#[derive(Clone, Copy, Debug)]
pub struct Feedback {
    /// A target moves by its scale times the predicted move, plus its offset.
    pub scales: PerTarget<f32>,
    pub offsets: PerTarget<f32>,
    /// How much higher each descriptor's median reads than the shaper's own view of it.
    pub biases: PerTarget<f32>,
}

impl Feedback {
    pub const NONE: Self = Self {
        scales: [1.0; TARGETS.len()],
        offsets: [0.0; TARGETS.len()],
        biases: [0.0; TARGETS.len()],
    };

    /// The predicted move that would really move target `index` by `distance`.
    pub fn predicted_move(&self, index: usize, distance: f32) -> f64 {
        f64::from((distance - self.offsets[index]) / self.scales[index])
    }

    /// Moves by `share` of the way to `goal`, so that ticks are not heard as steps.
    pub fn approach(&mut self, goal: &Self, share: f32) {
        approach_all(&mut self.scales, &goal.scales, share);
        approach_all(&mut self.offsets, &goal.offsets, share);
        approach_all(&mut self.biases, &goal.biases, share);
    }
}

/// From the observer.
#[derive(Clone, Copy, Debug)]
pub struct Guidance {
    pub tick: u64,
    pub generation: u64,
    pub learnt: Learnt,
    /// For Follow: the source and the sidechain's attributes as they have been of late.
    pub recent: Option<SourceModel>,
    pub references: [Option<f32>; ATTRIBUTES],
    pub feedback: Feedback,
}

impl Guidance {
    /// Before there is any from the observer.
    pub fn starting_from(learnt: Learnt, generation: u64) -> Self {
        let (recent, references) = (learnt.model, learnt.references);
        Self { tick: 0, generation, learnt, recent, references, feedback: Feedback::NONE }
    }
}

/// The shaper's way to its observer, whether that is on another thread or not.
pub trait Link {
    /// The input and the shaped audio, interleaved and aligned with each other, and the output
    /// that was made of them.
    fn listen(&mut self, dry: &[f32], wet: &[f32], output: &[f32]);

    /// Follows all the audio of its tick.
    fn report(&mut self, report: &TickReport);

    /// The newest guidance up to that of `tick`, if there is any that has not been taken.
    fn guidance(&mut self, tick: u64) -> Option<Guidance>;
}
