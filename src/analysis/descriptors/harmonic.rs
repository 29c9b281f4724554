//! Descriptors of the harmonic representation (Kazazis 2014, section 2.2.2).

use std::sync::Arc;

use super::{Frame, audible, shape};
use crate::analysis::Measure::{self, *};
use crate::analysis::frames::Frames;
use crate::analysis::partials::harmonics::{Harmonics, audibility};
use crate::analysis::partials::pitch;
use crate::analysis::partials::sinusoids::{self, FRAME_SECONDS, Sinusoid};
use crate::analysis::span::Span;
use crate::analysis::track::Track;
use crate::analysis::{RATE_HZ, Reading, bin_frequencies};
use crate::dsp::fft::Fft;
use crate::dsp::series::Series;
use crate::dsp::{simd, stats, window};

const LEN: usize = (FRAME_SECONDS * RATE_HZ) as usize;
const HOP: usize = LEN / 4;
const SIZE: usize = 8192;
/// A span is pitched if this share of it is, with frames weighted by their RMS.
const MIN_PITCHED_SHARE: f32 = 0.4;

const MEASURES: [Measure; 16] = [
    F0,
    Inharmonicity,
    Tristimulus1,
    Tristimulus2,
    Tristimulus3,
    OddEven,
    Deviation,
    Noisiness,
    HarmonicCentroid,
    HarmonicSpread,
    HarmonicSkewness,
    HarmonicKurtosis,
    HarmonicSlope,
    HarmonicDecrease,
    HarmonicRolloff,
    HarmonicVariation,
];

pub struct HarmonicTrack {
    fft: Fft,
    window: Arc<[f32]>,
    /// The energy of a sinusoid's lobe, over its squared height.
    lobe_width: f32,
    audibilities: Vec<f32>,
    magnitudes: Vec<f32>,
    sinusoids: Vec<Sinusoid>,
    before: Option<Harmonics>,
    frames: Frames<Frame<{ MEASURES.len() }>>,
}

impl HarmonicTrack {
    pub fn new() -> Self {
        let window = window::shared::blackman(LEN);
        Self {
            fft: Fft::new(SIZE),
            lobe_width: window::noise_bandwidth(&window, SIZE),
            window,
            magnitudes: vec![0.0; SIZE / 2 + 1],
            audibilities: bin_frequencies(SIZE).into_iter().map(audibility).collect(),
            sinusoids: Vec::new(),
            before: None,
            frames: Frames::new(LEN, HOP),
        }
    }

    pub fn read(&self, span: &Span, reading: &mut Reading) {
        let frames = audible(self.frames.within(span.range()));
        let pitched_share = stats::weighted_mean(
            frames
                .clone()
                .map(|frame| (f32::from(frame.values[0].is_finite()), frame.power.sqrt())),
        );
        if pitched_share.is_some_and(|share| share >= MIN_PITCHED_SHARE) {
            reading.summarize(MEASURES, frames.map(|frame| frame.values));
        }
    }
}

impl Track for HarmonicTrack {
    fn advance(&mut self, audio: &Series<f32>, _: bool) {
        self.frames.advance(audio.end(), false, |range| {
            self.fft.magnitudes_of(audio.get(range), &self.window, &mut self.magnitudes);
            sinusoids::find(&self.magnitudes, RATE_HZ / SIZE as f32, &mut self.sinusoids);
            let power = simd::energy(&self.magnitudes) / self.lobe_width;
            let heard =
                simd::sum_pairs(&self.magnitudes, &self.audibilities, |magnitude, weight| {
                    magnitude * magnitude * weight
                });
            let now = Harmonics::find(
                &self.sinusoids,
                heard / self.lobe_width,
                RATE_HZ / 2.0,
                self.before.map(|before| before.f0_hz),
            )
            .ok();
            // Noise can look pitched for one frame, but it does not hold the note.
            let held = now
                .zip(std::mem::replace(&mut self.before, now))
                .filter(|(now, before)| pitch::is_same_note(now.f0_hz, before.f0_hz));
            let value = |measure| match (held, measure) {
                (None, _) => f32::NAN,
                (Some((now, _)), Noisiness) => (1.0 - now.tonal_power / power).max(0.0),
                (Some((now, before)), HarmonicVariation) => {
                    shape::variation(&before.amplitudes, &now.amplitudes)
                }
                (Some((now, _)), _) => now.descriptor(measure),
            };
            Frame { power, values: MEASURES.map(value) }
        });
    }

    fn forget_before(&mut self, position: usize) {
        self.frames.forget_before(position);
    }
}
