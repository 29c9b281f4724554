//! The gentlest gains that meet the targets.
//!
//! The costs and bounds here are AUDESSY's taste. A step between two bands costs far more than a
//! gain that they share, so a broad shelf is cheaper than a hump. The penalty for each point is capped, so
//! a target that would need more is left short.

use std::array::from_fn;

use super::request::{Distances, Request};
use super::solution::{Bounds, Solution};
use super::sqp::{MAX_RESIDUALS, Problem, Residuals, SHORTFALL, Solver};
use crate::analysis::Measure::{Brightness, Hardness, Sharpness};
use crate::analysis::measure::TARGETS;
use crate::audessy::model::attributes::AttributeFormulas;
use crate::audessy::model::grid::{Curve, NODES, node_hz};
use crate::audessy::model::prediction::Predictor;
use crate::audessy::processor::Gains;
use crate::audessy::processor::bands::{BANDS, Bands, EDGES, PerBand};
use crate::audessy::processor::transients::PUNCH_SHARES;
use crate::audessy::{ATTRIBUTES, Direction, HARDNESS};
use crate::dsp::simd;

/// After the bands' gains as they are heard: the gain outside the Focus, the gain on transients,
/// how far peaks stay under their limit, and how much quieter Max Boost leaves the sound.
/// With zones, the first of those is the make-up gain of every band, and the bands' own come on top.
const OUTSIDE: usize = BANDS;
const PUNCH: usize = BANDS + 1;
const PEAK_MARGIN: usize = BANDS + 2;
const QUIETER: usize = BANDS + 3;
const UNKNOWNS: usize = BANDS + 4;
pub type Unknowns = [f64; UNKNOWNS];

/// The cost of a gain in one band, and of a step at each edge. Steps are dearest in the presence
/// range, where a valley would be heard most.
const GAIN_COST: f64 = 0.3;
const STEP_COSTS: [f64; EDGES] = [3.0, 4.0, 3.0, 3.0, 3.0, 6.0, 24.0, 24.0, 12.0, 8.0, 3.0];
/// A step that splits the source's loudness in half costs this much more. The make-up gain is
/// fixed, and would be wrong wherever the playing moved from one side of it to the other.
const IMBALANCE_COST: f32 = 5.0;
/// Descriptors are of the spectrum's very shape, and need it to bend.
const DESCRIPTOR_GAIN_COST: f64 = 1.0;
const DESCRIPTOR_STEP_COST: f64 = 1.0;
const PUNCH_COST: f64 = 2.0;
/// To hold hardness, the transients go against the curve. No probe measures that, so it is trusted less.
const HOLDING_PUNCH_COST: f64 = 6.0;
/// With brightness kept, transients alone would seem the cheapest way, and their effect is the least
/// sure. So the curve is to do the work, and is allowed the bend that this takes.
const KEEPING_PUNCH_COST: f64 = 40.0;
const KEEPING_PENALTY_CAP: f64 = 2400.0;
/// Where Max Boost forbids make-up gain, loudness gives way before a target does.
const QUIETER_COST: f64 = 10.0;
/// The most that transients are lowered and raised.
const PUNCH_DB: [f64; 2] = [-9.0, 7.0];
/// The lowest band holds only offset and rumble, and few listeners hear the highest.
const LOWEST_BOOST_DB: f32 = 0.0;
const HIGHEST_BOOST_DB: f32 = 6.0;
const FIRST_TREBLE_BAND: usize = 5;

/// The most cost that a point of an attribute is worth. Several attributes share it, since they
/// overlap, and the last points between them would take extreme gains. It grows with a wide Range.
const ATTRIBUTE_PENALTY_CAP: f64 = 300.0;
/// The most that peaks may rise at the usual Range. It leaves room for unheard passages.
const PEAK_RISE_DB: f32 = 3.3;
/// The most cost that a percent of a descriptor is worth.
const DESCRIPTOR_PENALTY_CAP: f64 = 500.0;
/// The most cost that a dB of loudness or of peak is worth.
const LEVEL_PENALTY_CAP: f64 = 20_000.0;

pub struct GainProblem<'a> {
    request: &'a Request,
    predictor: Predictor<'a>,
    bands: Bands,
    has_zones: bool,
    distances: Distances,
    range_db: f32,
    /// The most that each band may be raised.
    boosts_db: PerBand,
    lift: PerBand,
    imbalance_costs: [f64; EDGES],
    peak_limit_db: f32,
    /// The residuals are loudness, peak, and then the targets that are not free.
    penalty_caps: Residuals,
    count: usize,
}

impl<'a> GainProblem<'a> {
    pub fn new(request: &'a Request, sample_rate: f32, formulas: &'a AttributeFormulas) -> Self {
        let Request { ref model, distances, range_db, range_excess, max_boost_db, .. } = *request;
        let bands = request.bands();
        let curve = Curve::new(&bands.edges_hz, sample_rate);
        let wanted = distances.map(|distance| distance.is_some());
        let lift = model.lift.map(|lift| lift.clamp(0.0, 1.0));
        let mut boosts_db = lift.map(|lift| (range_db * lift).min(max_boost_db));
        boosts_db[0] = boosts_db[0].min(LOWEST_BOOST_DB);
        boosts_db[BANDS - 1] = boosts_db[BANDS - 1].min(HIGHEST_BOOST_DB * range_excess);
        let attributes = distances[..ATTRIBUTES].iter().flatten().count();
        let attribute_cap =
            if request.keeps_brightness { KEEPING_PENALTY_CAP } else { ATTRIBUTE_PENALTY_CAP }
                * f64::from(range_excess * range_excess)
                / attributes.max(1) as f64;
        Self {
            request,
            predictor: Predictor::new(formulas, model, curve, wanted),
            distances,
            range_db,
            boosts_db,
            lift,
            imbalance_costs: bands.edges_hz.map(|hz| {
                let loudness = &model.spectra.loudness;
                let weights =
                    from_fn::<_, NODES, _>(|node| 1.0 / (1.0 + (node_hz(node) / hz).powi(4)));
                let below = simd::dot(loudness, &weights) / (simd::sum(loudness) + 1e-30);
                f64::from(IMBALANCE_COST * 4.0 * below * (1.0 - below)).max(0.0)
            }),
            has_zones: bands.has_zones(),
            bands,
            peak_limit_db: PEAK_RISE_DB * range_excess.powf(1.5),
            penalty_caps: from_fn(|row| match row {
                0 | 1 => LEVEL_PENALTY_CAP,
                _ if row < 2 + attributes => attribute_cap,
                _ => DESCRIPTOR_PENALTY_CAP,
            }),
            count: 2 + distances.iter().flatten().count(),
        }
    }

    /// Where to start with no earlier answer.
    pub fn start(&self) -> Unknowns {
        let mut unknowns = [0.0; UNKNOWNS];
        unknowns[PEAK_MARGIN] = self.peak_limit_db.into();
        // In a Focus, a small move can go the wrong way where a large one goes the right way.
        if let Some(direction) = self.treble_direction() {
            let points = simd::peak(&self.distances.map(|distance| distance.unwrap_or(0.0)));
            let start_db = f64::from(if direction == Direction::Up { points } else { -points });
            let in_focus = &self.bands.in_focus;
            unknowns[in_focus.start.max(FIRST_TREBLE_BAND).min(in_focus.end)..in_focus.end]
                .fill(start_db);
        }
        unknowns
    }

    /// Improves `unknowns` by one iteration.
    pub fn iterate(&mut self, unknowns: &mut Unknowns) -> Solution {
        let Request { distances, stride_points, .. } = *self.request;
        if stride_points.is_finite() {
            let moves = self.predictor.predict(&self.gains(unknowns)).moves;
            for index in (0..ATTRIBUTES).filter(|&index| moves[index].is_finite()) {
                let [least, most] = [-1.0, 1.0].map(|side| moves[index] + side * stride_points);
                self.distances[index] = distances[index].map(|points| points.clamp(least, most));
            }
        }
        let residuals = self.solver().solve(self, unknowns, 1);
        let mut rest = residuals[2..].iter();
        let misses = self.distances.map(|distance| distance.and_then(|_| rest.next().copied()));
        let outside_db = self.range_db.min(self.request.max_boost_db);
        let ceilings_db = from_fn(|band| match band {
            1.. if self.request.is_of_a_hit => f32::INFINITY,
            _ if self.bands.in_focus.contains(&band) && !self.has_zones => self.boosts_db[band],
            _ => outside_db,
        });
        Solution {
            gains: self.gains(unknowns),
            bounds: Bounds { ceilings_db, ..Bounds::default() },
            moves: from_fn(|index| {
                self.distances[index].unwrap_or(0.0) + misses[index].unwrap_or(0.0) as f32
            }),
            is_short: misses.map(|miss| miss.is_some_and(|miss| miss.abs() > SHORTFALL)),
        }
    }

    /// Inside a Focus, the way that the treble is to go, if every target agrees on that. There the
    /// models can also be made softer by a boost that drowns the rest, which nobody means.
    fn treble_direction(&self) -> Option<Direction> {
        let asked = TARGETS.into_iter().zip(self.distances).filter_map(|(measure, distance)| {
            let direction = if distance? > 0.0 { Direction::Up } else { Direction::Down };
            let is_of_treble = matches!(measure, Hardness | Brightness | Sharpness);
            Some((is_of_treble && distance != Some(0.0)).then_some(direction))
        });
        asked.reduce(|a, b| a.filter(|_| a == b))?.filter(|_| self.bands.in_focus.len() < BANDS)
    }

    fn solver(&self) -> Solver<UNKNOWNS> {
        let (range_db, in_focus) = (f64::from(self.range_db), &self.bands.in_focus);
        let bends = self.distances[ATTRIBUTES..].iter().any(Option::is_some);
        let gain_cost = if bends { DESCRIPTOR_GAIN_COST } else { GAIN_COST };
        let Request { max_boost_db, matches_loudness, is_of_a_hit, keeps_air, base, .. } =
            *self.request;
        let (treble, hardness) = (self.treble_direction(), self.distances[HARDNESS]);
        let side = self.request.side();
        let boost_db = range_db.min(max_boost_db.into());
        let shares = &self.bands.shares;
        let is_free = |band: usize| shares.get(band).is_some_and(|&share| share > 0.0);
        Solver {
            weights: from_fn(|index| match index {
                PUNCH if self.request.holds_hardness => HOLDING_PUNCH_COST,
                PUNCH if self.request.keeps_brightness => KEEPING_PUNCH_COST,
                PUNCH => PUNCH_COST,
                QUIETER => QUIETER_COST,
                PEAK_MARGIN => 1e-3,
                _ => gain_cost,
            }),
            smoothness_weights: from_fn(|index| match index {
                _ if !is_free(index) || !is_free(index + 1) => 0.0,
                _ if bends => DESCRIPTOR_STEP_COST,
                // A band that may not be raised does not hold its neighbour down.
                _ => {
                    (STEP_COSTS[index] + self.imbalance_costs[index])
                        * f64::from(self.lift[index].min(self.lift[index + 1]).max(0.2))
                }
            }),
            bounds: from_fn(|index| match index {
                OUTSIDE if (in_focus.len() < BANDS || self.has_zones) && matches_loudness => {
                    (-range_db, boost_db)
                }
                PUNCH if !is_of_a_hit && !keeps_air && hardness.is_some() => PUNCH_DB.into(),
                QUIETER => (0.0, range_db - boost_db),
                PEAK_MARGIN => (0.0, f64::INFINITY),
                _ if is_free(index) => {
                    let [low_db, high_db] = [f32::min, f32::max]
                        .map(|end| f64::from(end(base.sustain_db[index], base.onset_db()[index])));
                    let share = f64::from(shares[index].max(1.0));
                    let cut_db = (-range_db - low_db).min(0.0) / share;
                    let boost_db = (f64::from(self.boosts_db[index]) - high_db).max(0.0) / share;
                    match side.or(treble.filter(|_| index >= FIRST_TREBLE_BAND)) {
                        Some(Direction::Up) => (0.0, boost_db),
                        Some(_) => (cut_db, 0.0),
                        None => (cut_db, boost_db),
                    }
                }
                _ => (0.0, 0.0),
            }),
        }
    }

    fn gains(&self, unknowns: &Unknowns) -> Gains {
        let (Request { base, max_boost_db, .. }, shares) = (self.request, &self.bands.shares);
        let sustain_db: PerBand = from_fn(|band| {
            let [own_db, outside_db] = [band, OUTSIDE].map(|index| unknowns[index] as f32);
            if self.has_zones {
                let gain_db = base.sustain_db[band] + outside_db + shares[band] * own_db;
                gain_db.max(-self.range_db).min(self.range_db.min(*max_boost_db))
            } else {
                base.sustain_db[band] + if shares[band] > 0.0 { own_db } else { outside_db }
            }
        });
        let attack_db = from_fn(|band| {
            let punch_db = unknowns[PUNCH] as f32 * PUNCH_SHARES[band] * shares[band];
            // Transients get what the band's bound leaves them, with a soft knee.
            let bound_db = if punch_db > 0.0 { self.boosts_db[band] } else { -self.range_db };
            let room_db = (bound_db - sustain_db[band]).abs() + 1e-6;
            sustain_db[band] + punch_db / (1.0 + (punch_db / room_db).powi(4)).sqrt().sqrt()
        });
        Gains { edges_hz: self.bands.edges_hz, sustain_db, attack_db, ..*base }
    }
}

impl Problem<UNKNOWNS> for GainProblem<'_> {
    /// Predictions are in single precision.
    const DIFFERENCE_STEP: f64 = 0.02;

    fn penalty_caps(&self) -> &[f64] {
        &self.penalty_caps[..self.count]
    }

    fn residuals(&self, unknowns: &Unknowns) -> Residuals {
        let prediction = self.predictor.predict(&self.gains(unknowns));
        let mut residuals = [0.0; MAX_RESIDUALS];
        if self.request.matches_loudness {
            residuals[0] = f64::from(prediction.loudness_db) + unknowns[QUIETER];
        }
        residuals[1] = f64::from(prediction.peak_db - self.peak_limit_db) + unknowns[PEAK_MARGIN];
        let misses = prediction.moves.iter().zip(self.distances);
        let misses = misses.filter_map(|(moved, distance)| Some(moved - distance?));
        residuals[2..].iter_mut().zip(misses).for_each(|(place, miss)| *place = miss.into());
        residuals
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::measure::AttributeTarget;
    use crate::audessy::Settings;
    use crate::audessy::model::SourceModel;
    use crate::audessy::model::grid::PerNode;

    fn solve(model: &SourceModel, target: AttributeTarget, points: f32) -> Solution {
        let distances = from_fn(|index| (index == target as usize).then_some(points));
        let (request, formulas) =
            (Request::new(*model, distances, &Settings::usual()), AttributeFormulas::new());
        let mut problem = GainProblem::new(&request, 48_000.0, &formulas);
        let mut unknowns = problem.start();
        (0..10).fold(Solution::default(), |_, _| problem.iterate(&mut unknowns))
    }

    #[test]
    fn a_darker_sound_is_one_falling_slope_at_the_same_loudness() {
        let model = SourceModel::typical();
        let Solution { gains, is_short, .. } = solve(&model, AttributeTarget::Brightness, -5.0);
        assert!(
            !is_short.contains(&true)
                && gains.sustain_db[2..9].is_sorted_by(|low, high| *high < low + 0.1)
        );
        let curve = Curve::new(&gains.edges_hz, 48_000.0).power_gains(&gains.sustain_db);
        let loudness = &model.spectra.loudness;
        assert!((simd::dot(loudness, &curve) / simd::sum(loudness) - 1.0).abs() < 0.03);
    }

    #[test]
    fn a_high_note_is_not_made_deeper_by_raising_its_rumble() {
        let mut model = SourceModel::typical();
        let note: PerNode = from_fn(|node| match node {
            2..9 => 1e-7,
            17 => 4e-3,
            _ => 1e-9,
        });
        (model.spectra.layers, model.spectra.loudness, model.spectra.peaks) =
            ([note; _], note, note);
        let gains = solve(&model, AttributeTarget::Depth, 5.0).gains;
        assert!(simd::max(&gains.sustain_db) < 3.0, "{:?}", gains.sustain_db);
    }
}
