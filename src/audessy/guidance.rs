//! What the shaper and the observer tell each other, once a tick.

use super::learning::Learnt;
use super::model::grid::PerNode;
use super::model::line::Line;
use super::processor::bands::{BANDS, PerBand};
use super::processor::{CUTS, Cut, Gains, HarmonicGains};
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
#[derive(Clone, Copy, Debug, Default)]
pub struct TickReport {
    pub tick: u64,
    /// Counts the times that what was learnt has been replaced from outside.
    pub generation: u64,
    /// What a new observer carries on from.
    pub learnt: Learnt,
    pub seconds: f32,
    /// The input's highest sample.
    pub peak: f32,
    /// Whether the observer is to learn from this tick.
    pub learns: bool,
    /// The targets that it is to calibrate, each with how far its gains stand still, from 0 to 1.
    pub calibrates: PerTarget<Option<f32>>,
    /// The third-octave powers that Follow has seen, summed.
    pub powers: PerNode,
    /// The values that the sidechain asks of the attributes, and those that Follow acts on.
    pub references: [Option<f32>; ATTRIBUTES],
    pub momentary: [Option<f32>; ATTRIBUTES],
    pub gains: Gains,
    pub cuts: [Cut; CUTS],
    pub targets: PerTarget<Outcome>,
    /// Why the Partials engine found no note in the last hop.
    pub unpitched: Option<Unpitched>,
    /// Its gains, while it has any, and the notes that it has heard.
    pub harmonic_gains: Option<HarmonicGains>,
    pub line: Option<Line>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    /// The weight of the hops that had this target, and the weighted sums of its place and its
    /// predicted move.
    pub weight: f32,
    pub place: f32,
    pub moved: f32,
    /// Whether the solver had to leave its target short.
    pub is_short: bool,
    /// How far its last answer is predicted to move it.
    pub reached: f32,
}

impl Outcome {
    /// Counts a hop in which the target is predicted to go from one place to another.
    pub fn add(&mut self, before: f64, after: f64, weight: f32) {
        if (after - before).is_finite() {
            self.weight += weight;
            self.place += weight * before as f32;
            self.moved += weight * (after - before) as f32;
        }
    }

    pub fn pool(&mut self, other: &Self) {
        self.weight += other.weight;
        self.place += other.place;
        self.moved += other.moved;
    }
}

/// What the meters say of Follow's predictions.
#[derive(Clone, Copy, Debug)]
pub struct Calibration {
    /// A target moves by its scale times the predicted move, plus its offset.
    pub scales: PerTarget<f32>,
    pub offsets: PerTarget<f32>,
    /// How much higher each target reads than the shaper's own view of it.
    pub biases: PerTarget<f32>,
    /// The share of the Range by which each band may be raised.
    pub lift: PerBand,
}

impl Calibration {
    pub const NONE: Self = Self {
        scales: [1.0; TARGETS.len()],
        offsets: [0.0; TARGETS.len()],
        biases: [0.0; TARGETS.len()],
        lift: [1.0; BANDS],
    };

    /// The predicted move that would really move target `index` by `distance`.
    pub fn predicted_move(&self, index: usize, distance: f32) -> f64 {
        f64::from((distance - self.offsets[index]) / self.scales[index])
    }

    /// Moves by `share` of the way to `goal`.
    pub fn approach(&mut self, goal: &Self, share: f32) {
        approach_all(&mut self.scales, &goal.scales, share);
        approach_all(&mut self.offsets, &goal.offsets, share);
        approach_all(&mut self.biases, &goal.biases, share);
        approach_all(&mut self.lift, &goal.lift, share);
    }
}

/// From the observer.
#[derive(Clone, Copy, Debug)]
pub struct Guidance {
    pub tick: u64,
    pub generation: u64,
    pub learnt: Learnt,
    /// For Follow and Per Hit: the sidechain's attributes as they have been of late.
    pub references: [Option<f32>; ATTRIBUTES],
    pub calibration: Calibration,
}

impl Guidance {
    /// Before there is any from the observer.
    pub fn starting_from(learnt: Learnt, generation: u64) -> Self {
        let lift = learnt.model.map_or(Calibration::NONE.lift, |model| model.lift);
        let (references, calibration) =
            ([None; ATTRIBUTES], Calibration { lift, ..Calibration::NONE });
        Self { tick: 0, generation, learnt, references, calibration }
    }
}

/// The shaper's way to its observer, whether that is on another thread or not.
pub trait Link {
    /// The input and the shaped audio, interleaved and aligned with each other, and the whole output
    /// that was made of them.
    fn listen(&mut self, dry: &[f32], wet: &[f32], output: &[f32]);

    /// Follows all the audio of its tick.
    fn report(&mut self, report: &TickReport);

    /// The newest guidance up to that of `tick`, if there is any that has not been taken.
    fn guidance(&mut self, tick: u64) -> Option<Guidance>;
}
