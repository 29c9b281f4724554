//! What Steady and Output would do to a sound, at a fraction of the cost of the whole chain.

use std::array::from_fn;

use super::Settings;
use super::learning::{Filter, Learnt};
use super::model::attributes::AttributeFormulas;
use super::processor::attacks::AttackDetector;
use super::processor::bands::PerBand;
use super::processor::{Gains, Processor};
use super::solver::Solution;
use super::steady::Steady;
use crate::analysis::{RATE, RATE_HZ};
use crate::dsp::db_to_gain;

/// In another timing it is only the Output.
#[derive(Default)]
pub struct Preview {
    pub solution: Solution,
    output_db: f32,
}

impl Preview {
    /// `settings` are `None` for audio that passes as it is.
    pub fn of(settings: Option<&Settings>, learnt: &Learnt) -> Self {
        let Some(settings) = settings else { return Self::default() };
        let answer = Steady::first_answer(settings, learnt, RATE_HZ, &AttributeFormulas::new());
        let solution = answer.map(|answer| answer.solution).unwrap_or_default();
        Self { solution, output_db: settings.output_db }
    }

    /// Turns one channel at the analysis rate that went through `earlier` into what this would give.
    pub fn redo(&self, earlier: &Self, audio: &mut Vec<f32>) {
        let (to, from) = (self.solution.gains, earlier.solution.gains);
        let less = |to: PerBand, from: PerBand| from_fn(|band| to[band] - from[band]);
        let level_db = to.sustain_db[0] - from.sustain_db[0];
        let curve = |to: PerBand, from: PerBand| less(less(to, from), [level_db; _]);
        let gains = Gains {
            sustain_db: curve(to.sustain_db, from.sustain_db),
            attack_db: curve(to.attack_db, from.attack_db),
            rounding_db: less(to.rounding_db, from.rounding_db),
            ..to
        };
        Filter::new(&gains).process(audio);
        if gains.rounding_db != Gains::FLAT.rounding_db {
            let mut rounder = Processor::<AttackDetector>::new(RATE as f64, 1);
            rounder.glide_to(&gains.of_attacks(), 0);
            audio.extend(vec![0.0; rounder.latency()]);
            rounder.process(audio);
            audio.drain(..rounder.latency());
        }
        let gain = db_to_gain(level_db + self.output_db - earlier.output_db);
        audio.iter_mut().for_each(|sample| *sample *= gain);
    }
}
