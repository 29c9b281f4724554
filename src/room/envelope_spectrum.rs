//! The pre-processor of Kendrick et al. 2006, section 2.2: the Welch spectrum of the sum of twelve
//! note envelopes, each divided by its own average.

use super::bands::{ENVELOPE_RATE, NOTES, Powers};
use crate::dsp::periodogram::Periodogram;
use crate::dsp::{simd, window};

const SEGMENT: usize = 10 * ENVELOPE_RATE;
pub const BANDS: usize = 40;
/// In dB, in bands that widen from 0.1 Hz to the highest frequency.
pub type Spectrum = [f32; BANDS];
const HIGHEST_HZ: f32 = 40.0;

pub struct EnvelopeSpectrum {
    periodogram: Periodogram,
    /// The segment so far, one note each.
    envelopes: Vec<Vec<f32>>,
    sums: [Spectrum; 2],
    segments: usize,
}

/// The first bin of a band, in tenths of a Hz.
fn first_bin(band: usize) -> usize {
    band + (10.0 * HIGHEST_HZ - BANDS as f32).powf(band as f32 / BANDS as f32) as usize
}

/// The centre of a band.
pub fn spectrum_hz(band: usize) -> f32 {
    (first_bin(band) + first_bin(band + 1) - 1) as f32 / 20.0
}

impl EnvelopeSpectrum {
    pub fn new() -> Self {
        Self {
            periodogram: Periodogram::new(SEGMENT, window::hann),
            envelopes: vec![Vec::new(); NOTES.len()],
            sums: [[0.0; BANDS]; 2],
            segments: 0,
        }
    }

    pub fn push(&mut self, powers: &Powers) {
        self.envelopes.iter_mut().zip(NOTES).for_each(|(envelope, note)| {
            envelope.extend(powers.iter().map(|step| step[note].sqrt()))
        });
        if self.envelopes[0].len() < SEGMENT {
            return;
        }
        // Averages are those of the segment, so that memory is fixed.
        let (mut notes, mut octave) = (vec![0.0; SEGMENT], vec![0.0f32; SEGMENT]);
        for envelope in &mut self.envelopes {
            let scale = SEGMENT as f32 / simd::sum(envelope).max(1e-20);
            for ((note, octave), level) in notes.iter_mut().zip(&mut octave).zip(envelope.iter()) {
                (*note, *octave) = (*note + scale * level, *octave + level * level);
            }
            envelope.drain(..SEGMENT / 2);
        }
        octave.iter_mut().for_each(|power| *power = power.sqrt());
        for (sums, envelope) in self.sums.iter_mut().zip([notes, octave]) {
            // A sine as large as the average level reads 0 dB.
            let scale = 2.0 / (simd::sum(&envelope) / SEGMENT as f32).powi(2).max(1e-30);
            let spectrum = self.periodogram.spectrum(&envelope);
            for (band, sum) in sums.iter_mut().enumerate() {
                let bins = &spectrum[first_bin(band)..first_bin(band + 1)];
                *sum += scale * simd::sum(bins) / bins.len() as f32;
            }
        }
        self.segments += 1;
    }

    /// Of the note bands, and of the plain octave band.
    pub fn levels_db(&self) -> Option<[Spectrum; 2]> {
        (self.segments > 0).then(|| {
            self.sums.map(|sums| sums.map(|sum| 10.0 * (sum / self.segments as f32 + 1e-9).log10()))
        })
    }
}
