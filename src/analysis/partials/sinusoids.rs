//! The sinusoids in a Blackman-windowed spectrum.

use crate::dsp::{peaks, simd};

/// The frame of the harmonic representation (Kazazis 2014, section 2.2.2).
pub const FRAME_SECONDS: f32 = 0.1;
/// The most that are kept: the lowest, which hold the harmonics that matter.
pub const MAX_SINUSOIDS: usize = 400;
/// Under this share of the strongest peak, -76 dB, all is side lobes.
const FLOOR: f32 = 1.6e-4;
const SIDE_LOBE_REACH_HZ: f32 = 100.0;
/// A peak's side lobes reach -54 dB.
const SIDE_LOBE_SHARE: f32 = 0.002;

#[derive(Clone, Copy, Debug, Default)]
pub struct Sinusoid {
    pub hz: f32,
    pub amplitude: f32,
}

/// Replaces `found` with the peaks of `magnitudes`, lowest first. Amplitudes are on its scale.
pub fn find(magnitudes: &[f32], bin_hz: f32, found: &mut Vec<Sinusoid>) {
    let loudest = simd::max(magnitudes);
    let reach = (SIDE_LOBE_REACH_HZ / bin_hz) as usize;
    let is_sinusoid = |&bin: &usize| {
        let height = magnitudes[bin];
        let nearby =
            || simd::max(&magnitudes[bin.saturating_sub(reach)..magnitudes.len().min(bin + reach)]);
        height > SIDE_LOBE_SHARE * loudest || height > SIDE_LOBE_SHARE * nearby()
    };
    // The lobes are gathered first, so that they are refined side by side.
    let ([mut places, mut before, mut at, mut after], mut count) = ([[0.0; MAX_SINUSOIDS]; 4], 0);
    for bin in peaks::tops(magnitudes, FLOOR * loudest).filter(is_sinusoid).take(MAX_SINUSOIDS) {
        places[count] = bin as f32;
        [before[count], at[count], after[count]] =
            [bin - 1, bin, bin + 1].map(|bin| magnitudes[bin]);
        count += 1;
    }
    found.resize(count, Sinusoid::default());
    simd::vectorized(
        #[inline(always)]
        || {
            for (index, sinusoid) in (0..MAX_SINUSOIDS).zip(found) {
                let (offset, amplitude) =
                    peaks::lobe_vertex([before[index], at[index], after[index]]);
                *sinusoid = Sinusoid { hz: (places[index] + offset) * bin_hz, amplitude };
            }
        },
    );
}
