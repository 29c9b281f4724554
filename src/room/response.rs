//! An impulse response's decay, octave by octave.

use serde::Serialize;

use super::impulse::{self, Decay};

const OCTAVES_HZ: [f64; 7] = [125.0, 250.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0];
pub const LONGEST_SECONDS: f64 = 60.0;

#[derive(Serialize)]
pub struct Band {
    pub centre_hz: f64,
    #[serde(flatten)]
    pub decay: Decay,
}

#[derive(Serialize)]
pub struct Response {
    /// At 1 kHz.
    #[serde(flatten)]
    pub decay: Decay,
    pub bands: Vec<Band>,
}

impl Response {
    /// Of one channel of finite samples.
    pub fn of(samples: &[f32], sample_rate: f64) -> Self {
        let samples = &samples[..samples.len().min((LONGEST_SECONDS * sample_rate) as usize)];
        let tail = impulse::after_pre_delay(samples, sample_rate);
        let band = |centre_hz| {
            let decay = impulse::decay(tail.unwrap_or(samples), sample_rate, centre_hz);
            let note = decay.note.or(tail.map(|_| "read from after its pre-delay"));
            Band { centre_hz, decay: Decay { note, ..decay } }
        };
        let bands: Vec<Band> =
            OCTAVES_HZ.into_iter().filter(|hz| 3.0 * hz < sample_rate).map(band).collect();
        let decay = bands.iter().find(|band| band.centre_hz == 1000.0).map(|band| band.decay);
        Self { decay: decay.unwrap_or_default(), bands }
    }
}
