//! Plays an instance as it was before a change, to compare. It is neither stored nor told to the host.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use atomic_float::AtomicF32;

use crate::analysis::measure::TARGETS;
use crate::audessy::{Control, Settings};
use crate::dsp::db_to_gain;

/// How long a change of the trim takes to move the gain by 1.
const GLIDE_SECONDS: f32 = 0.05;

pub struct Audition {
    is_on: AtomicBool,
    was_unshaped: AtomicBool,
    /// Each target's shift and value.
    targets: [[AtomicF32; 2]; TARGETS.len()],
    output_db: AtomicF32,
    /// On the mix, it makes up for the difference in loudness.
    trim_db: AtomicF32,
}

impl Default for Audition {
    fn default() -> Self {
        Self {
            is_on: false.into(),
            was_unshaped: false.into(),
            targets: TARGETS.map(|_| Default::default()),
            output_db: 0.0.into(),
            trim_db: 0.0.into(),
        }
    }
}

impl Audition {
    /// `before` is `None` if it passed audio as it was.
    pub fn start(&self, before: Option<&Settings>, trim_db: f32) {
        if let Some(before) = before {
            for ([shift, value], target) in self.targets.iter().zip(before.targets) {
                shift.store(
                    if target.control == Control::Shift { target.shift } else { 0.0 },
                    Relaxed,
                );
                value.store(target.value, Relaxed);
            }
            self.output_db.store(before.output_db, Relaxed);
        }
        self.was_unshaped.store(before.is_none(), Relaxed);
        self.trim_db.store(trim_db, Relaxed);
        self.is_on.store(true, Relaxed);
    }

    pub fn stop(&self) {
        self.is_on.store(false, Relaxed);
    }

    pub fn is_on(&self) -> bool {
        self.is_on.load(Relaxed)
    }

    /// The signal path stays as it is `now`, so that switching changes no latency.
    pub(super) fn settings(&self, now: &Settings) -> Settings {
        let mut before = now.clone();
        if self.was_unshaped.load(Relaxed) {
            before.is_bypassed = true;
            return before;
        }
        for ([shift, value], target) in self.targets.iter().zip(&mut before.targets) {
            (target.shift, target.value) = (shift.load(Relaxed), value.load(Relaxed));
        }
        before.output_db = self.output_db.load(Relaxed);
        before
    }

    pub(super) fn gain(&self) -> f32 {
        db_to_gain(self.trim_db.load(Relaxed))
    }
}

/// Takes `gain` toward `wanted` over a block, and applies it.
pub fn trim(channels: &mut [&mut [f32]], gain: &mut f32, wanted: f32, sample_rate: f32) {
    if (*gain, wanted) == (1.0, 1.0) {
        return;
    }
    let (from, step) = (*gain, (GLIDE_SECONDS * sample_rate).recip());
    for channel in channels {
        *gain = from;
        for sample in channel.iter_mut() {
            *gain = wanted.clamp(*gain - step, *gain + step);
            *sample *= *gain;
        }
    }
}
