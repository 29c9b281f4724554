//! The recent audio, and the records that the front ends derive from it.
//!
//! Positions on the tape are in samples at the analysis rate. Digital silence is recorded only for
//! its first half second, so it costs nothing and does not dilute the integrated reading.

use super::span::Span;
use super::track::{CAPACITY, Track};
use std::ops::Range;

use super::attributes::filtered::FilteredTrack;
use super::attributes::roughness::RoughnessTrack;
use super::descriptors::crossings::CrossingTrack;
use super::descriptors::envelope::AnalyticTrack;
use super::descriptors::erb::ErbTrack;
use super::descriptors::harmonic::HarmonicTrack;
use super::descriptors::spectrum::SpectrumTrack;
use super::descriptors::timbre_track::TimbreTrack;
use super::features::bandwidth::BandwidthTrack;
use super::features::level::LevelTrack;
use super::features::mel::MelTrack;
use super::features::percussive::PercussiveTrack;
use super::features::stft::Stft;
use super::features::third_octave::{self, ThirdOctaveTrack};
use super::loudness::StationaryTrack;
use super::measure::Family::{self, Attributes, Envelope, Hardness};
use super::room::RoomTrack;
use super::samples;
use super::selection::Selection;
use crate::dsp::series::Series;

/// Silence is recorded for this long, which lets every front end run out.
const RECORDED_SILENCE: usize = samples(500);
/// Input shorter than this is padded with silence.
const SHORTEST_EVENT: usize = 768;
const SHORT_INPUT_PADDING: usize = 8192;

/// A track is absent if no selected measure needs it.
pub struct Tape {
    pub audio: Series<f32>,
    pub levels: LevelTrack,
    pub mel: Option<MelTrack>,
    pub percussive: Option<PercussiveTrack>,
    pub bandwidth: Option<BandwidthTrack>,
    pub third_octaves: Option<ThirdOctaveTrack>,
    pub filtered: Option<FilteredTrack>,
    pub roughness: Option<RoughnessTrack>,
    pub spectrum: Option<SpectrumTrack>,
    pub crossings: Option<CrossingTrack>,
    pub erb: Option<ErbTrack>,
    pub harmonics: Option<HarmonicTrack>,
    pub analytic: Option<AnalyticTrack>,
    pub timbre_track: Option<TimbreTrack>,
    pub stationary: Option<StationaryTrack>,
    pub(super) room: Option<RoomTrack>,
    /// Positions at which input was lost.
    pub seams: Vec<usize>,
    stft: Stft,
    /// The zeros that the input has ended in, recorded or not.
    silent_run: usize,
}

impl Tape {
    pub fn new(selection: Selection) -> Self {
        Self {
            audio: Series::with_capacity(CAPACITY),
            levels: LevelTrack::new(),
            mel: selection
                .has_any(&[Hardness, Attributes, Envelope, Family::Freed])
                .then(MelTrack::new),
            percussive: selection.has(Hardness).then(PercussiveTrack::new),
            bandwidth: selection.has(Hardness).then(BandwidthTrack::new),
            third_octaves: selection.has_any(&[Hardness, Attributes]).then(ThirdOctaveTrack::new),
            filtered: selection.has(Attributes).then(FilteredTrack::new),
            roughness: selection.has(Family::Roughness).then(RoughnessTrack::new),
            spectrum: selection.has(Family::Spectrum).then(SpectrumTrack::new),
            crossings: selection.has(Family::Crossings).then(CrossingTrack::new),
            erb: selection.has(Family::Erb).then(ErbTrack::new),
            harmonics: selection.has(Family::Harmonic).then(HarmonicTrack::new),
            analytic: selection.has(Envelope).then(AnalyticTrack::new),
            timbre_track: selection.has(Family::TimbreTrack).then(TimbreTrack::new),
            stationary: selection.has(Family::Loudness).then(StationaryTrack::new),
            room: selection.has(Family::Room).then(RoomTrack::new),
            seams: Vec::new(),
            stft: Stft::new(),
            silent_run: 0,
        }
    }

    pub fn end(&self) -> usize {
        self.audio.end()
    }

    /// `None` if there is nothing to hear in `range`.
    pub fn span(&self, range: Range<usize>) -> Option<Span<'_>> {
        Span::new(&self.audio, &self.levels, &self.seams, range)
    }

    /// Records `input`, which must be shorter than the recorded silence.
    pub fn record(&mut self, input: &[f32]) {
        let leading = input.iter().take_while(|&&sample| sample == 0.0).count();
        let recorded = leading.min(RECORDED_SILENCE.saturating_sub(self.silent_run));
        self.audio.extend(&input[..recorded]);
        self.silent_run += leading;
        if leading < input.len() {
            // Only whole blocks are left out, so that frames fall where they would have.
            let left_out = self.silent_run.saturating_sub(RECORDED_SILENCE);
            self.pad(left_out % third_octave::BLOCK);
            self.audio.extend(&input[leading..]);
            self.silent_run = input.iter().rev().take_while(|&&sample| sample == 0.0).count();
        }
        self.advance(false);
    }

    /// Completes the records of an input that has ended.
    pub fn finish(&mut self) {
        if self.end() < SHORTEST_EVENT {
            self.pad(SHORT_INPUT_PADDING);
        }
        self.advance(true);
        self.percussive.iter_mut().for_each(|track| track.finish(&self.audio));
    }

    pub fn forget_before(&mut self, position: usize) {
        self.audio.forget_before(position);
        self.seams.retain(|&seam| seam >= position);
        self.mel.iter_mut().for_each(|track| track.forget_before(position));
        self.percussive.iter_mut().for_each(|track| track.forget_before(position));
        self.for_each_track(|track, _| track.forget_before(position));
    }

    fn pad(&mut self, count: usize) {
        (0..count).for_each(|_| self.audio.push(0.0));
    }

    fn advance(&mut self, finished: bool) {
        self.for_each_track(|track, audio| track.advance(audio, finished));
        while let Some(mel) = &mut self.mel
            && let Some(frame) = self.stft.next_frame(&self.audio, finished)
        {
            mel.push(frame.powers);
            self.percussive.iter_mut().for_each(|track| track.push(&frame, &self.audio));
        }
    }

    /// Visits the tracks that work from the audio, rather than from the shared transform.
    fn for_each_track(&mut self, mut visit: impl FnMut(&mut dyn Track, &Series<f32>)) {
        fn any(track: &mut Option<impl Track>) -> Option<&mut dyn Track> {
            track.as_mut().map(|track| track as &mut dyn Track)
        }
        let optional = [
            any(&mut self.bandwidth),
            any(&mut self.third_octaves),
            any(&mut self.filtered),
            any(&mut self.roughness),
            any(&mut self.spectrum),
            any(&mut self.crossings),
            any(&mut self.erb),
            any(&mut self.harmonics),
            any(&mut self.analytic),
            any(&mut self.timbre_track),
            any(&mut self.stationary),
            any(&mut self.room),
        ];
        visit(&mut self.levels, &self.audio);
        optional.into_iter().flatten().for_each(|track| visit(track, &self.audio));
    }
}
