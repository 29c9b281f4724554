//! The zero-crossing rate (Peeters et al. 2011), on the frames of the spectral descriptors.

use super::spectrum::{HOP, SIZE};
use super::{Frame, audible};
use crate::analysis::Measure::ZeroCrossingRate;
use crate::analysis::frames::Frames;
use crate::analysis::span::Span;
use crate::analysis::track::Track;
use crate::analysis::{RATE_HZ, Reading};
use crate::dsp::series::Series;
use crate::dsp::simd;

pub struct CrossingTrack(Frames<Frame<1>>);

impl CrossingTrack {
    pub fn new() -> Self {
        Self(Frames::new(SIZE, HOP))
    }

    pub fn each_frame(&self) -> impl Iterator<Item = (usize, Reading)> {
        self.0.all().map(|(middle, frame)| (middle, frame.reading([ZeroCrossingRate])))
    }

    pub fn read(&self, span: &Span, reading: &mut Reading) {
        let frames = audible(self.0.within(span.range()));
        reading.summarize([ZeroCrossingRate], frames.map(|frame| frame.values));
    }
}

impl Track for CrossingTrack {
    fn advance(&mut self, audio: &Series<f32>, finished: bool) {
        self.0.advance(audio.end(), finished, |range| {
            let frame = audio.get(range);
            let count = frame.windows(2).filter(|pair| (pair[0] < 0.0) != (pair[1] < 0.0)).count();
            Frame {
                power: simd::energy(frame),
                values: [count as f32 * RATE_HZ / frame.len() as f32],
            }
        });
    }

    fn forget_before(&mut self, position: usize) {
        self.0.forget_before(position);
    }
}
