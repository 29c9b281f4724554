//! Turns a span into a reading.

use std::ops::Range;

use super::attributes::block_loudness::BlockLoudness;
use super::attributes::hardness::HardnessReader;
use super::attributes::{boominess, brightness, depth, roughness, sharpness, warmth};
use super::descriptors::envelope::EnvelopeReader;
use super::descriptors::{freed, recurrence};
use super::features::onsets::Contours;
use super::features::stft::Stft;
use super::measure::Family;
use super::selection::Selection;
use super::span::Span;
use super::tape::Tape;
use super::{Measure, Reading, words};

/// Holds the transforms and tables that readings need.
pub struct Reader {
    pub selection: Selection,
    /// Takes a mean square on the tape to one of sound pressure, in units of 20 µPa.
    pub calibration: f32,
    /// Whether hits get every measure, or hardness alone.
    pub describes_hits: bool,
    pub keeps_model_inputs: bool,
    stft: Stft,
    loudness: &'static BlockLoudness,
    hardness: HardnessReader,
    envelope: EnvelopeReader,
}

impl Reader {
    pub fn new(selection: Selection, calibration: f32) -> Self {
        Self {
            selection,
            calibration,
            describes_hits: selection != Selection::of([Measure::Hardness]),
            keeps_model_inputs: false,
            stft: Stft::new(),
            loudness: BlockLoudness::shared(),
            hardness: HardnessReader::new(),
            envelope: EnvelopeReader::new(),
        }
    }

    /// Reads `range` as the models would read it cut out into a file of its own.
    pub fn read(&mut self, tape: &Tape, range: Range<usize>) -> Reading {
        let mut reading = Reading::default();
        let Some(span) = tape.span(range) else { return reading };
        if let Some(mel) = &tape.mel {
            let contours = Contours::of_clip(&span, mel.clip_strength(&span, &mut self.stft));
            self.read_events(tape, &span, &contours, &mut reading);
        }
        let mean_roughness = tape.roughness.as_ref().and_then(|track| track.mean(&span));
        reading.set(Measure::Roughness, mean_roughness.map(roughness::score));
        self.keep(6, &[mean_roughness.unwrap_or(f32::NAN)], &mut reading);
        tape.spectrum.iter().for_each(|track| track.read(&span, &mut reading));
        tape.crossings.iter().for_each(|track| track.read(&span, &mut reading));
        tape.erb.iter().for_each(|track| track.read(&span, &mut reading));
        tape.harmonics.iter().for_each(|track| track.read(&span, &mut reading));
        tape.timbre_track
            .iter()
            .for_each(|track| track.read(&span, self.calibration, &mut reading));
        tape.stationary.iter().for_each(|track| {
            track.read(&span, &self.loudness.zwicker, self.calibration, &mut reading)
        });
        if self.selection.has(Family::Recurrence) {
            recurrence::read(&span, &mut reading);
        }
        if self.selection.has(Family::Words) {
            words::estimate(&mut reading);
        }
        reading
    }

    /// Puts `inputs` among the reading's, from a `place` on.
    fn keep(&self, place: usize, inputs: &[f32], reading: &mut Reading) {
        if self.keeps_model_inputs {
            let all = reading.model_inputs.get_or_insert_with(|| [f32::NAN; _].into());
            all[place..][..inputs.len()].copy_from_slice(inputs);
        }
    }

    /// The measures that rest on onsets, and those that share their loudness patterns.
    fn read_events(
        &mut self,
        tape: &Tape,
        span: &Span,
        contours: &Contours,
        reading: &mut Reading,
    ) {
        let led = contours.after_silence();
        let events = led.events();
        if let Some(track) = &tape.analytic {
            self.envelope.read(span, track, &events, self.selection.has(Family::Release), reading);
        }
        if self.selection.has(Family::Freed) {
            freed::read(span, &events, reading);
        }
        let Some(blocks) = tape.third_octaves.as_ref().map(|track| track.blocks(span.range()))
        else {
            return;
        };
        let loudness =
            tape.filtered.as_ref().and_then(|_| self.loudness.average(blocks, span.gain));
        let midband = loudness.as_ref().map(|loudness| loudness.midband);
        if let Some(tracks) = tape.bandwidth.as_ref().zip(tape.percussive.as_ref())
            && let Some(midband) = midband.or_else(|| self.loudness.midband(blocks, span.gain))
            && let Some(features) = self.hardness.clip(span, &led, &events, midband, tracks)
        {
            features.write(reading);
        }
        if let Some((filtered, loudness)) = tape.filtered.as_ref().zip(loudness) {
            if let Some(inputs @ [centroid_hz, share, seconds, pitch_hz]) =
                filtered.depth.inputs(span, contours)
            {
                reading.set(Measure::Depth, depth::formula(centroid_hz, share, seconds, pitch_hz));
                self.keep(0, &inputs, reading);
            }
            if let Some(inputs @ [share, centroid_hz]) = filtered.brightness.inputs(span) {
                reading.set(Measure::Brightness, brightness::formula(share, centroid_hz));
                self.keep(4, &inputs, reading);
            }
            if let Some([centroid_hz, straightness, share]) = warmth::inputs(span, contours) {
                reading.set(
                    Measure::Warmth,
                    warmth::formula(centroid_hz, &loudness, straightness, share),
                );
                self.keep(
                    7,
                    &[centroid_hz, loudness.highs, loudness.warm_region, straightness, share],
                    reading,
                );
            }
            self.keep(
                12,
                &[loudness.sharpness_acum, loudness.booming_index, loudness.lows],
                reading,
            );
            reading.set(Measure::Sharpness, sharpness::score(&loudness));
            reading.set(Measure::Boominess, boominess::score(&loudness));
        }
    }

    /// The one event that fills `range`. Its hardness is read with the sound before it in place.
    pub fn read_hit(
        &mut self,
        tape: &Tape,
        range: Range<usize>,
        onset_strength: f32,
    ) -> Option<Reading> {
        let mut reading =
            if self.describes_hits { self.read(tape, range.clone()) } else { Reading::default() };
        self.hardness
            .hit(&tape.span(range)?, onset_strength, self.loudness, tape.bandwidth.as_ref()?)?
            .write(&mut reading);
        Some(reading)
    }
}
