//! Finds how far the chosen tracks must go, and what is left for the master.

use std::sync::atomic::{AtomicU32, Ordering};

use super::change::{Change, Changes, Setup};
use super::effect::Effect;
use super::forecast::Forecaster;
use super::ladder::{Asked, LEAST_POINTS, NEAR_POINTS, Rung};

/// The most that can be asked of a mix, either way.
pub const MOST_POINTS: f32 = 10.0;
/// A plan is tried so often, or until it is near.
const MOST_TRIALS: usize = 3;
/// The master is offered for a shortfall of more than this.
const SHORT_POINTS: f32 = 0.4;
/// About so many steps make a plan.
const USUAL_STEPS: f64 = 18.0;

/// Some changes, and what they are predicted to do.
#[derive(Clone, Default, PartialEq)]
pub struct Outcome {
    pub changes: Changes,
    pub points: f32,
}

#[derive(Clone, PartialEq)]
pub struct Plan {
    /// The points that were asked for.
    pub goal: f32,
    /// The mix's reading, with the tracks as the plan found them.
    pub before: f32,
    pub of_tracks: Outcome,
    /// The same with a change of the master, if the tracks fall short.
    pub with_master: Option<Outcome>,
    rungs: Vec<Rung>,
}

impl Rung {
    fn at(&self, share: f32) -> Changes {
        let between = |(&track, &to): (&usize, &Change)| {
            (track, self.from.get(&track).copied().unwrap_or_default().toward(to, share))
        };
        self.to.iter().map(between).filter(|one| one.1 != Change::default()).collect()
    }

    /// The share of it that would give `points`, if it were straight.
    fn share_for(&self, points: f32) -> f32 {
        crate::dsp::smooth::ramp(points, self.points[0], self.points[1])
    }
}

/// The first that gives `points`, or else the last.
fn rung_for(rungs: &[Rung], points: f32) -> Option<&Rung> {
    rungs.iter().find(|rung| rung.points[1] >= points - NEAR_POINTS).or(rungs.last())
}

impl Asked<'_> {
    /// The nearest of a few trials, by false position.
    fn settle(&self, rung: &Rung, points: f32) -> Option<Outcome> {
        let (mut shares, mut ends) = ([0.0, 1.0], rung.clone());
        let mut trials: Vec<(f32, Changes, Effect)> = Vec::new();
        while trials.len() < MOST_TRIALS && trials.last().is_none_or(|last| last.0 > NEAR_POINTS) {
            let share = shares[0] + (shares[1] - shares[0]) * ends.share_for(points);
            let (changes, effect) = (rung.at(share), self.effect(&rung.at(share))?);
            let reached = self.sign * effect.points;
            let end = usize::from(reached > points);
            (shares[end], ends.points[end]) = (share, reached);
            trials.push(((reached - points).abs(), changes, effect));
        }
        let (_, changes, effect) = trials.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Outcome { changes, points: effect.points })
    }

    fn offer_master(&self, tracks: &Outcome, points: f32) -> Option<Outcome> {
        let (master, reached) = (self.forecaster.master(), self.sign * tracks.points);
        (reached < points - SHORT_POINTS && !self.setups[master].is_excluded).then_some(())?;
        let mut to = tracks.changes.clone();
        to.insert(master, Change { shift: self.reach(master, true), level_db: 0.0 });
        let most = self.sign * self.effect(&to)?.points;
        let rung = Rung { from: tracks.changes.clone(), to, points: [reached, most] };
        (most > reached + LEAST_POINTS).then(|| self.settle(&rung, points))?
    }
}

impl Plan {
    /// `setups` has one for each track, and last the master's. `progress` gets the share that is done, and
    /// says whether to go on. `None` if it said no, or if the mix has no reading.
    pub fn new(
        forecaster: &Forecaster,
        setups: &[Setup],
        goal: f32,
        progress: &(dyn Fn(f64) -> bool + Sync),
    ) -> Option<Self> {
        let steps = AtomicU32::new(0);
        let step = || {
            progress(
                1.0 - (-f64::from(steps.fetch_add(1, Ordering::Relaxed) + 1) / USUAL_STEPS).exp(),
            )
        };
        let asked = Asked { forecaster, setups, sign: goal.signum(), step: &step };
        let before = forecaster.reading(asked.mix_with(&Changes::new())?)?;
        let rungs =
            if goal == 0.0 { Vec::new() } else { asked.ladder(goal.abs().max(2.0 * NEAR_POINTS)) };
        let of_tracks = match rung_for(&rungs, goal.abs()) {
            Some(rung) => asked.settle(rung, goal.abs())?,
            None => Outcome::default(),
        };
        let with_master = asked.offer_master(&of_tracks, goal.abs());
        step().then_some(Self { goal, before, of_tracks, with_master, rungs })
    }

    /// A guess at the plan for another goal, which takes no trials.
    #[cfg(feature = "plugin")]
    pub fn sketch(&self, goal: f32) -> Option<Outcome> {
        let rung = rung_for(&self.rungs, goal.abs()).filter(|_| goal * self.goal > 0.0)?;
        let points = goal.signum() * goal.abs().min(rung.points[1]);
        Some(Outcome { changes: rung.at(rung.share_for(goal.abs())), points })
    }

    /// Whether the tracks give less than was asked.
    pub fn misses_target(&self) -> bool {
        self.goal.signum() * (self.goal - self.of_tracks.points) > SHORT_POINTS
    }
}
