//! The typical note of a whole line, from which Steady takes one gain a harmonic.

use std::array::from_fn;

use serde::{Deserialize, Serialize};

use crate::analysis::measure::TARGETS;
use crate::analysis::partials::harmonics::{COUNT, Harmonics};
use crate::audessy::axis::Axis;
use crate::audessy::{PerTarget, keyed};
use crate::dsp::{simd, smooth};

/// A harmonic counts as at least this share of them all.
const FAINTEST_SHARE: f32 = 1e-5;

/// Means over the pitched frames. Each is on a logarithmic scale, where a mean is near a median.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Line {
    pub seconds: f32,
    log_f0: f32,
    log_shares: [f32; COUNT],
    /// Of each harmonic, for the loudness. This alone is linear.
    powers: [f32; COUNT],
    /// Each descriptor's place on its axis.
    #[serde(with = "keyed")]
    places: PerTarget<Option<f32>>,
}

impl Line {
    pub fn of(note: &Harmonics, seconds: f32) -> Self {
        let total = simd::sum(&note.amplitudes);
        let place = |measure| Axis::of(measure).place(note.descriptor(measure).into()) as f32;
        Self {
            seconds,
            log_f0: note.f0_hz.ln(),
            log_shares: note
                .amplitudes
                .map(|amplitude| (amplitude / total).max(FAINTEST_SHARE).ln()),
            powers: note.amplitudes.map(|amplitude| amplitude * amplitude),
            places: TARGETS.map(|measure| Some(place(measure)).filter(|place| place.is_finite())),
        }
    }

    pub fn add_to(&self, whole: &mut Option<Self>) {
        let whole = whole.get_or_insert(Self { seconds: 0.0, ..*self });
        whole.seconds = whole.seconds.max(0.0) + self.seconds;
        let share = self.seconds / whole.seconds;
        smooth::approach(&mut whole.log_f0, self.log_f0, share);
        smooth::approach_all(&mut whole.log_shares, &self.log_shares, share);
        smooth::approach_all(&mut whole.powers, &self.powers, share);
        smooth::approach_known(&mut whole.places, &self.places, share);
    }

    pub fn typical(&self) -> Harmonics {
        let amplitudes = self.log_shares.map(|log| log.clamp(FAINTEST_SHARE.ln(), 0.0).exp());
        Harmonics::of(self.log_f0.exp().clamp(20.0, 5000.0), amplitudes)
    }

    /// The note that stands for its loudness, in which loud frames count for more.
    pub fn loud(&self) -> Harmonics {
        let amplitudes = self.powers.map(|power| power.clamp(1e-20, 1e20).sqrt());
        Harmonics { amplitudes, ..self.typical() }
    }

    pub fn values(&self) -> PerTarget<Option<f32>> {
        from_fn(|index| Some(Axis::of(TARGETS[index]).value(self.places[index]?.into()) as f32))
    }
}
