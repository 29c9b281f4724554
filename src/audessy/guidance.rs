//! What the shaper and the guide tell each other, once a tick.

use super::{ATTRIBUTES, Gains, PerTarget, UNKNOWNS};
use crate::analysis::measure::TARGETS;
use crate::analysis::partials::harmonics::Unpitched;
use crate::dsp::smooth::{approach, approach_all};

/// A tick is about 0.1 s.
pub const HOPS_PER_TICK: u64 = 10;
/// What the guide makes of tick `n` takes effect when tick `n + DELAY_TICKS` ends, however soon
/// it is ready. That is what makes bounces repeat.
pub const DELAY_TICKS: u64 = 2;

/// From the shaper: what it did in one tick.
#[derive(Clone, Copy, Debug)]
pub struct Report {
    pub tick: u64,
    pub seconds: f32,
    pub response_seconds: f32,
    pub energy: f32,
    /// The unknowns, averaged by energy.
    pub gains: Gains,
    /// What is added to all the bands' gains to match loudness.
    pub level_db: f32,
    /// How much of the energy is in transients, from 0 to 1.
    pub transience: f32,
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

impl Report {
    pub fn new(tick: u64) -> Self {
        Self {
            tick,
            seconds: 0.0,
            response_seconds: 0.0,
            energy: 0.0,
            gains: [0.0; UNKNOWNS],
            level_db: 0.0,
            transience: 0.0,
            unpitched: None,
            targets: [Outcome::default(); TARGETS.len()],
        }
    }
}

/// How the unknowns move an attribute, near where they are.
#[derive(Clone, Copy, Debug)]
pub struct Slope {
    pub source: f32,
    /// Points for each dB.
    pub gradient: Gains,
}

/// From the guide: what the meters say of the shaper's models.
#[derive(Clone, Copy, Debug)]
pub struct Guidance {
    pub tick: u64,
    /// `None` until the attribute has been read.
    pub slopes: [Option<Slope>; ATTRIBUTES],
    /// A target moves by its scale times the predicted move, plus its offset.
    pub scales: PerTarget<f32>,
    pub offsets: PerTarget<f32>,
    /// How much higher each descriptor's median reads than the shaper's own view of it.
    pub biases: PerTarget<f32>,
    /// The attributes of the sidechain.
    pub references: [Option<f32>; ATTRIBUTES],
}

impl Guidance {
    pub const NONE: Self = Self {
        tick: 0,
        slopes: [None; ATTRIBUTES],
        scales: [1.0; TARGETS.len()],
        offsets: [0.0; TARGETS.len()],
        biases: [0.0; TARGETS.len()],
        references: [None; ATTRIBUTES],
    };

    /// The predicted move that would really move target `index` by `distance`.
    pub fn predicted_move(&self, index: usize, distance: f32) -> f64 {
        f64::from((distance - self.offsets[index]) / self.scales[index])
    }

    /// Moves by `share` of the way to `goal`, so that ticks are not heard as steps.
    pub fn follow(&mut self, goal: &Self, share: f32) {
        for (slope, goal) in self.slopes.iter_mut().zip(&goal.slopes) {
            match (slope.as_mut(), goal) {
                (Some(slope), Some(goal)) => {
                    approach(&mut slope.source, goal.source, share);
                    approach_all(&mut slope.gradient, &goal.gradient, share);
                }
                _ => *slope = *goal,
            }
        }
        for (reference, goal) in self.references.iter_mut().zip(goal.references) {
            *reference = goal.map(|goal| reference.map_or(goal, |now| now + share * (goal - now)));
        }
        approach_all(&mut self.scales, &goal.scales, share);
        approach_all(&mut self.offsets, &goal.offsets, share);
        approach_all(&mut self.biases, &goal.biases, share);
    }
}

/// The shaper's way to its guide, whether that is on another thread or not.
pub trait Link {
    /// The input and the shaped audio, interleaved and aligned with each other.
    fn listen(&mut self, dry: &[f32], wet: &[f32]);

    /// Follows all the audio of its tick.
    fn report(&mut self, report: &Report);

    /// The newest guidance up to that of `tick`, if there is any that has not been taken.
    fn guidance(&mut self, tick: u64) -> Option<Guidance>;
}
