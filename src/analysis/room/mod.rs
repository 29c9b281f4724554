//! The decay of a room, from the music that is played in it (after Kendrick et al. 2006).
//!
//! The paper's envelope spectrum tells rooms apart only for a piece that the network was trained
//! on. How fast levels fall says something of the room whatever the piece, so a [`Listener`] gathers
//! both, and contrasts of level that sharpen a known piece's estimate. Unlike other readings, this one rests on everything since the start.

mod bands;
mod contrasts;
mod envelope_spectrum;
mod falls;
#[cfg(feature = "cli")]
pub mod findings;
pub mod impulse;
mod model;
mod network;
mod optimize;
pub mod simulate;
pub mod train;

pub use envelope_spectrum::{BANDS as SPECTRUM_BANDS, Spectrum, spectrum_hz};
pub use model::{ModelError, RoomModel};

use super::tape::Track;
use super::{Measure, RATE, Reading};
use crate::dsp::series::Series;
use bands::Filterbank;
use contrasts::Contrasts;
use envelope_spectrum::EnvelopeSpectrum;
use falls::Falls;

/// A sound is reverberant from this RT on, as in `timbral_models`.
const REVERBERANT_SECONDS: f32 = 0.49;
/// There is no reading until the music has moved for this long, and for this share of its time.
const MIN_EVIDENCE: (f32, f32) = (4.0, 0.3);

/// Gathers evidence in fixed memory.
pub struct Listener {
    filterbank: Filterbank,
    falls: Falls,
    contrasts: Contrasts,
    spectrum: EnvelopeSpectrum,
}

/// What a network is given.
#[derive(Clone)]
pub struct Evidence {
    /// How long the music has moved enough to show its room.
    pub seconds: f32,
    pub is_enough: bool,
    pub falls: Vec<f32>,
    pub contrasts: Vec<f32>,
    /// Of the note bands, and of the plain octave. `None` before 10 s.
    pub spectra: Option<[Spectrum; 2]>,
}

impl Listener {
    /// `sample_rate` must be a multiple of 10 Hz, and at least 10 kHz.
    pub fn new(sample_rate: usize) -> Self {
        Self {
            filterbank: Filterbank::new(sample_rate),
            falls: Falls::new(),
            contrasts: Contrasts::new(),
            spectrum: EnvelopeSpectrum::new(),
        }
    }

    fn listen(&mut self, audio: &Series<f32>) {
        while let Some(powers) = self.filterbank.next_block(audio) {
            for frame in bands::frames(powers) {
                self.falls.push(&frame);
                self.contrasts.push(&frame);
            }
            self.spectrum.push(powers);
        }
    }

    pub fn evidence(&self) -> Evidence {
        let (seconds, heard_seconds) = self.falls.seconds();
        let is_enough = seconds >= MIN_EVIDENCE.0 && seconds >= MIN_EVIDENCE.1 * heard_seconds;
        Evidence {
            seconds,
            is_enough,
            falls: self.falls.features(),
            contrasts: self.contrasts.features(),
            spectra: self.spectrum.levels_db(),
        }
    }
}

pub(super) struct RoomTrack {
    pub listener: Listener,
    general: RoomModel,
}

impl RoomTrack {
    pub fn new() -> Self {
        Self { listener: Listener::new(RATE), general: RoomModel::general() }
    }

    pub fn read(&self, model: Option<&RoomModel>, reading: &mut Reading) {
        let evidence = self.listener.evidence();
        reading.set(Measure::RoomEvidence, (evidence.seconds > 0.0).then_some(evidence.seconds));
        let Some([edt, rt]) = model.unwrap_or(&self.general).estimate(&evidence) else { return };
        let measures = [
            Measure::EdtLow,
            Measure::Edt,
            Measure::EdtHigh,
            Measure::RtLow,
            Measure::Rt,
            Measure::RtHigh,
        ];
        measures
            .into_iter()
            .zip(edt.into_iter().chain(rt))
            .for_each(|(measure, seconds)| reading.set(measure, seconds));
        reading.set(Measure::Reverb, f32::from(rt[1] >= REVERBERANT_SECONDS));
    }
}

impl Track for RoomTrack {
    fn advance(&mut self, audio: &Series<f32>, _: bool) {
        self.listener.listen(audio);
    }

    fn forget_before(&mut self, _: usize) {}
}
