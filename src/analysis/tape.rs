//! The recent audio, and the records that the front ends derive from it.
//!
//! Positions on the tape are in samples at the analysis rate. Digital silence is recorded only for
//! its first half second, so it costs nothing and does not dilute the integrated reading.

use super::features::bandwidth::BandwidthTrack;
use super::features::level::LevelTrack;
use super::features::mel::MelTrack;
use super::features::percussive::PercussiveTrack;
use super::features::stft::Stft;
use super::features::third_octave::{self, ThirdOctaveTrack};
use super::samples;
use crate::dsp::series::Series;

/// The most that the tape holds: one integrated span, with the overlap before and after it.
pub const CAPACITY: usize = samples(35_000);
/// Silence is recorded for this long, which lets every front end run out.
const RECORDED_SILENCE: usize = samples(500);
/// Input too short to hold one event is followed by this much silence.
const SHORT_INPUT: (usize, usize) = (768, 8192);

pub struct Tape {
    pub audio: Series<f32>,
    pub levels: LevelTrack,
    pub mel: MelTrack,
    pub bandwidth: BandwidthTrack,
    pub third_octaves: ThirdOctaveTrack,
    pub percussive: PercussiveTrack,
    /// Positions at which input was lost.
    pub seams: Vec<usize>,
    stft: Stft,
    /// The zeros that the input has ended in, recorded or not.
    silent_run: usize,
}

impl Tape {
    pub fn new() -> Self {
        Self {
            audio: Series::with_capacity(CAPACITY),
            levels: LevelTrack::new(),
            mel: MelTrack::new(),
            bandwidth: BandwidthTrack::new(),
            third_octaves: ThirdOctaveTrack::new(),
            percussive: PercussiveTrack::new(),
            seams: Vec::new(),
            stft: Stft::new(),
            silent_run: 0,
        }
    }

    pub fn end(&self) -> usize {
        self.audio.end()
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
        if self.end() < SHORT_INPUT.0 {
            self.pad(SHORT_INPUT.1);
        }
        self.advance(true);
        self.percussive.finish(&self.audio);
    }

    fn pad(&mut self, count: usize) {
        (0..count).for_each(|_| self.audio.push(0.0));
    }

    fn advance(&mut self, finished: bool) {
        self.levels.advance(&self.audio, finished);
        self.bandwidth.advance(&self.audio);
        self.third_octaves.advance(&self.audio, finished);
        while let Some(frame) = self.stft.next_frame(&self.audio, finished) {
            self.mel.push(frame.powers);
            self.percussive.push(&frame, &self.audio);
        }
    }

    pub fn forget_before(&mut self, position: usize) {
        self.audio.forget_before(position);
        self.levels.forget_before(position);
        self.mel.forget_before(position);
        self.bandwidth.forget_before(position);
        self.third_octaves.forget_before(position);
        self.percussive.forget_before(position);
        self.seams.retain(|&seam| seam >= position);
    }
}
