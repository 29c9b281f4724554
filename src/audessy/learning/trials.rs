//! What the probes did to a source, and the corrections of its model that follow.

use std::array::from_fn;

use serde::{Deserialize, Serialize};

use super::probes::{self, PROBES};
use crate::analysis::RATE_HZ;
use crate::analysis::features::level::RELATIVE_GATE;
use crate::audessy::model::SourceModel;
use crate::audessy::model::air::{self, DEPTHS, PerDepth};
use crate::audessy::model::attributes::AttributeFormulas;
use crate::audessy::model::correction::{Correction, Trial};
use crate::audessy::model::grid::Curve;
use crate::audessy::model::prediction::{Prediction, Predictor};
use crate::audessy::processor::bands::EDGES_HZ;
use crate::audessy::{HARDNESS, MODELLED, keyed};
use crate::dsp::{db_to_gain, fast, simd, smooth, stats};

/// The expected error of a move that is measured on a long source: in points or percent, and in dB
/// of loudness and of peak. On a source of [`SHORT_SECONDS`] its variance is twice that.
const MOVE_NOISE: f32 = 0.7;
const LOUDNESS_NOISE_DB: f32 = 0.2;
const PEAK_NOISE_DB: f32 = 0.3;
const SHORT_SECONDS: f32 = 2.0;

/// Gating blocks are counted at these steps of level, which move with the loudest block.
const LEVELS: usize = 32;
const LOWEST_LEVEL_DB: f32 = -70.0;
const LEVEL_STEP_DB: f32 = 2.5;
const LOUDEST_LEVEL: usize = 24;

/// How many gating blocks there were at each level. The gate depends on the whole song, so it is
/// applied late.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LevelCounts([f32; LEVELS]);

fn power_at(level: usize) -> f32 {
    10f32.powf((LOWEST_LEVEL_DB + LEVEL_STEP_DB * level as f32) / 10.0)
}

/// The steps by which levels are raised before they are counted, given the `loudest` block's power.
pub fn level_steps(loudest: f32) -> i16 {
    (fast::power_db(power_at(LOUDEST_LEVEL) / loudest) / LEVEL_STEP_DB).floor() as i16
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl LevelCounts {
    pub fn of(powers: &[f32], steps: i16) -> Self {
        let (mut counts, gain) =
            (Self::default(), db_to_gain(2.0 * LEVEL_STEP_DB * f32::from(steps)));
        powers.iter().for_each(|&power| counts.add(gain * power));
        counts
    }

    fn lowered(&self, steps: u16) -> Self {
        Self(from_fn(|level| self.0.get(level + usize::from(steps)).copied().unwrap_or(0.0)))
    }

    /// Shares a block out between two levels, so as to keep its power.
    fn add(&mut self, power: f32) {
        let place = (fast::power_db(power) - LOWEST_LEVEL_DB) / LEVEL_STEP_DB;
        if place >= 0.0 {
            let below = (place as usize).min(LEVELS - 2);
            let share = smooth::ramp(power, power_at(below), power_at(below + 1));
            self.0[below] += 1.0 - share;
            self.0[below + 1] += share;
        }
    }

    fn loudness_db(&self) -> Option<f32> {
        let mean_above = |gate_db: f32| {
            stats::weighted_mean((0..LEVELS).map(|level| {
                let over_db = fast::power_db(power_at(level)) - gate_db;
                let passes = smooth::ramp(over_db, -LEVEL_STEP_DB / 2.0, LEVEL_STEP_DB / 2.0);
                (power_at(level), passes * self.0[level])
            }))
        };
        let gate_db = fast::power_db(RELATIVE_GATE * mean_above(f32::MIN)?);
        mean_above(gate_db).map(fast::power_db)
    }
}

/// Each array has one value a probe.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trials {
    /// The source's K-weighted RMS and mean square, summed over time.
    pub weight: f32,
    pub energy: f32,
    /// How far each target moved along its axis.
    #[serde(with = "keyed")]
    pub moves: [[Option<f32>; PROBES]; MODELLED],
    pub levels: [LevelCounts; PROBES],
    /// See [`level_steps`].
    #[serde(default, skip_serializing_if = "is_default")]
    pub level_steps: i16,
    pub peaks: [f32; PROBES],
    /// How far hardness moved at each depth of Keep Air.
    #[serde(default, skip_serializing_if = "is_default")]
    pub air_moves: PerDepth<Option<f32>>,
}

impl Trials {
    /// Pools another part's with these. Gives that part's shares of the weight and of the energy.
    pub fn add(&mut self, part: &Self) -> [f32; 2] {
        self.weight = self.weight.max(0.0) + part.weight;
        self.energy = self.energy.max(0.0) + part.energy;
        let share = part.weight / self.weight;
        smooth::approach_known(self.moves.as_flattened_mut(), part.moves.as_flattened(), share);
        smooth::approach_known(&mut self.air_moves, &part.air_moves, share);
        let steps = self.level_steps.min(part.level_steps);
        let [own, others] = [&*self, part].map(|one| one.level_steps.abs_diff(steps));
        self.level_steps = steps;
        for probe in 0..PROBES {
            self.levels[probe] = self.levels[probe].lowered(own);
            simd::add(&mut self.levels[probe].0, &part.levels[probe].lowered(others).0);
            self.peaks[probe] = self.peaks[probe].max(part.peaks[probe]);
        }
        [share, part.energy / self.energy]
    }

    /// Fits the corrections of `model`, which rests on so many `seconds`.
    pub fn correct(&self, model: &mut SourceModel, seconds: f32, formulas: &AttributeFormulas) {
        let wanted = self.moves.map(|moves| moves.iter().any(Option::is_some));
        let predictor = Predictor::new(formulas, model, Curve::new(&EDGES_HZ, RATE_HZ), wanted);
        let predictions: [Prediction; PROBES] =
            from_fn(|probe| predictor.by_formula(&probes::gains(probe)));
        // `outcome` gives a probe's predicted and measured move.
        let fit = |prior: Correction, noise: f32, outcome: &dyn Fn(usize) -> Option<[f32; 2]>| {
            let trials = (1..PROBES).filter_map(|probe| {
                let [predicted, measured] = outcome(probe)?;
                Some(Trial { gesture: predictions[probe].gesture, predicted, measured })
            });
            prior.fitted(trials, noise * (1.0 + SHORT_SECONDS / seconds).sqrt())
        };
        model.corrections = from_fn(|index| {
            fit(Correction::typical(index), MOVE_NOISE, &|probe| {
                Some([predictions[probe].moves[index], self.moves[index][probe]?])
            })
        });
        let loudness_db = self.levels.each_ref().map(LevelCounts::loudness_db);
        let rise_db = |probe: usize| {
            let levels_db = loudness_db[probe].zip(loudness_db[0]);
            levels_db.map_or(predictions[probe].loudness_db, |(after, before)| after - before)
        };
        model.loudness_correction = fit(Correction::default(), LOUDNESS_NOISE_DB, &|probe| {
            Some([0.0, rise_db(probe) - predictions[probe].loudness_db])
        });
        model.peak_correction = fit(Correction::default(), PEAK_NOISE_DB, &|probe| {
            let peak_db = fast::power_db((self.peaks[probe] / self.peaks[0]).powi(2));
            Some([predictions[probe].peak_db, peak_db - rise_db(probe)])
        });
        model.air_residuals = self.air_residuals(model, formulas);
    }

    fn air_residuals(
        &self,
        model: &SourceModel,
        formulas: &AttributeFormulas,
    ) -> Option<PerDepth<f32>> {
        let mut residuals = PerDepth::default();
        for ((residual, depth), moved) in residuals.iter_mut().zip(DEPTHS).zip(self.air_moves) {
            let (gains, wanted) = (air::probe(depth), from_fn(|index| index == HARDNESS));
            let predictor =
                Predictor::new(formulas, model, Curve::new(&gains.edges_hz, RATE_HZ), wanted);
            *residual = Some(moved? - predictor.predict(&gains).moves[HARDNESS])
                .filter(|points| points.is_finite())?;
        }
        Some(residuals)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quiet_intro_is_gated_out_and_a_quieter_verse_is_not() {
        let loudness_db = |powers: &[f32]| LevelCounts::of(powers, 0).loudness_db().unwrap();
        assert!((loudness_db(&[1e-9, 1e-4, 0.013]) - fast::power_db(0.013)).abs() < 0.01);
        assert!((loudness_db(&[0.005, 0.013]) - fast::power_db(0.009)).abs() < 0.01);
    }
}
