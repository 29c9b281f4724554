//! Finds the depth of Keep Air's gesture: the least that meets the target, or else the best that
//! keeps to the bounds.

use std::array::from_fn;

use super::request::Request;
use super::solution::{Bounds, Solution};
use super::sqp::SHORTFALL;
use crate::audessy::HARDNESS;
use crate::audessy::model::air::{self, DEPTHS, ROUNDED_BANDS, TYPICAL_RESIDUALS};
use crate::audessy::model::attributes::AttributeFormulas;
use crate::audessy::model::grid::Curve;
use crate::audessy::model::prediction::Predictor;
use crate::audessy::processor::Gains;
use crate::audessy::processor::bands::{Bands, PerBand};
use crate::dsp::simd;

/// The depth is walked in so many steps, and the one that passes a limit is halved so often. A
/// moment has no measured residuals, so its moves are smooth and need fewer steps.
const STEPS: u8 = 6;
const MOMENT_STEPS: u8 = 3;
const HALVINGS: usize = 3;
const LEVEL_ITERATIONS: usize = 4;
/// Loudness follows the level by at least this much, until the bands reach their bounds.
const LEAST_SLOPE: f32 = 0.2;
/// Past this, the bounds leave no way to keep the loudness, and would not hold once it was restored.
const LOUDNESS_MISS_DB: f32 = 0.12;
/// The curve may take this share of the Range, and attacks get what it leaves.
const CURVE_SHARE: f32 = 0.6;
/// A hit's start foretells its loudness only roughly. The rest of the bounds is left for make-up gain.
const HIT_SHARE: f32 = 0.6;
/// At the usual Range.
const PEAK_RISE_DB: f32 = 4.5;

pub struct Gesture {
    pub solution: Solution,
    /// The part of its move that is measured, and that the formulas do not see.
    residual: f32,
}

#[derive(Clone, Copy, Default)]
struct Trial {
    depth: f32,
    level_db: f32,
    bounds_db: [PerBand; 2],
    gains: Gains,
    moved: f32,
    /// Positive once the target or any limit has been passed.
    excess: f32,
}

struct Search<'a> {
    request: &'a Request,
    distance: f32,
    bands: Bands,
    bounds_db: [PerBand; 2],
    /// The first predicts no target, and is quick.
    predictors: [Predictor<'a>; 2],
}

impl Search<'_> {
    /// It is mostly the attacks' doing, so it goes with the share of their gain that `gains` have.
    fn residual(&self, depth: f32, gains: &Gains) -> f32 {
        let share =
            simd::sum(&gains.rounding_db) / (air::attack_db(depth) * ROUNDED_BANDS.len() as f32);
        let residuals = self.request.model.air_residuals.unwrap_or(TYPICAL_RESIDUALS);
        if depth == 0.0 { 0.0 } else { share * air::residual(&residuals, depth) }
    }

    /// With no more gain on attacks than Range and Max Boost leave room for.
    fn within_range(&self, gains: Gains) -> Gains {
        let Request { range_db, max_boost_db, .. } = *self.request;
        let rounding_db = from_fn(|band| {
            let [least_db, most_db] =
                [-range_db, range_db.min(max_boost_db)].map(|end| end - gains.sustain_db[band]);
            gains.rounding_db[band].max(least_db.min(0.0)).min(most_db.max(0.0))
        });
        Gains { rounding_db, ..gains }
    }

    /// Where only the whole source is bounded, a band's sustain may win back what its attacks lose.
    fn bounds_at(&self, depth: f32) -> [PerBand; 2] {
        let Request { is_of_a_hit, is_of_the_whole, ref model, .. } = *self.request;
        let share = if is_of_a_hit { HIT_SHARE } else { 1.0 };
        let mut bounds_db = self.bounds_db.map(|end| end.map(|db| share * db));
        let gains = self.within_range(air::gains(depth, 0.0, &self.bands, &bounds_db));
        let is_known = is_of_the_whole && model.attacks.is_some();
        if let Some(rounded_db) = self.predictors[0].rounded_db(&gains).filter(|_| is_known) {
            let end = &mut bounds_db[usize::from(depth < 0.0)];
            // No further than the lows, which bounds the rise of tails.
            let most_db = end[0].abs();
            *end = from_fn(|band| (end[band] - rounded_db[band]).clamp(-most_db, most_db));
        }
        bounds_db
    }

    /// At the level that keeps the loudness, which is sought from `level_db`.
    fn try_depth(&self, depth: f32, mut level_db: f32) -> Trial {
        let bounds_db = self.bounds_at(depth);
        let gains =
            |level_db: f32| self.within_range(air::gains(depth, level_db, &self.bands, &bounds_db));
        let (mut last, mut slope) = (None, 1.0);
        for _ in 0..LEVEL_ITERATIONS {
            let miss_db = self.predictors[0].loudness_db(&gains(level_db));
            if let Some((before_db, missed_db)) = last.replace((level_db, miss_db)) {
                slope = LEAST_SLOPE.max((miss_db - missed_db) / (level_db - before_db)).min(1.0);
            }
            level_db -= miss_db / slope;
        }
        let (gains, Request { range_db, range_excess, .. }) = (gains(level_db), self.request);
        let prediction = self.predictors[1].predict(&gains);
        let moved = prediction.moves[HARDNESS] + self.residual(depth, &gains);
        let excesses = [
            self.distance.signum() * (moved - self.distance),
            prediction.loudness_db.abs() / LOUDNESS_MISS_DB - 1.0,
            prediction.peak_db - PEAK_RISE_DB * range_excess,
            simd::peak(&gains.sustain_db) - CURVE_SHARE * range_db,
        ];
        Trial { depth, level_db, bounds_db, gains, moved, excess: simd::max(&excesses) }
    }

    fn best(&self) -> Trial {
        let (sign, mut under) = (self.distance.signum(), self.try_depth(0.0, 0.0));
        let further = |a: Trial, b: Trial| if sign * b.moved > sign * a.moved { b } else { a };
        let (deepest, mut best) = (DEPTHS[if sign < 0.0 { 0 } else { DEPTHS.len() - 1 }], under);
        let steps = if self.request.is_of_the_whole { STEPS } else { MOMENT_STEPS };
        for step in 1..=steps {
            let mut over =
                self.try_depth(deepest * f32::from(step) / f32::from(steps), under.level_db);
            if over.excess <= 0.0 {
                (under, best) = (over, further(best, over));
                continue;
            }
            for _ in 0..HALVINGS {
                let middle = self.try_depth((under.depth + over.depth) / 2.0, under.level_db);
                *if middle.excess <= 0.0 { &mut under } else { &mut over } = middle;
            }
            let depth = under.depth
                + (over.depth - under.depth) * under.excess / (under.excess - over.excess);
            return further(best, self.try_depth(depth, under.level_db));
        }
        best
    }

    /// Takes back as much of the make-up gain as is not wanted or not allowed. The air stays.
    fn lowered(&self, Trial { gains, bounds_db: [least, most], .. }: Trial) -> Gains {
        let Request { matches_loudness, max_boost_db, .. } = *self.request;
        let unwanted_db = if matches_loudness { 0.0 } else { gains.sustain_db[0] };
        let over_db = (simd::max(&gains.sustain_db) - unwanted_db - max_boost_db).max(0.0);
        let sustain_db: PerBand = from_fn(|band| {
            (gains.sustain_db[band] - unwanted_db - over_db).max(least[band]).min(most[band])
        });
        self.within_range(Gains { sustain_db, attack_db: sustain_db, ..gains })
    }
}

impl Gesture {
    /// `None` unless hardness is to move with Keep Air.
    pub fn solve(
        request: &Request,
        sample_rate: f32,
        formulas: &AttributeFormulas,
    ) -> Option<Self> {
        let distance =
            request.distances[HARDNESS].filter(|&points| request.keeps_air && points != 0.0)?;
        let bands = request.bands();
        let predictor = |is_wanted: bool| {
            let (curve, wanted) = (
                Curve::new(&bands.edges_hz, sample_rate),
                from_fn(|index| is_wanted && index == HARDNESS),
            );
            Predictor::new(formulas, &request.model, curve, wanted)
        };
        let (bounds_db, predictors) =
            (air::bounds_db(distance, &bands), [false, true].map(predictor));
        let search = Search { request, distance, bands, bounds_db, predictors };
        let (best, [floors_db, ceilings_db]) = (search.best(), bounds_db);
        let gains = search.lowered(best);
        let residual = search.residual(best.depth, &gains);
        let mut solution =
            Solution { gains, bounds: Bounds { floors_db, ceilings_db }, ..Solution::default() };
        solution.moves[HARDNESS] = search.predictors[1].predict(&gains).moves[HARDNESS] + residual;
        solution.is_short[HARDNESS] =
            (solution.moves[HARDNESS] - distance).abs() > SHORTFALL as f32;
        Some(Self { solution, residual })
    }

    /// What is left of `request`: any other targets, with hardness kept where this has put it.
    pub fn rest(&self, request: &Request) -> Request {
        let mut rest = Request { base: self.solution.gains, ..*request };
        rest.distances[HARDNESS] = None;
        let has_others = rest.distances.iter().any(Option::is_some);
        rest.distances[HARDNESS] =
            has_others.then_some(self.solution.moves[HARDNESS] - self.residual);
        rest
    }

    /// The solution of the whole request, from that of the rest.
    pub fn under(&self, mut rest: Solution) -> Solution {
        rest.moves[HARDNESS] += self.residual;
        rest.is_short[HARDNESS] |= self.solution.is_short[HARDNESS];
        rest
    }
}
