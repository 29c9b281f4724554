//! A synthesised drum pattern, for trying Mohs without a recording.

use std::f32::consts::TAU;

use crate::dsp::random::Random;

/// The number of hits in the pattern.
pub const HITS: usize = 12;
const SECONDS_APART: f64 = 0.5;

/// Six seconds of one drum in mono, with a beater that goes from felt to wood.
pub fn drum_pattern(sample_rate: f64) -> Vec<f32> {
    let mut random = Random::new(1);
    let (len, rate) = ((SECONDS_APART * sample_rate) as usize, sample_rate as f32);
    let mut pattern = Vec::with_capacity(HITS * len);
    for hit in 0..HITS {
        let firmness = hit as f32 / (HITS - 1) as f32;
        let from_to = |soft: f32, hard: f32| soft * (hard / soft).powf(firmness);
        let smoothing = 1.0 - (-TAU * from_to(500.0, 5000.0) / rate).exp();
        let mut rattle = [0.0; 2];
        pattern.extend((0..len).map(|index| {
            let time = index as f32 / rate;
            rattle[0] += smoothing * (random.between(-1.0, 1.0) - rattle[0]);
            rattle[1] += smoothing * (rattle[0] - rattle[1]);
            let mode = |hz: f32, decay: f32| (TAU * hz * time).sin() * (-time / decay).exp();
            let head = mode(140.0, 0.06)
                + 0.5 * mode(223.0, 0.04)
                + from_to(0.05, 0.4) * mode(910.0, 0.02);
            let rise = 1.0 - (-time / from_to(0.008, 0.0003)).exp();
            0.25 * rise * (head + 1.5 * rattle[1] * (-time / 0.04).exp())
        }));
    }
    pattern
}
