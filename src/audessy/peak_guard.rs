//! Holds peaks down while the source is still being learnt. Until then, a hit of a kind that has not
//! been heard can get far more gain than was meant for it.

use crate::dsp::{db_to_gain, simd, smooth};

const RELEASE_SECONDS: f32 = 0.08;

pub struct PeakGuard {
    channels: usize,
    release_share: f32,
    /// The input's highest sample since the reset.
    input_peak: f32,
    gain: f32,
}

impl PeakGuard {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let release_share = smooth::share(1.0 / sample_rate as f32, RELEASE_SECONDS);
        Self { channels, release_share, input_peak: 0.0, gain: 1.0 }
    }

    pub fn reset(&mut self) {
        (self.input_peak, self.gain) = (0.0, 1.0);
    }

    /// Keeps `wet` within `rise_db` of the highest that `dry` has been. With `None` it lets go.
    pub fn process(&mut self, dry: &[f32], wet: &mut [f32], rise_db: Option<f32>) {
        if rise_db.is_none() && self.gain == 1.0 {
            return;
        }
        let rise = rise_db.map_or(f32::INFINITY, db_to_gain);
        for (dry, wet) in dry.chunks_exact(self.channels).zip(wet.chunks_exact_mut(self.channels)) {
            self.input_peak = simd::larger(self.input_peak, simd::peak(dry));
            smooth::approach(&mut self.gain, 1.0, self.release_share);
            let (peak, limit) = (simd::peak(wet), rise * self.input_peak);
            if peak * self.gain > limit {
                self.gain = limit / peak;
            }
            wet.iter_mut().for_each(|sample| *sample *= self.gain);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_acts_only_past_its_limit_and_then_lets_go_wholly() {
        let dry: Vec<f32> = (0..48_000).map(|n| (n as f32 * 0.3).cos()).collect();
        let mut guard = PeakGuard::new(48_000.0, 1);
        for (gain, rise_db, expected) in
            [(1.9, Some(6.0), 1.9), (4.0, Some(6.0), 1.995), (4.0, None, 4.0)]
        {
            let mut wet: Vec<f32> = dry.iter().map(|sample| gain * sample).collect();
            guard.process(&dry, &mut wet, rise_db);
            assert!((simd::peak(&wet) - expected).abs() < 1e-3);
        }
        assert_eq!(guard.gain, 1.0);
    }
}
