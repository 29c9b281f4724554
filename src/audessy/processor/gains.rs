//! The gains that the chain applies.

use super::bands::{BANDS, EDGES, EDGES_HZ, PerBand};
use crate::analysis::partials::harmonics::COUNT;
use crate::dsp::{db_to_gain, smooth};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gains {
    pub edges_hz: [f32; EDGES],
    /// In steady sound, with any make-up gain.
    pub sustain_db: PerBand,
    /// At an onset from silence.
    pub attack_db: PerBand,
    /// What the attack stage adds at a whole attack.
    pub rounding_db: PerBand,
    /// The share of the top band's boost that ends at 22 kHz, so that ultrasound gets none.
    pub ultrasound_spared: f32,
}

impl Gains {
    pub const FLAT: Self = Self {
        edges_hz: EDGES_HZ,
        sustain_db: [0.0; BANDS],
        attack_db: [0.0; BANDS],
        rounding_db: [0.0; BANDS],
        ultrasound_spared: 1.0,
    };

    /// Those of the attack stage alone.
    pub fn of_attacks(&self) -> Self {
        Self { edges_hz: self.edges_hz, attack_db: self.rounding_db, ..Self::FLAT }
    }

    /// At an onset from silence, through both stages.
    pub fn onset_db(&self) -> PerBand {
        std::array::from_fn(|band| self.attack_db[band] + self.rounding_db[band])
    }

    /// Moves by `share` of the way to `goal`.
    pub fn approach(&mut self, goal: &Self, share: f32) {
        smooth::approach_all(&mut self.edges_hz, &goal.edges_hz, share);
        smooth::approach_all(&mut self.sustain_db, &goal.sustain_db, share);
        smooth::approach_all(&mut self.attack_db, &goal.attack_db, share);
        smooth::approach_all(&mut self.rounding_db, &goal.rounding_db, share);
        smooth::approach(&mut self.ultrasound_spared, goal.ultrasound_spared, share);
    }
}

impl Default for Gains {
    fn default() -> Self {
        Self::FLAT
    }
}

#[derive(Clone, Copy, Debug)]
pub struct HarmonicGains {
    /// In rising order.
    pub hz: [f32; COUNT],
    pub gains_db: [f32; COUNT],
    /// The taper ends here, if not sooner.
    pub highest_hz: f32,
}

/// The most rings that are cut at once.
pub const CUTS: usize = 8;

/// A narrow cut of the resonance stage.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cut {
    pub hz: f32,
    pub depth_db: f32,
}

impl Cut {
    pub const Q: f32 = 6.0;

    pub fn gain_db(&self, hz: f32) -> f32 {
        let detuning = (Self::Q * (hz / self.hz - self.hz / hz)).powi(2);
        let gain_db =
            10.0 * ((db_to_gain(-2.0 * self.depth_db) + detuning) / (1.0 + detuning)).log10();
        if self.depth_db > 0.0 { gain_db } else { 0.0 }
    }
}
