//! Holds down a peak that would stand far over the track's own. The solver plans to stay under that,
//! but a hit of a kind that it has not heard can get more gain than was meant for it.

use crate::dsp::{db_to_gain, simd, smooth};

const RELEASE_SECONDS: f32 = 0.08;
const FAINT: f32 = 1e-10;

pub struct PeakGuard {
    channels: usize,
    release_share: f32,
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

    /// Keeps `wet` within `rise_db` of the track's `peak`, or of the last moment's if that is higher.
    pub fn process(&mut self, dry: &[f32], wet: &mut [f32], rise_db: f32, peak: f32) {
        let (rise, floor) = (db_to_gain(rise_db), peak.max(FAINT));
        let is_idle = self.gain == 1.0 && self.input_peak <= floor;
        if is_idle && simd::peak(dry) <= floor && simd::peak(wet) <= rise * floor {
            self.input_peak = floor;
            return;
        }
        let memory = 1.0 - self.release_share;
        for (dry, wet) in dry.chunks_exact(self.channels).zip(wet.chunks_exact_mut(self.channels)) {
            self.input_peak =
                simd::larger(memory * self.input_peak, simd::larger(simd::peak(dry), floor));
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
        for (gain, peak, expected) in [(1.9, 1.0, 1.9), (4.0, 0.1, 1.995), (4.0, 3.0, 4.0)] {
            let mut wet: Vec<f32> = dry.iter().map(|sample| gain * sample).collect();
            guard.process(&dry, &mut wet, 6.0, peak);
            assert!((simd::peak(&wet) - expected).abs() < 1e-3);
        }
        assert_eq!(guard.gain, 1.0);
    }
}
