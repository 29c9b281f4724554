//! The spectral descriptors of the power in auditory bands: ERBfft in Peeters et al. 2011.

use super::shape::{self, Moments, ROLLOFF_SHARE};
use super::{Frame, audible};
use crate::analysis::Measure::{self, *};
use crate::analysis::Reading;
use crate::analysis::features::erb::ErbBands;
use crate::analysis::frames::Frames;
use crate::analysis::span::Span;
use crate::analysis::track::Track;
use crate::dsp::series::Series;
use crate::dsp::simd;

const SIZE: usize = 2048;
/// Half an ERB apart.
const BANDS: usize = 77;
#[rustfmt::skip]
const MEASURES: [Measure; 10] = [
    ErbCentroid, ErbSpread, ErbSkewness, ErbKurtosis, ErbSlope, ErbDecrease, ErbRolloff, ErbFlatness, ErbCrest, ErbVariation,
];

pub struct ErbTrack {
    bands: ErbBands,
    before: Vec<f32>,
    frames: Frames<Frame<{ MEASURES.len() }>>,
}

impl ErbTrack {
    pub fn new() -> Self {
        let frames = Frames::new(SIZE, SIZE / 4);
        Self { bands: ErbBands::new(SIZE, BANDS), before: vec![0.0; BANDS], frames }
    }

    pub fn each_frame(&self) -> impl Iterator<Item = (usize, Reading)> {
        self.frames.all().map(|(middle, frame)| (middle, frame.reading(MEASURES)))
    }

    pub fn read(&self, span: &Span, reading: &mut Reading) {
        let frames = audible(self.frames.within(span.range()));
        reading.summarize(MEASURES, frames.map(|frame| frame.values));
    }
}

impl Track for ErbTrack {
    fn advance(&mut self, audio: &Series<f32>, finished: bool) {
        self.frames.advance(audio.end(), finished, |range| {
            let powers: [f32; BANDS] = self.bands.powers(audio.get(range));
            let (rates, power) = (&self.bands.rates, simd::sum(&powers));
            let shares = powers.map(|band| band / power);
            let Moments { centroid, spread, skewness, kurtosis } = Moments::of(rates, &shares);
            let mean_log =
                shares.iter().map(|share| (share + 1e-14).ln()).sum::<f32>() / BANDS as f32;
            let values = [
                centroid,
                spread,
                skewness,
                kurtosis,
                shape::slope(rates, centroid),
                shape::decrease(&shares, &shape::reciprocals::<BANDS>()),
                rates[simd::reach(&shares, ROLLOFF_SHARE, simd::sum).min(BANDS - 1)],
                mean_log.exp() * BANDS as f32,
                simd::max(&shares) * BANDS as f32,
                shape::variation(&self.before, &shares),
            ];
            self.before.copy_from_slice(&shares);
            Frame { power, values }
        });
    }

    fn forget_before(&mut self, position: usize) {
        self.frames.forget_before(position);
    }
}
