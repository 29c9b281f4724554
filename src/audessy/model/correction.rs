//! Puts a formula's predicted move right, from the moves that were measured on the source.

use std::array::from_fn;

use serde::{Deserialize, Serialize};

use super::grid::PerNode;
use crate::audessy::HARDNESS;
use crate::dsp::simd;

/// The predicted move, and then the four parts of a [`Gesture`].
const INPUTS: usize = 5;
const PUNCH: usize = 4;
/// Each input counts as it is and by its size, since up and down seldom mirror each other.
const TERMS: usize = 2 * INPUTS;
/// Points of hardness for each dB on the transients, in the median recording.
const TYPICAL_PUNCH: f32 = 0.2;
/// A gesture's parts count for less and less beyond this, since none larger was measured.
const MEASURED_DB: f32 = 14.0;
/// How far each coefficient is expected to lie from the typical one.
const DEVIATIONS: [f32; TERMS] = [0.3, 0.06, 0.06, 0.06, 0.2, 0.2, 0.04, 0.04, 0.04, 0.14];
const SWEEPS: usize = 200;

/// The broad outline of some gains, in dB: the bass, the mids over the low mids, the top over the
/// mids, and attacks over the mean.
#[derive(Clone, Copy, Debug)]
pub struct Gesture([f32; INPUTS - 1]);

impl Gesture {
    #[inline(always)]
    pub fn of(mean_db: &PerNode, attack_db: &PerNode) -> Self {
        let mean = |gains: &[f32]| simd::sum(gains) / gains.len() as f32;
        let [bass, low_mids, mids, top] =
            [5..10, 12..16, 19..25, 27..30].map(|at| mean(&mean_db[at]));
        let punch = mean(&attack_db[15..30]) - mean(&mean_db[15..30]);
        let parts = [bass - low_mids, mids - low_mids, top - mids, punch];
        Self(parts.map(|db| db / (1.0 + (db / MEASURED_DB).powi(4)).sqrt().sqrt()))
    }

    #[inline(always)]
    fn terms(&self, predicted: f32) -> [f32; TERMS] {
        let [bass, mids, top, punch] = self.0;
        let inputs = [predicted, bass, mids, top, punch];
        from_fn(|term| if term < INPUTS { inputs[term] } else { size(inputs[term - INPUTS]) })
    }
}

/// The absolute value, rounded off at zero so that the solver meets no corner.
#[inline(always)]
fn size(input: f32) -> f32 {
    (input * input + 4.0).sqrt() - 2.0
}

/// One gesture that was tried on the source.
pub struct Trial {
    pub gesture: Gesture,
    pub predicted: f32,
    pub measured: f32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Correction([f32; TERMS]);

impl Correction {
    /// For target `index` of a source that has not been heard.
    pub fn typical(index: usize) -> Self {
        Self(from_fn(|term| if (index, term) == (HARDNESS, PUNCH) { TYPICAL_PUNCH } else { 0.0 }))
    }

    /// Multiplies the predicted move by `scale`.
    pub fn scaling(scale: f32) -> Self {
        Self(from_fn(|term| if term == 0 { scale - 1.0 } else { 0.0 }))
    }

    /// Ridge regression toward `self`. `noise` is the expected error of a measured move.
    pub fn fitted(self, trials: impl IntoIterator<Item = Trial>, noise: f32) -> Self {
        let is_usable = |trial: &Trial| (trial.measured - trial.predicted).is_finite();
        let trials: Vec<Trial> = trials.into_iter().filter(is_usable).collect();
        let rows: Vec<_> =
            trials.iter().map(|trial| trial.gesture.terms(trial.predicted)).collect();
        let mut fit = self;
        for term in (0..TERMS).cycle().take(SWEEPS * TERMS) {
            let stiffness = (noise / DEVIATIONS[term]).powi(2);
            let (mut slope, mut curvature) = (stiffness * (self.0[term] - fit.0[term]), stiffness);
            for (trial, row) in trials.iter().zip(&rows) {
                slope += row[term] * (trial.measured - trial.predicted - simd::dot(&fit.0, row));
                curvature += row[term] * row[term];
            }
            fit.0[term] += slope / curvature;
        }
        fit
    }

    #[inline(always)]
    pub fn apply(&self, predicted: f32, gesture: &Gesture) -> f32 {
        predicted + simd::dot(&self.0, &gesture.terms(predicted))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_source_that_goes_down_more_easily_than_up_is_learnt_as_such() {
        let trial = |db: f32| Trial {
            gesture: Gesture([0.0, db, 0.0, 0.0]),
            predicted: 0.7 * db,
            measured: if db > 0.0 { 0.3 * db } else { 0.9 * db },
        };
        let correction = Correction::default().fitted([-9.0, -6.0, 7.0, 10.0].map(trial), 0.3);
        for Trial { gesture, predicted, measured } in [-8.0, 0.0, 8.0].map(trial) {
            assert!((correction.apply(predicted, &gesture) - measured).abs() < 0.3);
        }
    }
}
