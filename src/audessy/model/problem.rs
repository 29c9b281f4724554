//! The gentlest gains that meet the targets.
//!
//! The costs and bounds here are AUDESSY's taste. A step between two bands costs far more than a
//! gain that they share, so a broad shelf is cheaper than a hump. Each point has a highest price, so
//! a target that would need more is left short.

use std::array::from_fn;

use super::SourceModel;
use super::attributes::AttributeFormulas;
use super::grid::{Curve, NODES, node_hz};
use super::prediction::Predictor;
use crate::analysis::Measure::{Brightness, Hardness, Sharpness};
use crate::analysis::measure::TARGETS;
use crate::audessy::HARDNESS;
use crate::audessy::processor::Gains;
use crate::audessy::processor::bands::{BANDS, Bands, EDGES, PerBand};
use crate::audessy::solver::{MAX_RESIDUALS, Problem, Residuals, SHORTFALL, Solver};
use crate::audessy::{ATTRIBUTES, Control, MODELLED, Settings, Timing};
use crate::dsp::simd;

/// After the bands' gains as they are heard: the gain outside the Focus, the gain on transients,
/// and how far peaks stay under their limit.
const OUTSIDE: usize = BANDS;
const PUNCH: usize = BANDS + 1;
const PEAK_MARGIN: usize = BANDS + 2;
pub const UNKNOWNS: usize = BANDS + 3;
pub type Unknowns = [f64; UNKNOWNS];

/// Enough iterations to settle from flat.
pub const COLD_ITERATIONS: usize = 10;

/// A hit is solved for within one of the host's blocks, and its estimate is too rough to need more.
const HIT_ITERATIONS: usize = 6;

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
/// The most that transients are lowered and raised, and the share of that in each band. The lowest
/// have none: a gain that moves within their period would distort them.
const PUNCH_DB: [f64; 2] = [-9.0, 7.0];
const PUNCH_SHARES: PerBand = [0.0, 0.0, 0.0, 0.5, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0];
/// The lowest band holds only offset and rumble, and few listeners hear the highest.
const LOWEST_BOOST_DB: f32 = 0.0;
const HIGHEST_BOOST_DB: f32 = 6.0;
const FIRST_TREBLE_BAND: usize = 5;

/// The most cost that a point of an attribute is worth. Several attributes share it, since they
/// overlap, and the last points between them would take extreme gains. It grows with a wide Range.
const ATTRIBUTE_PRICE: f64 = 300.0;
/// The most that peaks may rise at the usual Range. It leaves room for unheard passages.
const PEAK_RISE_DB: f32 = 3.3;
/// The most cost that a percent of a descriptor is worth.
const DESCRIPTOR_PRICE: f64 = 500.0;
/// The most cost that a dB of loudness or of peak is worth.
const LEVEL_PRICE: f64 = 20_000.0;
/// A smaller distance asks for no change.
const NO_DISTANCE: f32 = 1e-3;

/// How far the model has to move each target that is not free.
pub type Distances = [Option<f32>; MODELLED];

pub struct Solution {
    pub gains: Gains,
    /// The targets that are out of reach.
    pub is_short: [bool; MODELLED],
}

pub struct GainProblem<'a> {
    predictor: &'a Predictor<'a>,
    bands: &'a Bands,
    distances: Distances,
    range_db: f32,
    /// The most that each band may be raised.
    boosts_db: PerBand,
    lift: PerBand,
    imbalance_costs: [f64; EDGES],
    matches_loudness: bool,
    has_punch: bool,
    punch_cost: f64,
    peak_limit_db: f32,
    /// The residuals are loudness, peak, and then the targets that are not free.
    prices: Residuals,
    count: usize,
}

/// Whether any of `distances` is one to go.
pub fn asks_for_change(distances: &Distances) -> bool {
    distances.iter().flatten().any(|distance| distance.abs() > NO_DISTANCE)
}

/// The answer depends on nothing but the arguments.
pub fn solve_from_flat(
    model: &SourceModel,
    settings: &Settings,
    range_share: f32,
    distances: Distances,
    sample_rate: f32,
    formulas: &AttributeFormulas,
) -> Solution {
    let bands = Bands::new(settings.focus_hz);
    if !asks_for_change(&distances) {
        let gains = Gains { edges_hz: bands.edges_hz, ..Gains::FLAT };
        return Solution { gains, is_short: [false; MODELLED] };
    }
    let curve = Curve::new(&bands.edges_hz, sample_rate);
    let predictor =
        Predictor::new(formulas, model, curve, None, distances.map(|distance| distance.is_some()));
    let is_hit = settings.routing().timing == Timing::PerHit;
    GainProblem::new(&predictor, model, &bands, settings, range_share, distances)
        .solve(&mut Default::default(), if is_hit { HIT_ITERATIONS } else { COLD_ITERATIONS })
}

impl<'a> GainProblem<'a> {
    /// Only `range_share` of the Range is used.
    pub fn new(
        predictor: &'a Predictor<'a>,
        model: &SourceModel,
        bands: &'a Bands,
        settings: &Settings,
        range_share: f32,
        distances: Distances,
    ) -> Self {
        let (range_db, range_excess) = (range_share * settings.range_db, settings.range_excess());
        let lift = model.lift.map(|lift| lift.clamp(0.0, 1.0));
        let mut boosts_db = lift.map(|lift| range_db * lift);
        boosts_db[0] = boosts_db[0].min(LOWEST_BOOST_DB);
        boosts_db[BANDS - 1] = boosts_db[BANDS - 1].min(HIGHEST_BOOST_DB * range_excess);
        let attributes = distances[..ATTRIBUTES].iter().flatten().count();
        let attribute_price =
            ATTRIBUTE_PRICE * f64::from(range_excess * range_excess) / attributes.max(1) as f64;
        let count = 2 + distances.iter().flatten().count();
        Self {
            predictor,
            bands,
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
            matches_loudness: settings.matches_loudness,
            // A hit is a transient as a whole, and a gain on its start alone only upsets its attack.
            has_punch: distances[HARDNESS].is_some() && settings.routing().timing != Timing::PerHit,
            punch_cost: if settings.targets[HARDNESS].control == Control::Hold {
                HOLDING_PUNCH_COST
            } else {
                PUNCH_COST
            },
            peak_limit_db: PEAK_RISE_DB * range_excess.powf(1.5),
            prices: from_fn(|row| match row {
                0 | 1 => LEVEL_PRICE,
                _ if row < 2 + attributes => attribute_price,
                _ => DESCRIPTOR_PRICE,
            }),
            count,
        }
    }

    /// Improves `unknowns` for at most `iterations`. All zeros is a good start.
    pub fn solve(&self, unknowns: &mut Unknowns, iterations: usize) -> Solution {
        if unknowns.iter().all(|&unknown| unknown == 0.0) {
            unknowns[PEAK_MARGIN] = self.peak_limit_db.into();
            // In a Focus, a small move can go the wrong way where a large one goes the right way.
            let in_focus = &self.bands.in_focus;
            if let Some(rises) = self.lean().filter(|_| in_focus.len() < BANDS) {
                let points = self
                    .distances
                    .iter()
                    .flatten()
                    .fold(0.0f32, |most, distance| most.max(distance.abs()));
                let start_db = f64::from(if rises { points } else { -points });
                unknowns[in_focus.start.max(FIRST_TREBLE_BAND).min(in_focus.end)..in_focus.end]
                    .fill(start_db);
            }
        }
        let residuals = self.solver().solve(self, unknowns, iterations);
        let mut misses = residuals[2..].iter().map(|residual| residual.abs() > SHORTFALL);
        Solution {
            gains: self.gains(unknowns),
            is_short: self
                .distances
                .map(|distance| distance.and_then(|_| misses.next()) == Some(true)),
        }
    }

    /// Whether the treble is to go up or down, if every target agrees on that. Inside a Focus the
    /// models can also be made softer by a boost that drowns the rest, which nobody means.
    fn lean(&self) -> Option<bool> {
        let asked = TARGETS.into_iter().zip(self.distances).filter_map(|(measure, distance)| {
            let is_of_treble = matches!(measure, Hardness | Brightness | Sharpness);
            distance.map(|distance| (is_of_treble && distance != 0.0).then_some(distance > 0.0))
        });
        asked.reduce(|a, b| a.filter(|_| a == b))?
    }

    fn solver(&self) -> Solver<UNKNOWNS> {
        let (range_db, in_focus) = (f64::from(self.range_db), &self.bands.in_focus);
        let bends = self.distances[ATTRIBUTES..].iter().any(Option::is_some);
        let gain_cost = if bends { DESCRIPTOR_GAIN_COST } else { GAIN_COST };
        let lean = self.lean().filter(|_| in_focus.len() < BANDS);
        Solver {
            weights: from_fn(|index| match index {
                PUNCH => self.punch_cost,
                PEAK_MARGIN => 1e-3,
                _ => gain_cost,
            }),
            ties: from_fn(|index| match index {
                _ if !in_focus.contains(&index) || !in_focus.contains(&(index + 1)) => 0.0,
                _ if bends => DESCRIPTOR_STEP_COST,
                // A band that may not be raised does not hold its neighbour down.
                _ => {
                    (STEP_COSTS[index] + self.imbalance_costs[index])
                        * f64::from(self.lift[index].min(self.lift[index + 1]).max(0.2))
                }
            }),
            bounds: from_fn(|index| match index {
                OUTSIDE if in_focus.len() < BANDS && self.matches_loudness => (-range_db, range_db),
                PUNCH if self.has_punch => PUNCH_DB.into(),
                PEAK_MARGIN => (0.0, f64::INFINITY),
                _ if in_focus.contains(&index) => {
                    let lean = if index >= FIRST_TREBLE_BAND { lean } else { None };
                    let lowest = if lean == Some(true) { 0.0 } else { -range_db };
                    (lowest, if lean == Some(false) { 0.0 } else { self.boosts_db[index].into() })
                }
                _ => (0.0, 0.0),
            }),
        }
    }

    fn gains(&self, unknowns: &Unknowns) -> Gains {
        let is_in_focus = |band: usize| self.bands.in_focus.contains(&band);
        let sustain_db: PerBand =
            from_fn(|band| unknowns[if is_in_focus(band) { band } else { OUTSIDE }] as f32);
        let attack_db = from_fn(|band| {
            let punch_db =
                unknowns[PUNCH] as f32 * PUNCH_SHARES[band] * f32::from(is_in_focus(band));
            // Transients get what the band's bound leaves them, with a soft knee.
            let bound_db = if punch_db > 0.0 { self.boosts_db[band] } else { -self.range_db };
            let room_db = (bound_db - sustain_db[band]).abs() + 1e-6;
            sustain_db[band] + punch_db / (1.0 + (punch_db / room_db).powi(4)).sqrt().sqrt()
        });
        Gains { edges_hz: self.bands.edges_hz, sustain_db, attack_db }
    }
}

impl Problem<UNKNOWNS> for GainProblem<'_> {
    /// Predictions are in single precision.
    const NUDGE: f64 = 0.02;

    fn prices(&self) -> &[f64] {
        &self.prices[..self.count]
    }

    fn residuals(&self, unknowns: &Unknowns) -> Residuals {
        let prediction = self.predictor.predict(&self.gains(unknowns));
        let mut residuals = [0.0; MAX_RESIDUALS];
        residuals[0] = if self.matches_loudness { prediction.loudness_db.into() } else { 0.0 };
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
    use crate::audessy::model::grid::PerNode;

    fn solve(model: &SourceModel, target: AttributeTarget, points: f32) -> Solution {
        let distances = from_fn(|index| (index == target as usize).then_some(points));
        solve_from_flat(
            model,
            &Settings::usual(),
            1.0,
            distances,
            48_000.0,
            &AttributeFormulas::new(),
        )
    }

    #[test]
    fn a_darker_sound_is_one_falling_slope_at_the_same_loudness() {
        let model = SourceModel::typical();
        let Solution { gains, is_short } = solve(&model, AttributeTarget::Brightness, -5.0);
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
