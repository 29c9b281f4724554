//! Keeps the descriptors of every frame, on the input's own clock. The tape leaves silence out.

use super::descriptors::crossings::CrossingTrack;
use super::descriptors::erb::ErbTrack;
use super::descriptors::harmonic::HarmonicTrack;
use super::descriptors::spectrum::SpectrumTrack;
use super::descriptors::timbre_track::TimbreTrack;
use super::measure::Family;
use super::selection::Selection;
use super::track::Track;
use super::{Measure, Moment, RATE, Reading};
use crate::dsp::series::Series;

/// More than any frame's length.
const KEPT: usize = 8192;

/// Whether a measure has a value in each frame.
pub fn has_frames(measure: Measure) -> bool {
    use Family::{Crossings, Erb, Harmonic, Spectrum};
    matches!(measure.family(), Spectrum | Crossings | Erb | Harmonic | Family::TimbreTrack)
}

pub struct FrameRecorder {
    audio: Series<f32>,
    spectrum: Option<SpectrumTrack>,
    crossings: Option<CrossingTrack>,
    erb: Option<ErbTrack>,
    harmonics: Option<HarmonicTrack>,
    timbre_track: Option<TimbreTrack>,
}

impl FrameRecorder {
    pub fn new(selection: Selection) -> Self {
        Self {
            audio: Series::with_capacity(4 * KEPT),
            spectrum: selection.has(Family::Spectrum).then(SpectrumTrack::new),
            crossings: selection.has(Family::Crossings).then(CrossingTrack::new),
            erb: selection.has(Family::Erb).then(ErbTrack::new),
            harmonics: selection.has(Family::Harmonic).then(HarmonicTrack::new),
            timbre_track: selection.has(Family::TimbreTrack).then(TimbreTrack::new),
        }
    }

    pub fn push(&mut self, audio: &[f32]) {
        self.audio.extend(audio);
        self.spectrum.iter_mut().for_each(|track| track.advance(&self.audio, false));
        self.crossings.iter_mut().for_each(|track| track.advance(&self.audio, false));
        self.erb.iter_mut().for_each(|track| track.advance(&self.audio, false));
        self.harmonics.iter_mut().for_each(|track| track.advance(&self.audio, false));
        self.timbre_track.iter_mut().for_each(|track| track.advance(&self.audio, false));
        self.audio.forget_before(self.audio.end().saturating_sub(KEPT));
    }

    /// At the times of the shortest frames. Measures with longer ones give that whose middle is nearest.
    pub fn finish(self, calibration: f32) -> Vec<Moment> {
        let kinds: [Option<Vec<(usize, Reading)>>; 5] = [
            self.spectrum.map(|track| track.each_frame().collect()),
            self.crossings.map(|track| track.each_frame().collect()),
            self.erb.map(|track| track.each_frame().collect()),
            self.harmonics.map(|track| track.each_frame().collect()),
            self.timbre_track.map(|track| track.each_frame(calibration).collect()),
        ];
        let mut kinds = kinds.into_iter().flatten();
        let mut frames = kinds.next().unwrap_or_default();
        for longer in kinds {
            for (middle, reading) in &mut frames {
                let after = longer.partition_point(|frame| frame.0 < *middle);
                let beside = longer.iter().skip(after.saturating_sub(1)).take(2);
                let nearest = beside.min_by_key(|frame| frame.0.abs_diff(*middle));
                nearest
                    .into_iter()
                    .flat_map(|frame| frame.1.values())
                    .for_each(|(measure, value)| reading.set(measure, value));
            }
        }
        let moment = |(middle, reading)| Moment { time: middle as f64 / RATE as f64, reading };
        frames.into_iter().map(moment).collect()
    }
}
