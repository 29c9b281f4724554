//! Per Hit: gains that are solved for once for each hit, from its start, and are in place before it.
//!
//! ```text
//! input:   onset |------ seen ------| estimate .. solve
//! output:                                         | glide | onset
//! ```
//!
//! They then stay until the next hit, so that a tail is not modulated.

mod attack;
mod estimate;
mod fade;
mod onsets;

use std::array::from_fn;

use super::controller::Controller;
use super::guidance::TickReport;
use super::solver::{Arrival, Cue, Distances, Effort, Request};
use super::stage::{Matching, Moment, Plan};
use super::{HARDNESS, MODELLED};
use crate::dsp::simd::vectorized;
use crate::dsp::smooth;
use estimate::{FIRST_CYMBAL_BAND, HitEstimate, HitEstimator, LEAD_SECONDS, SEEN_SECONDS};
use fade::{Fade, Fader};
use onsets::{Onset, OnsetDetector, STEP_SECONDS};

/// With the ceiling's, it is under 50 ms.
const LATENCY_SECONDS: f64 = 0.0475;
/// The estimate is too rough to need more, and they must be done before the hit.
const ITERATIONS: usize = 6;
/// Once the sound has fallen to this share of the hit's peak, -50 dB, the gains go back to flat.
const ENDED_SHARE: f32 = 0.003;
const RELEASE_SECONDS: f64 = 0.05;
/// Keeps a hit's loudness where its start misled the estimate, as when a cymbal swells. A drum's
/// faint tail has no say, and most hits keep one gain throughout.
const MATCHING: Matching =
    Matching { memory_seconds: 0.12, glide_seconds: 0.02, tolerance_db: 0.3, tail: 0.0 };
/// The part of hardness that is not of the spectrum is averaged over about so many hits. It jumps
/// between like hits, and an equaliser would answer that with unlike tones.
const AVERAGED_HITS: f32 = 8.0;
/// A hit's start tells its hardness only roughly. Going further than this share of the way to a
/// threshold would make like hits differ in tone.
const TRUSTED_SHARE: f32 = 0.7;
/// More than can be waiting at once.
const MAX_WAITING: usize = 4;

/// The hit whose gains are in force.
struct Current {
    request: Request,
    peak: f32,
    /// The frame at which the input last held it.
    last_heard: u64,
}

pub struct PerHit {
    sample_rate: f64,
    /// The onset detector's, in frames.
    step: u64,
    detector: OnsetDetector,
    estimator: HitEstimator,
    /// Each channel's latest input, as a ring, and unrolled for the estimator.
    rings: Vec<Vec<f32>>,
    unrolled: Vec<Vec<f32>>,
    frames: u64,
    /// The frames at which the hits that are not yet estimated have their onsets, oldest first.
    waiting: Vec<u64>,
    /// That of the hit whose start is unrolled, until it is estimated.
    seen_onset: Option<u64>,
    current: Option<Current>,
    fader: Fader,
    /// Those of the last hit and of the one before, each with the frame at which its onset is heard.
    fades: [(u64, Fade); 2],
    /// How many hits there have been, and the mean of their temporal points.
    hits: f32,
    temporal_points: f32,
}

impl PerHit {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let estimator = HitEstimator::new(sample_rate);
        let rings = vec![vec![0.0; estimator.frames()]; channels];
        Self {
            sample_rate,
            step: ((STEP_SECONDS * sample_rate) as u64).max(1),
            detector: OnsetDetector::new(sample_rate, channels),
            estimator,
            unrolled: rings.clone(),
            rings,
            frames: 0,
            waiting: Vec::with_capacity(MAX_WAITING),
            seen_onset: None,
            current: None,
            fader: Fader::new(sample_rate as f32),
            fades: [(0, Fade::NONE); 2],
            hits: 0.0,
            temporal_points: 0.0,
        }
    }

    fn frames_in(&self, seconds: impl Into<f64>) -> u64 {
        (seconds.into() * self.sample_rate) as u64
    }

    /// Takes frames that lie within one of the detector's steps.
    #[inline(always)]
    fn record(&mut self, audio: &[f32]) {
        let (channels, len) = (self.rings.len(), self.estimator.frames());
        let mut place = (self.frames % len as u64) as usize;
        for frame in audio.chunks_exact(channels) {
            self.detector.push(frame);
            self.rings.iter_mut().zip(frame).for_each(|(ring, &sample)| ring[place] = sample);
            place = if place + 1 == len { 0 } else { place + 1 };
        }
        self.frames += (audio.len() / channels) as u64;
    }

    fn end_detector_step(&mut self) {
        if let Some(onset) = self.detector.end_step() {
            self.waiting.pop_if(|_| onset == Onset::Moved);
            self.waiting.truncate(MAX_WAITING - 1);
            self.waiting.push(self.frames - self.step);
        }
        let seen = self.frames_in(SEEN_SECONDS - LEAD_SECONDS) / self.step * self.step;
        if self.waiting.first().is_some_and(|onset| self.frames >= onset + seen) {
            self.seen_onset = Some(self.waiting.remove(0));
            let oldest = (self.frames % self.estimator.frames() as u64) as usize;
            for (unrolled, ring) in self.unrolled.iter_mut().zip(&self.rings) {
                unrolled.copy_from_slice(ring);
                unrolled.rotate_left(oldest);
            }
        }
        let level = self.detector.level();
        if let Some(hit) = self.current.as_mut().filter(|hit| level > ENDED_SHARE * hit.peak) {
            hit.last_heard = self.frames;
        }
    }

    fn cue_hit(&mut self, onset: u64, moment: &Moment) -> Option<Cue> {
        let (settings, references) = (moment.settings, &moment.guidance.references);
        let HitEstimate { mut model, mut hit, temporal_points } =
            self.estimator.estimate(&self.unrolled, settings.wanted(), moment.formulas)?;
        self.hits = (self.hits + 1.0).min(AVERAGED_HITS);
        smooth::approach(&mut self.temporal_points, temporal_points, 1.0 / self.hits);
        model.values[HARDNESS] = model.values[HARDNESS].map(|points| points + self.temporal_points);
        moment.apply_match(&mut model);
        let reference = |index: usize| references.get(index).copied().flatten();
        let mut distances: Distances =
            from_fn(|index| settings.distance(index, model.values[index]?, reference(index)));
        if settings.threshold(HARDNESS, reference(HARDNESS)).is_some() {
            distances[HARDNESS] = distances[HARDNESS].map(|points| TRUSTED_SHARE * points);
        }
        let request = Request {
            is_of_a_hit: true,
            matched_db: moment.matched_db,
            ..Request::new(model, distances, settings)
        };
        if !request.asks_for_change() {
            // It passes unchanged in all but the treble, where a cymbal would be heard to jump.
            hit.ringing_under[..FIRST_CYMBAL_BAND].fill(0.0);
            hit.ringing_after[..FIRST_CYMBAL_BAND].fill(0.0);
        }
        self.current = Some(Current { request, peak: hit.peak, last_heard: self.frames });
        let frame = (onset + self.look_ahead(true) as u64).saturating_sub(self.step);
        self.fades =
            [(frame + self.step, self.fader.fade(self.estimator.mono(), settings)), self.fades[0]];
        let arrival = Arrival { frame, hit: Some(hit) };
        Some(Cue { request, effort: Effort::FromFlat(ITERATIONS), arrival })
    }

    fn cue_end(&mut self) -> Option<Cue> {
        let look_ahead = self.look_ahead(true) as u64;
        let ended = self.current.take_if(|hit| self.frames > hit.last_heard + look_ahead)?;
        let request = Request { distances: [None; MODELLED], ..ended.request };
        let arrival = Arrival { frame: self.frames + self.frames_in(RELEASE_SECONDS), hit: None };
        Some(Cue { request, effort: Effort::FromFlat(ITERATIONS), arrival })
    }
}

impl Controller for PerHit {
    fn look_ahead(&self, _: bool) -> usize {
        self.frames_in(LATENCY_SECONDS) as usize
    }

    fn reset(&mut self) {
        self.detector.reset();
        self.rings.iter_mut().for_each(|ring| ring.fill(0.0));
        self.waiting.clear();
        self.fades = [(0, Fade::NONE); 2];
        (self.frames, self.seen_onset, self.current) = (0, None, None);
        (self.hits, self.temporal_points) = (0.0, 0.0);
    }

    fn listen(&mut self, mut audio: &[f32]) {
        while !audio.is_empty() {
            let left = (self.step - self.frames % self.step) as usize * self.rings.len();
            let now = audio.split_off(..left.min(audio.len())).unwrap_or_default();
            vectorized(
                #[inline(always)]
                || self.record(now),
            );
            if now.len() == left {
                self.end_detector_step();
            }
        }
    }

    fn step(&mut self, moment: &Moment, plan: &mut Plan, report: &mut TickReport) -> Option<Cue> {
        report.references = moment.guidance.references;
        let cue = match self.seen_onset.take() {
            Some(onset) => self.cue_hit(onset, moment),
            None => self.cue_end(),
        };
        let [latest, earlier] = self.fades;
        let age = |onset: u64| ((moment.frame as f64 - onset as f64) / self.sample_rate) as f32;
        let fade = latest.1.gain(age(latest.0), earlier.1.gain(age(earlier.0), 1.0));
        (plan.matching, plan.fade) = (Some(MATCHING), Some(fade));
        cue
    }
}
