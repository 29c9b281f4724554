//! The solver stage: it turns a controller's cues into gains, one iteration a step, so that no
//! callback has a whole solve to do.

mod problem;
mod request;
pub mod sqp;

pub use problem::Solution;
pub use request::{Distances, Request};

use super::model::attributes::AttributeFormulas;
use super::processor::Gains;
use super::processor::bands::Bands;
use problem::{GainProblem, Unknowns};

/// Enough iterations to settle from flat.
pub const COLD_ITERATIONS: usize = 10;

#[derive(Clone, Copy)]
pub enum Effort {
    /// So many iterations from flat. The answer then depends on the request alone.
    FromFlat(usize),
    /// So many from the last answer, if there is one.
    FromLast(usize),
}

/// `T` is handed back with the answer.
struct Job<T> {
    request: Request,
    effort: Effort,
    iterations_done: usize,
    tag: T,
}

pub struct SolverStage<T> {
    sample_rate: f32,
    job: Option<Job<T>>,
    /// The newest that came while one was under way.
    waiting: Option<Job<T>>,
    unknowns: Option<Unknowns>,
    /// The last answer.
    pub solution: Solution,
}

impl<T> SolverStage<T> {
    pub fn new(sample_rate: f32) -> Self {
        Self { sample_rate, job: None, waiting: None, unknowns: None, solution: Solution::FLAT }
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.sample_rate);
    }

    pub fn ask(&mut self, request: Request, effort: Effort, tag: T) {
        self.waiting = Some(Job { request, effort, iterations_done: 0, tag });
    }

    /// Does one iteration, if there is any to do. Gives a request's tag once it is answered.
    pub fn work(&mut self, formulas: &AttributeFormulas) -> Option<T> {
        if self.job.is_none() {
            let job = self.job.insert(self.waiting.take()?);
            match job.effort {
                Effort::FromFlat(_) => self.unknowns = None,
                Effort::FromLast(_) if self.unknowns.is_some() => {}
                Effort::FromLast(_) => job.effort = Effort::FromFlat(COLD_ITERATIONS),
            }
        }
        let job = self.job.as_mut()?;
        if job.request.asks_for_change() {
            let mut problem = GainProblem::new(&job.request, self.sample_rate, formulas);
            let unknowns = self.unknowns.get_or_insert_with(|| problem.start());
            let (before, solution) = (*unknowns, problem.iterate(unknowns));
            let (Effort::FromFlat(iterations) | Effort::FromLast(iterations)) = job.effort;
            job.iterations_done += 1;
            if job.iterations_done < iterations && *unknowns != before {
                return None;
            }
            self.solution = solution;
        } else {
            let gains =
                Gains { edges_hz: Bands::new(job.request.focus_hz).edges_hz, ..Gains::FLAT };
            (self.solution, self.unknowns) = (Solution { gains, ..Solution::FLAT }, None);
        }
        self.job.take().map(|job| job.tag)
    }
}
