//! A controller is all that differs between the timings: which model is solved, and when its gains
//! apply. Nothing after it asks which timing is in use.

use super::guidance::TickReport;
use super::solver::Cue;
use super::stage::{Moment, Plan};

pub trait Controller: Send {
    /// How many frames it hears ahead of the sound that is shaped, given whether that is wanted.
    fn look_ahead(&self, _is_wanted: bool) -> usize {
        0
    }

    /// Forgets the audio so far.
    fn reset(&mut self);

    /// Takes interleaved input, of at most one step.
    fn listen(&mut self, _audio: &[f32]) {}

    /// Called before each step's audio. It also says in the `plan` how the level is to be kept, and
    /// in `report` what it needs of the observer.
    fn step(&mut self, moment: &Moment, plan: &mut Plan, report: &mut TickReport) -> Option<Cue>;
}
