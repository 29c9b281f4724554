//! Gathers what the models are given, in fixed memory.

use super::bands::{self, EnvelopeBank};
use super::contrasts::Contrasts;
use super::envelope_spectrum::{EnvelopeSpectrum, Spectrum};
use super::falls::Falls;
use super::gaps::Gaps;
use crate::dsp::series::Series;

/// There is no reading until the music has moved for this long, and for this share of its time.
pub const LEAST_EVIDENCE_SECONDS: f32 = 4.0;
const MIN_MOVING_SHARE: f32 = 0.3;

pub struct Listener {
    bank: EnvelopeBank,
    falls: Falls,
    gaps: Gaps,
    /// Only a model for one piece needs these.
    of_piece: Option<(Contrasts, EnvelopeSpectrum)>,
}

#[derive(Clone)]
pub struct Evidence {
    /// How long the music has moved enough to show its room.
    pub seconds: f32,
    pub is_enough: bool,
    pub falls: Vec<f32>,
    pub gaps: Vec<f32>,
    pub contrasts: Vec<f32>,
    /// Of the note bands, and of the plain octave. `None` before 10 s.
    pub spectra: Option<[Spectrum; 2]>,
}

impl Listener {
    /// `sample_rate` must be a multiple of 10 Hz, and at least 10 kHz.
    pub fn new(sample_rate: usize, is_for_pieces: bool) -> Self {
        Self {
            bank: EnvelopeBank::new(sample_rate),
            falls: Falls::new(),
            gaps: Gaps::new(),
            of_piece: is_for_pieces.then(|| (Contrasts::new(), EnvelopeSpectrum::new())),
        }
    }

    pub fn listen(&mut self, audio: &Series<f32>) {
        while let Some(powers) = self.bank.next_block(audio) {
            for frame in bands::frames(powers) {
                self.falls.push(&frame);
                self.gaps.push(&frame);
                self.of_piece.iter_mut().for_each(|(contrasts, _)| contrasts.push(&frame));
            }
            self.of_piece.iter_mut().for_each(|(_, spectrum)| spectrum.push(powers));
        }
    }

    pub fn spectra(&self) -> Option<[Spectrum; 2]> {
        self.of_piece.as_ref()?.1.levels_db()
    }

    pub fn evidence(&self) -> Evidence {
        let (seconds, heard_seconds) = self.falls.seconds();
        Evidence {
            seconds,
            is_enough: seconds >= LEAST_EVIDENCE_SECONDS
                && seconds >= MIN_MOVING_SHARE * heard_seconds,
            falls: self.falls.features(),
            gaps: self.gaps.features(),
            contrasts: self
                .of_piece
                .as_ref()
                .map(|(contrasts, _)| contrasts.features())
                .unwrap_or_default(),
            spectra: self.spectra(),
        }
    }
}
