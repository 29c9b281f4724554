//! What the stages of the chain have in common, and what they tell each other.

use super::guidance::{Guidance, TickReport};
use super::model::SourceModel;
use super::model::attributes::AttributeFormulas;
use super::processor::Gains;
use super::processor::attacks::Moments;
use super::processor::bands::PerBand;
use super::solver::{Answer, Arrival, Solution};
use super::{MODELLED, Routing, Settings, matching};

/// A stage may act at each of so many steps of a hop, which is about every 0.7 ms.
pub const STEPS_PER_HOP: usize = 16;

pub trait Stage: Send {
    /// In frames, behind stages that add up to `earlier`.
    fn latency(&self, _routing: Routing, _earlier: usize) -> usize {
        0
    }

    /// Forgets the audio so far, and takes on that latency.
    fn reset(&mut self, routing: Routing, earlier: usize);

    /// Decides what to do in the next step. Every stage does so before any has the step's audio.
    fn step(&mut self, moment: &Moment, plan: &mut Plan, report: &mut TickReport);

    /// Shapes finite, interleaved frames in place. They lie within one step.
    fn process(&mut self, audio: &mut [f32], source: Source, plan: &Plan);
}

pub struct Moment<'a> {
    /// Frames since the last reset.
    pub frame: u64,
    pub sample_rate: f32,
    pub routing: Routing,
    pub settings: &'a Settings,
    pub guidance: &'a Guidance,
    pub formulas: &'a AttributeFormulas,
    /// The curve of Match By Spectrum.
    pub matched_db: Option<PerBand>,
}

impl Moment<'_> {
    /// Makes `model` that of the matched sound. Gives how far that has moved each target.
    pub fn apply_match(&self, model: &mut SourceModel) -> [f32; MODELLED] {
        matching::apply(self.matched_db, model, self.settings, self.sample_rate, self.formulas)
    }
}

/// The chain's input.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub newest: &'a [f32],
    /// In line with the last stage's output.
    pub aligned: &'a [f32],
}

/// What the stages have decided. Until one has had its turn, its part is that of the last step.
#[derive(Clone, Copy, Default)]
pub struct Plan {
    /// To be reached by the end of the step.
    pub gains: Gains,
    /// The solver's last answer, when it takes over, and whether it came in this step.
    pub solution: Solution,
    pub arrival: Arrival,
    pub is_new: bool,
    /// It outlasts a reset, so that Steady can start with the right gains and solve nothing.
    pub answer: Option<Answer>,
    /// Without it, the solver's make-up gain stands.
    pub matching: Option<Matching>,
    /// The track's highest sample, if that is known before it plays.
    pub known_peak: Option<f32>,
    /// A gain on the whole, to reach by the end of the step. It has been matched in loudness already.
    pub fade: Option<f32>,
    /// What the attack stage found in the last step.
    pub attack_moments: Moments,
    /// Whether a stage has gains whose loudness no model predicts.
    pub has_unmodelled_gains: bool,
}

/// How loudness is measured and matched.
#[derive(Clone, Copy)]
pub struct Matching {
    pub memory_seconds: f32,
    pub glide_seconds: f32,
    /// A smaller error is left.
    pub tolerance_db: f32,
    /// From 0 for playing to 1 for a tail or a noise floor, which is not to be raised.
    pub tail: f32,
}
