//! A controller is all that differs between the timings: which model is solved, and when its gains
//! apply. Nothing after it asks which timing is in use.

use super::Settings;
use super::guidance::{Guidance, TickReport};
use super::level::{Arrival, Levelling};
use super::model::attributes::AttributeFormulas;
use super::solver::{Effort, Request, Solution};

/// A controller may act at each of so many steps of a hop, which is about every 0.7 ms.
pub const STEPS_PER_HOP: usize = 16;

/// What is known at one step.
pub struct Context<'a> {
    /// Frames since the last reset.
    pub frame: u64,
    pub settings: &'a Settings,
    pub guidance: &'a Guidance,
    /// The solver's last answer.
    pub solution: &'a Solution,
    pub formulas: &'a AttributeFormulas,
}

pub struct Cue {
    pub request: Request,
    pub effort: Effort,
    pub arrival: Arrival,
}

pub trait Controller: Send {
    /// How many frames it hears ahead of the sound that is shaped.
    fn look_ahead(&self) -> usize;

    /// Forgets the audio so far.
    fn reset(&mut self);

    /// Takes interleaved input, of at most one step.
    fn listen(&mut self, audio: &[f32]);

    /// Called before each step's audio. It also says in `report` what it needs of the observer.
    fn step(&mut self, context: &Context, report: &mut TickReport) -> Option<Cue>;

    /// How the level is to be kept for now.
    fn levelling(&self, context: &Context) -> Levelling;
}
