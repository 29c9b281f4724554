//! The solver: it turns a controller's cues into gains, one iteration a step, so that no
//! callback has a whole solve to do.

mod air;
mod problem;
mod request;
mod solution;
pub mod sqp;

pub use request::{Distances, Request};
pub use solution::{Bounds, Solution};

use super::model::attributes::AttributeFormulas;
use super::processor::Gains;
use super::processor::bands::PerBand;
use air::Gesture;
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

/// When and how a solution takes over.
#[derive(Clone, Copy, Default)]
pub struct Arrival {
    /// Counted from the last reset.
    pub frame: u64,
    /// If it is for a new hit, whose loudness is matched by itself.
    pub hit: Option<Hit>,
}

#[derive(Clone, Copy, Default)]
pub struct Hit {
    pub peak: f32,
    /// For each band, from 0 to 1: how far it is earlier sound that still rings, under the hit's
    /// attack and after it. That keeps the gain that it had.
    pub ringing_under: PerBand,
    pub ringing_after: PerBand,
}

pub struct Cue {
    pub request: Request,
    pub effort: Effort,
    pub arrival: Arrival,
}

#[derive(Clone, Copy)]
pub struct Answer {
    pub request: Request,
    pub solution: Solution,
}

impl Answer {
    /// Solves from flat in one go, which is too much for one live callback.
    pub fn to(request: Request, sample_rate: f32, formulas: &AttributeFormulas) -> Self {
        let (effort, arrival) = (Effort::FromFlat(COLD_ITERATIONS), Arrival::default());
        let mut queue = SolverQueue {
            waiting: Some(Cue { request, effort, arrival }),
            ..SolverQueue::default()
        };
        loop {
            if let Some((answer, _)) = queue.work(sample_rate, formulas) {
                return answer;
            }
        }
    }
}

#[derive(Default)]
pub struct SolverQueue {
    job: Option<Cue>,
    iterations_done: usize,
    /// The newest that came while one was under way.
    pub waiting: Option<Cue>,
    unknowns: Option<Unknowns>,
    /// Keep Air's part of the job.
    gesture: Option<Gesture>,
}

impl SolverQueue {
    /// Does one iteration, if there is any to do, and gives the answer once it has one.
    pub fn work(
        &mut self,
        sample_rate: f32,
        formulas: &AttributeFormulas,
    ) -> Option<(Answer, Arrival)> {
        if self.job.is_none() {
            let job = self.job.insert(self.waiting.take()?);
            self.iterations_done = 0;
            self.gesture = Gesture::solve(&job.request, sample_rate, formulas);
            match job.effort {
                Effort::FromFlat(_) => self.unknowns = None,
                Effort::FromLast(_) if self.unknowns.is_some() => {}
                Effort::FromLast(_) => job.effort = Effort::FromFlat(COLD_ITERATIONS),
            }
        }
        let job = self.job.as_mut()?;
        let rest = self.gesture.as_ref().map_or(job.request, |gesture| gesture.rest(&job.request));
        let mut solution = if rest.asks_for_change() {
            let mut problem = GainProblem::new(&rest, sample_rate, formulas);
            let unknowns = self.unknowns.get_or_insert_with(|| problem.start());
            let (before, solution) = (*unknowns, problem.iterate(unknowns));
            let (Effort::FromFlat(iterations) | Effort::FromLast(iterations)) = job.effort;
            self.iterations_done += 1;
            if self.iterations_done < iterations && *unknowns != before {
                return None;
            }
            self.gesture.as_ref().map_or(solution, |gesture| gesture.under(solution))
        } else {
            self.unknowns = None;
            let gains = Gains { edges_hz: job.request.bands().edges_hz, ..Gains::FLAT };
            self.gesture
                .as_ref()
                .map_or(Solution { gains, ..Solution::default() }, |one| one.solution)
        };
        if let Some(matched_db) = job.request.matched_db {
            add_match(&mut solution, matched_db, &job.request, self.gesture.is_some());
        }
        solution.gains.ultrasound_spared = job.request.spares_ultrasound.into();
        self.job.take().map(|job| (Answer { request: job.request, solution }, job.arrival))
    }
}

/// Range and Max Boost bound the sum. Keep Air's bounds are on its own part, and so move with the match.
fn add_match(solution: &mut Solution, matched_db: PerBand, request: &Request, keeps_air: bool) {
    let (Solution { gains, bounds, .. }, boost_db) =
        (solution, request.range_db.min(request.max_boost_db));
    let bounded = |db: f32| db.min(boost_db).max(-request.range_db);
    for (band, db) in matched_db.into_iter().enumerate() {
        gains.sustain_db[band] = bounded(gains.sustain_db[band] + db);
        gains.attack_db[band] = bounded(gains.attack_db[band] + db);
        if keeps_air {
            let attack_db = gains.attack_db[band];
            gains.rounding_db[band] = bounded(attack_db + gains.rounding_db[band]) - attack_db;
            bounds.floors_db[band] += db;
            bounds.ceilings_db[band] += db;
        }
    }
}
