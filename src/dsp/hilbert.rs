//! The magnitude of the analytic signal, from two all-pass chains that are 90° apart.

use super::biquad::NEGLIGIBLE;
use super::simd::lanes;

/// Pole radii of the two chains (Niemitalo 2003). They hold 90° to within 0.7° over all but the
/// outer thousandth of the band.
const RADII: [[f32; 2]; 4] = [
    [0.692_387_8, 0.402_192_12],
    [0.936_065_43, 0.856_171_1],
    [0.988_229_5, 0.972_290_95],
    [0.998_748_85, 0.995_288_5],
];

/// Each section is a function of 1/z², so two samples of both chains run side by side.
#[derive(Default)]
pub struct Hilbert {
    /// The last pair of values into each section, and out of the last.
    stages: [[f32; 4]; RADII.len() + 1],
    delayed: f32,
}

impl Hilbert {
    /// The mean magnitude over `block`, whose length should be even.
    pub fn mean_magnitude(&mut self, block: &[f32]) -> f32 {
        let (mut stages, mut total) = (self.stages, 0.0);
        for &[first, second] in block.as_chunks().0 {
            let mut signal = [first, second, first, second];
            for (section, radii) in RADII.iter().enumerate() {
                let output = lanes(|i| {
                    radii[i / 2] * radii[i / 2] * (signal[i] + stages[section + 1][i])
                        - stages[section][i]
                });
                stages[section] = std::mem::replace(&mut signal, output);
            }
            stages[RADII.len()] = signal;
            let magnitude =
                |real: f32, imaginary: f32| (real * real + imaginary * imaginary).sqrt();
            total += magnitude(std::mem::replace(&mut self.delayed, signal[1]), signal[2])
                + magnitude(signal[0], signal[3]);
        }
        self.stages = stages
            .map(|lanes| lanes.map(|value| if value.abs() < NEGLIGIBLE { 0.0 } else { value }));
        total / block.len() as f32
    }
}
