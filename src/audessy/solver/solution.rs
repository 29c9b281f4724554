//! What the solver answers.

use crate::audessy::MODELLED;
use crate::audessy::processor::Gains;
use crate::audessy::processor::bands::{BANDS, PerBand};

#[derive(Clone, Copy, Default)]
pub struct Solution {
    pub gains: Gains,
    pub bounds: Bounds,
    /// How far each target is predicted to move, and whether that leaves it out of reach.
    pub moves: [f32; MODELLED],
    pub is_short: [bool; MODELLED],
}

/// How far make-up gain may take each band.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub floors_db: PerBand,
    pub ceilings_db: PerBand,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { floors_db: [f32::NEG_INFINITY; BANDS], ceilings_db: [f32::INFINITY; BANDS] }
    }
}
