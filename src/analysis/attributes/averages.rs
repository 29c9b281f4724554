//! What the models take from specific loudness.

/// Averages over blocks, each with the weights that its model gives them.
pub struct Averages {
    pub midband: f32,
    pub highs: f32,
    pub warm_region: f32,
    pub lows: f32,
    pub sharpness_acum: f32,
    pub booming_index: f32,
}
