//! Descriptors of the short-time Fourier transform's magnitudes (Kazazis 2014, section 2.2.1).

use super::shape::{self, Moments};
use super::{Frame, audible};
use crate::analysis::Measure::{self, *};
use crate::analysis::frames::Frames;
use crate::analysis::span::Span;
use crate::analysis::track::Track;
use crate::analysis::{Reading, bin_frequencies};
use crate::dsp::fft::Fft;
use crate::dsp::series::Series;
use crate::dsp::simd::{self, vectorized};
use crate::dsp::{fast, window};

pub const SIZE: usize = 1024;
pub const HOP: usize = 256;
const BINS: usize = SIZE / 2 + 1;
const MEASURES: [Measure; 10] =
    [Centroid, Spread, Skewness, Kurtosis, Slope, Decrease, Rolloff, Flatness, Crest, Variation];

pub struct SpectrumTrack {
    fft: Fft,
    window: Vec<f32>,
    frequencies: Vec<f32>,
    reciprocals: [f32; BINS],
    magnitudes: Vec<f32>,
    before: Vec<f32>,
    frames: Frames<Frame<{ MEASURES.len() }>>,
}

impl SpectrumTrack {
    pub fn new() -> Self {
        Self {
            fft: Fft::new(SIZE),
            window: window::hamming(SIZE),
            frequencies: bin_frequencies(SIZE),
            reciprocals: shape::reciprocals(),
            magnitudes: vec![0.0; BINS],
            before: vec![0.0; BINS],
            frames: Frames::new(SIZE, HOP),
        }
    }

    pub fn each_frame(&self) -> impl Iterator<Item = (usize, Reading)> {
        self.frames.all().map(|(middle, frame)| (middle, frame.reading(MEASURES)))
    }

    pub fn read(&self, span: &Span, reading: &mut Reading) {
        reading.summarize(
            MEASURES,
            audible(self.frames.within(span.range())).map(|frame| frame.values),
        );
    }
}

impl Track for SpectrumTrack {
    fn advance(&mut self, audio: &Series<f32>, finished: bool) {
        self.frames.advance(audio.end(), finished, |range| {
            std::mem::swap(&mut self.magnitudes, &mut self.before);
            self.fft.magnitudes_of(audio.get(range), &self.window, &mut self.magnitudes);
            let (hz, magnitudes) = (&self.frequencies[..], &self.magnitudes[..]);
            vectorized(
                #[inline(always)]
                || {
                    let Moments { centroid, spread, skewness, kurtosis } =
                        Moments::of(hz, magnitudes);
                    let scale = BINS as f32 / simd::sum(magnitudes).max(1e-20);
                    let mean_log = simd::sum_pairs(magnitudes, magnitudes, |magnitude, _| {
                        fast::log2(magnitude * scale + 1e-12)
                    }) / BINS as f32;
                    let values = [
                        centroid,
                        spread,
                        skewness,
                        kurtosis,
                        shape::slope(hz, centroid),
                        shape::decrease(magnitudes, &self.reciprocals),
                        hz[shape::rolloff(magnitudes)],
                        mean_log.exp2(),
                        simd::max(magnitudes) * scale,
                        shape::variation(&self.before, magnitudes),
                    ];
                    Frame { power: simd::energy(magnitudes), values }
                },
            )
        });
    }

    fn forget_before(&mut self, position: usize) {
        self.frames.forget_before(position);
    }
}
