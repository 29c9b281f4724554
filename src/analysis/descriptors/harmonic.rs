//! Descriptors of the harmonic representation (Kazazis 2014, section 2.2.2).

use super::{Frame, shape};
use crate::analysis::Measure::{self, *};
use crate::analysis::frames::Frames;
use crate::analysis::partials::harmonics::Harmonics;
use crate::analysis::partials::note::{Leniency, NoteFinder};
use crate::analysis::partials::pitch;
use crate::analysis::partials::sinusoids::FRAME_SECONDS;
use crate::analysis::span::Span;
use crate::analysis::track::Track;
use crate::analysis::{RATE_HZ, Reading};
use crate::dsp::series::Series;
use crate::dsp::stats;

const LEN: usize = (FRAME_SECONDS * RATE_HZ) as usize;
const HOP: usize = LEN / 4;
/// No reading is better than a wrong one.
const LENIENCY: Leniency = Leniency { clarities: [0.9, 0.85], looks_ahead: false };
/// In a frame this far under the loudest, -40 dB, too many harmonics have sunk into the noise.
const CLEAR_POWER: f32 = 1e-4;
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
    finder: NoteFinder,
    before: Option<Harmonics>,
    frames: Frames<Frame<{ MEASURES.len() }>>,
}

impl HarmonicTrack {
    pub fn new() -> Self {
        Self { finder: NoteFinder::new(RATE_HZ, LEN), before: None, frames: Frames::new(LEN, HOP) }
    }

    pub fn each_frame(&self) -> impl Iterator<Item = (usize, Reading)> {
        self.frames.all().map(|(middle, frame)| (middle, frame.reading(MEASURES)))
    }

    pub fn read(&self, span: &Span, reading: &mut Reading) {
        let frames = self.frames.within(span.range());
        let gate = CLEAR_POWER * stats::max(frames.iter().map(|frame| frame.power)).unwrap_or(0.0);
        let frames = frames.iter().filter(|frame| frame.power > gate);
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
            let before_hz = self.before.map(|before| before.f0_hz);
            let now = self.finder.find(audio.get(range), before_hz, LENIENCY).ok();
            let power = self.finder.power();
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
