//! The true peaks of the input and the output.

use std::sync::atomic::Ordering;

use atomic_float::AtomicF32;

use super::Config;
use crate::dsp::true_peak::TruePeakMeter;

/// The recent peak falls by a factor of e in this many seconds.
const RELEASE_SECONDS: f32 = 0.4;
/// Peaks are amplitudes between these, or zero.
const QUIETEST: f32 = 1e-7;
const LOUDEST: f32 = 1e6;

/// One signal's peaks as amplitudes, which the worker writes and the editor reads.
#[derive(Default)]
pub struct Level {
    recent: AtomicF32,
    highest: AtomicF32,
}

impl Level {
    pub fn recent(&self) -> f32 {
        self.recent.load(Ordering::Relaxed)
    }

    /// Since it was last cleared, whether or not an editor was open.
    pub fn highest(&self) -> f32 {
        self.highest.load(Ordering::Relaxed)
    }

    pub fn clear_highest(&self) {
        self.highest.store(0.0, Ordering::Relaxed);
    }

    pub(super) fn fall_silent(&self) {
        self.recent.store(0.0, Ordering::Relaxed);
    }

    /// Takes the peak of the next `seconds`.
    fn add(&self, peak: f32, seconds: f32) {
        let recent = peak.max(self.recent() * (-seconds / RELEASE_SECONDS).exp());
        self.recent.store(if recent < QUIETEST { 0.0 } else { recent }, Ordering::Relaxed);
        if peak >= QUIETEST && peak > self.highest() {
            self.highest.fetch_max(peak, Ordering::Relaxed);
        }
    }
}

pub struct LevelMeter(TruePeakMeter);

impl LevelMeter {
    pub fn new(config: Config) -> Self {
        Self(TruePeakMeter::new(config.channels))
    }

    /// Takes the next `seconds` of a signal, whose peaks go to each of `levels`.
    pub fn measure(&mut self, samples: &[f32], seconds: f64, levels: &[&Level], is_watched: bool) {
        // Peaks that would change nothing that is shown are not sought.
        let shown = |level: &&Level| {
            if is_watched { level.recent().min(level.highest()) } else { level.highest() }
        };
        let floor = levels.iter().map(shown).fold(LOUDEST, f32::min);
        let peak = self.0.peak(samples, floor);
        let peak = if peak > floor { peak.min(LOUDEST) } else { 0.0 };
        levels.iter().for_each(|level| level.add(peak, seconds as f32));
    }
}
