//! The Spectrum engine's gain curve: straight lines between nodes on an auditory scale.

use crate::analysis::RATE_HZ;

pub const NODES: usize = 28;
/// The scale is linear under this frequency and logarithmic above, like the ear's.
const KNEE_HZ: f32 = 150.0;
const TOP_HZ: f32 = RATE_HZ / 2.0;

const MAX_CUT_DB: f64 = 36.0;
const MAX_BOOST_DB: f64 = 24.0;
/// Few can hear a boost above the first frequency, so it is limited to the second figure.
const AIR: (f32, f64) = (16_000.0, 6.0);

pub fn node_hz(node: usize) -> f32 {
    KNEE_HZ * ((1.0 + TOP_HZ / KNEE_HZ).powf(node as f32 / (NODES - 1) as f32) - 1.0)
}

pub fn bounds_db(node: usize) -> (f64, f64) {
    // The lowest node is at 0 Hz, where there is only offset and rumble.
    (-MAX_CUT_DB, if node == 0 || node_hz(node) > AIR.0 { AIR.1 } else { MAX_BOOST_DB })
}

/// A frequency's place between two nodes.
#[derive(Clone, Copy)]
pub struct Place {
    pub below: usize,
    /// The weight of the node above.
    pub share: f32,
}

impl Place {
    pub fn of(hz: f32) -> Self {
        let place =
            (1.0 + hz.min(TOP_HZ) / KNEE_HZ).log(1.0 + TOP_HZ / KNEE_HZ) * (NODES - 1) as f32;
        let below = (place as usize).min(NODES - 2);
        Self { below, share: place - below as f32 }
    }

    pub fn interpolate(self, values: &[f32]) -> f32 {
        values[self.below] + self.share * (values[self.below + 1] - values[self.below])
    }

    /// Shares `value` out between the two nodes.
    pub fn deposit(self, value: f32, sums: &mut [f32; NODES]) {
        sums[self.below] += (1.0 - self.share) * value;
        sums[self.below + 1] += self.share * value;
    }
}
