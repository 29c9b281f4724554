//! One hop's targets, as residuals for the solver.

use super::frame::{Descriptors, Sums};
use crate::analysis::measure::TARGETS;
use crate::audessy::axis::Axis;
use crate::audessy::bands::{NODES, node_hz};
use crate::audessy::guidance::{Guidance, Report};
use crate::audessy::solver::{MAX_RESIDUALS, Problem, Residuals, SHORTFALL};
use crate::audessy::{ATTRIBUTES, Gains, Settings, UNKNOWNS};

/// The most change that a point of an attribute is worth. Several attributes share it, since they
/// overlap, and the last points between them would take extreme gains.
const ATTRIBUTE_PRICE: f64 = 700.0;
/// And the most that a percent of a descriptor is worth.
const DESCRIPTOR_PRICE: f64 = 1000.0;

pub struct SpectrumProblem<'a> {
    shape: &'a Sums,
    guidance: &'a Guidance,
    node_hz: [f32; NODES],
    /// The source's descriptors, as places on their axes.
    places: Descriptors,
    count: usize,
    /// For each residual: its target, and how far the model has to move that.
    rows: [(usize, f64); MAX_RESIDUALS],
    prices: Residuals,
    asks_for_change: bool,
}

impl<'a> SpectrumProblem<'a> {
    pub fn new(shape: &'a Sums, settings: &Settings, guidance: &'a Guidance) -> Self {
        let node_hz = std::array::from_fn(node_hz);
        let places = places(shape.descriptors(&[0.0; NODES], &node_hz));
        let mut problem = Self {
            shape,
            guidance,
            node_hz,
            places,
            count: 0,
            rows: [(0, 0.0); MAX_RESIDUALS],
            prices: [0.0; MAX_RESIDUALS],
            asks_for_change: false,
        };
        for (index, slope) in guidance.slopes.iter().enumerate() {
            let distance = slope.and_then(|slope| {
                settings.distance(index, slope.source, guidance.references[index])
            });
            // The price is of a real point, so a model that has proved weak is not driven as far.
            problem.add(index, distance, ATTRIBUTE_PRICE * f64::from(guidance.scales[index]));
        }
        problem.prices = problem.prices.map(|price| price / problem.count.max(1) as f64);
        for (index, place) in (ATTRIBUTES..).zip(places) {
            let source = Axis::of(TARGETS[index]).value(place + f64::from(guidance.biases[index]));
            problem.add(index, settings.distance(index, source as f32, None), DESCRIPTOR_PRICE);
        }
        problem
    }

    fn add(&mut self, index: usize, distance: Option<f32>, price: f64) {
        if let Some(distance) = distance.filter(|distance| distance.is_finite()) {
            self.rows[self.count] = (index, self.guidance.predicted_move(index, distance));
            self.prices[self.count] = price;
            self.count += 1;
            self.asks_for_change |= distance.abs() > 1e-3;
        }
    }

    pub fn is_met_already(&self) -> bool {
        !self.asks_for_change
    }

    pub fn report_shortfalls(&self, residuals: &Residuals, report: &mut Report) {
        for (&(index, _), residual) in self.rows[..self.count].iter().zip(residuals) {
            report.targets[index].is_short = residual.abs() > SHORTFALL;
        }
    }

    pub fn report_predictions(&self, gains_db: &Gains, weight: f32, report: &mut Report) {
        let moved = places(self.shape.descriptors(&gains_db.map(f64::from), &self.node_hz));
        for ((outcome, before), after) in
            report.targets[ATTRIBUTES..].iter_mut().zip(self.places).zip(moved)
        {
            outcome.add(before, after, weight);
        }
    }
}

fn places(descriptors: Descriptors) -> Descriptors {
    std::array::from_fn(|index| Axis::of(Sums::DESCRIPTORS[index]).place(descriptors[index]))
}

impl Problem<UNKNOWNS> for SpectrumProblem<'_> {
    fn prices(&self) -> &[f64] {
        &self.prices[..self.count]
    }

    fn residuals(&self, gains_db: &[f64; UNKNOWNS]) -> Residuals {
        let mut descriptors = None;
        let mut residuals = [0.0; MAX_RESIDUALS];
        for (residual, &(index, distance)) in residuals.iter_mut().zip(&self.rows[..self.count]) {
            let moved = match index.checked_sub(ATTRIBUTES) {
                Some(which) => {
                    let value = descriptors
                        .get_or_insert_with(|| self.shape.descriptors(gains_db, &self.node_hz))
                        [which];
                    Axis::of(TARGETS[index]).place(value) - self.places[which]
                }
                None => self.guidance.slopes[index]
                    .iter()
                    .flat_map(|slope| slope.gradient.iter().zip(gains_db))
                    .map(|(&slope, gain)| f64::from(slope) * gain)
                    .sum(),
            };
            *residual = moved - distance;
        }
        residuals
    }
}
