//! All that the solver's answer depends on.

use crate::analysis::measure::AttributeTarget;
use crate::audessy::model::SourceModel;
use crate::audessy::processor::Gains;
use crate::audessy::processor::bands::{Bands, PerBand};
use crate::audessy::zones::Zones;
use crate::audessy::{Control, Direction, HARDNESS, MODELLED, Settings};

/// A smaller distance asks for no change.
const NO_DISTANCE: f32 = 1e-3;

/// How far the model has to move each target that is not free.
pub type Distances = [Option<f32>; MODELLED];

#[derive(Clone, Copy, PartialEq)]
pub struct Request {
    pub model: SourceModel,
    pub distances: Distances,
    /// An iteration aims at most this far. All targets that are further then take the same path, so
    /// asking for more never gives less.
    pub stride_points: f32,
    pub range_db: f32,
    pub range_excess: f32,
    pub max_boost_db: f32,
    pub focus_hz: [f32; 2],
    pub zones: Zones,
    pub matches_loudness: bool,
    pub spares_ultrasound: bool,
    /// A hit is a transient as a whole, so its start gets no gain of its own. Its make-up gain may
    /// raise the bands that it leaves empty.
    pub is_of_a_hit: bool,
    /// Whether the model is of the whole source, and not of a moment.
    pub is_of_the_whole: bool,
    pub keeps_air: bool,
    /// Keep Air's gains, on top of which any other targets are met.
    pub base: Gains,
    /// The curve of Match By Spectrum. The model has been through it, and the answer is added to it.
    pub matched_db: Option<PerBand>,
    pub holds_hardness: bool,
    /// Whether hardness is to move with brightness held.
    pub keeps_brightness: bool,
    /// Whether, like a dynamic EQ, it only cuts to bring targets down and only boosts to bring them
    /// up. The rest of the spectrum then stands still however fast the curve moves.
    pub is_one_sided: bool,
}

impl Request {
    pub fn new(model: SourceModel, distances: Distances, settings: &Settings) -> Self {
        Self {
            model,
            distances,
            stride_points: f32::INFINITY,
            range_db: settings.range_db,
            range_excess: settings.range_excess(),
            max_boost_db: settings.max_boost_db,
            focus_hz: settings.focus_hz,
            zones: settings.zones,
            matches_loudness: settings.matches_loudness,
            spares_ultrasound: true,
            is_of_a_hit: false,
            is_of_the_whole: false,
            keeps_air: settings.keeps_air,
            base: Gains::FLAT,
            matched_db: None,
            is_one_sided: false,
            holds_hardness: settings.targets[HARDNESS].control == Control::Hold,
            keeps_brightness: distances[HARDNESS].is_some()
                && settings.targets[AttributeTarget::Brightness as usize].control == Control::Hold,
        }
    }

    pub fn bands(&self) -> Bands {
        Bands::new(self.focus_hz, self.keeps_air, &self.zones)
    }

    /// The side of flat that a one-sided curve keeps to, if its targets agree on one. So does one
    /// with a protected zone, which it could otherwise lower by raising all the rest.
    pub fn side(&self) -> Option<Direction> {
        let goes =
            |sign: f32| self.distances.iter().flatten().any(|distance| sign * distance > 0.0);
        let is_one_sided = self.is_one_sided || self.zones.iter().any(|zone| zone.weight < 0.0);
        match (goes(-1.0), goes(1.0)) {
            (true, false) if is_one_sided => Some(Direction::Down),
            (false, true) if is_one_sided => Some(Direction::Up),
            _ => None,
        }
    }

    /// Whether any target needs a change.
    pub fn asks_for_change(&self) -> bool {
        self.distances.iter().flatten().any(|distance| distance.abs() > NO_DISTANCE)
    }
}
