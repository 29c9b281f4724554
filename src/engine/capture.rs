//! Learns a reference from what is playing, while the Capture parameter is on.

use super::{Config, Readings, Shared};
use crate::analysis::Reading;
use crate::audessy::{Passages, Profile};

/// It takes no more than this many readings, which is ten minutes.
const MOST_READINGS: usize = 6000;

#[derive(Default)]
pub struct Capture {
    readings: Vec<Reading>,
    passages: Option<Passages>,
    /// The owner's count of loads when it began.
    loads: u64,
}

impl Capture {
    /// Starts or ends it as the parameter says. State that is loaded meanwhile keeps its reference.
    pub fn follow(capture: &mut Option<Self>, shared: &Shared) {
        let Some(owner) = shared.owner() else { return };
        let loads = owner.loads();
        capture.take_if(|capture| capture.loads != loads);
        if owner.is_capturing() {
            capture.get_or_insert_with(|| Self { loads, ..Self::default() });
        } else if let Some(Self { readings, passages, .. }) = capture.take() {
            let profile = Profile::of("Captured", &readings);
            let passages = passages.map(Passages::finish).unwrap_or_default();
            owner.adopt(profile.map(|profile| profile.with_passages(&passages)));
        }
    }

    pub fn listen(&mut self, config: Config, audio: &[f32]) {
        if self.readings.len() < MOST_READINGS {
            self.passages
                .get_or_insert_with(|| Passages::new(config.sample_rate, config.channels))
                .push(audio);
        }
    }

    pub fn add(&mut self, input: &Readings) {
        if self.readings.len() < MOST_READINGS {
            self.readings.push(input.short_term.values_only());
        }
    }
}
