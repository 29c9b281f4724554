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
mod onsets;
mod trim;

use std::array::from_fn;

use super::energies::Energies;
use super::model::attributes::AttributeFormulas;
use super::model::problem::{Solution, solve_from_flat};
use super::processor::bands::PerBand;
use super::processor::{Gains, Processor};
use super::{MODELLED, Settings};
use crate::dsp::simd::vectorized;
use estimate::{FIRST_CYMBAL_BAND, HitEstimate, HitEstimator, LEAD_SECONDS, SEEN_SECONDS};
use onsets::{Onset, OnsetDetector, STEP_SECONDS};
use trim::LevelTrim;

/// With the ceiling's, it is under 50 ms.
const LATENCY_SECONDS: f64 = 0.0475;
/// Solving comes this long after estimating, so that the two seldom share one of the host's blocks.
const SOLVING_DELAY_SECONDS: f64 = 0.003;
/// Once the sound has fallen to this share of the hit's peak, -50 dB, the gains go back to flat.
const ENDED_SHARE: f32 = 0.003;
const RELEASE_SECONDS: f64 = 0.05;
/// Beside the square of the peak, it is worth a few milliseconds of a hit.
const FIRST_ENERGY: f32 = 0.002;
/// Bands that ring follow the trim no faster than this.
const RING_DB_PER_SECOND: f32 = 20.0;
/// More than can be waiting at once.
const MAX_WAITING: usize = 4;

/// The hit whose gains are in force.
struct Current {
    gains: Gains,
    trim: LevelTrim,
    ringing: PerBand,
    ring_trim_db: f32,
    peak: f32,
    /// The frames at which its gains are reached, and at which the input last held it.
    arrival: u64,
    last_heard: u64,
}

pub struct PerHit {
    sample_rate: f64,
    /// In frames.
    step: usize,
    detector: OnsetDetector,
    estimator: HitEstimator,
    /// Each channel's latest input, as a ring, and unrolled for the estimator.
    rings: Vec<Vec<f32>>,
    unrolled: Vec<Vec<f32>>,
    frames: u64,
    /// The frames at which the hits that are not yet estimated have their onsets, oldest first.
    waiting: Vec<u64>,
    estimated: Option<(u64, HitEstimate)>,
    current: Option<Current>,
    energies: Energies,
    pub is_short: [bool; MODELLED],
}

impl PerHit {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let estimator = HitEstimator::new(sample_rate);
        let rings = vec![vec![0.0; estimator.frames()]; channels];
        Self {
            sample_rate,
            step: ((STEP_SECONDS * sample_rate) as usize).max(1),
            detector: OnsetDetector::new(sample_rate, channels),
            estimator,
            unrolled: rings.clone(),
            rings,
            frames: 0,
            waiting: Vec::with_capacity(MAX_WAITING),
            estimated: None,
            current: None,
            energies: Energies::new(sample_rate, channels),
            is_short: [false; MODELLED],
        }
    }

    /// In frames.
    pub fn latency(&self) -> usize {
        self.frames_in(LATENCY_SECONDS) as usize
    }

    fn frames_in(&self, seconds: impl Into<f64>) -> u64 {
        (seconds.into() * self.sample_rate) as u64
    }

    pub fn reset(&mut self) {
        self.detector.reset();
        self.rings.iter_mut().for_each(|ring| ring.fill(0.0));
        self.waiting.clear();
        self.energies.reset();
        (self.frames, self.estimated, self.current, self.is_short) =
            (0, None, None, [false; MODELLED]);
    }

    /// The most frames that [`listen`](Self::listen) can take now.
    pub fn frames_to_step(&self) -> usize {
        self.step - (self.frames % self.step as u64) as usize
    }

    /// Takes interleaved input.
    pub fn listen(&mut self, audio: &[f32]) {
        let (channels, len) = (self.rings.len(), self.estimator.frames());
        let mut place = (self.frames % len as u64) as usize;
        vectorized(
            #[inline(always)]
            || {
                for frame in audio.chunks_exact(channels) {
                    self.detector.push(frame);
                    self.rings
                        .iter_mut()
                        .zip(frame)
                        .for_each(|(ring, &sample)| ring[place] = sample);
                    place = if place + 1 == len { 0 } else { place + 1 };
                }
            },
        );
        self.frames += (audio.len() / channels) as u64;
    }

    /// Takes the audio that has just been shaped, before and after.
    pub fn measure(&mut self, dry: &[f32], wet: &[f32]) {
        let channels = self.rings.len();
        for channel in 0..channels {
            self.energies.add(channel, dry.iter().zip(wet).skip(channel).step_by(channels));
        }
    }

    /// Sends `processor` toward any gains that are due. `references` are the sidechain's attributes.
    pub fn steer(
        &mut self,
        processor: &mut Processor,
        settings: &Settings,
        references: &[Option<f32>],
        formulas: &AttributeFormulas,
    ) {
        let step = self.step as u64;
        if !self.frames.is_multiple_of(step) {
            return;
        }
        if let Some(onset) = self.detector.end_step() {
            self.waiting.pop_if(|_| onset == Onset::Moved);
            self.waiting.truncate(MAX_WAITING - 1);
            self.waiting.push(self.frames - step);
        }
        let seen = self.frames_in(SEEN_SECONDS - LEAD_SECONDS) / step * step;
        if self.waiting.first().is_some_and(|onset| self.frames >= onset + seen) {
            let onset = self.waiting.remove(0);
            self.estimated = self.estimate(settings, formulas).map(|estimate| (onset, estimate));
        }
        let due = seen + self.frames_in(SOLVING_DELAY_SECONDS);
        if let Some((onset, hit)) = self.estimated.take_if(|(onset, _)| self.frames >= *onset + due)
        {
            let reference = |index: usize| references.get(index).copied().flatten();
            let distances = from_fn(|index| {
                settings.distance(index, hit.model.values[index]?, reference(index))
            });
            let Solution { gains, is_short } = solve_from_flat(
                &hit.model,
                settings,
                1.0,
                distances,
                self.sample_rate as f32,
                formulas,
            );
            let gains =
                spare_ringing(gains, &processor.gains(), &hit).raised(0.0, settings.range_db);
            let arrival = (onset + self.latency() as u64).saturating_sub(step);
            processor.glide_to(&gains, arrival.saturating_sub(self.frames) as usize);
            let (trim, peak) =
                (LevelTrim::new(FIRST_ENERGY * hit.peak.powi(2) * self.step as f32), hit.peak);
            self.current = Some(Current {
                gains,
                trim,
                ringing: hit.ringing_after,
                ring_trim_db: 0.0,
                peak,
                arrival,
                last_heard: self.frames,
            });
            self.is_short = is_short;
        }
        self.sustain(processor, settings);
    }

    /// Sees the current hit through its tail.
    fn sustain(&mut self, processor: &mut Processor, settings: &Settings) {
        let (energies, latency) = (self.energies.take(), self.latency() as u64);
        let Some(hit) = self.current.as_mut().filter(|hit| self.frames > hit.arrival) else {
            return;
        };
        if self.detector.level() > ENDED_SHARE * hit.peak {
            hit.last_heard = self.frames;
        }
        if self.frames > hit.last_heard + latency {
            let flat = Gains { edges_hz: hit.gains.edges_hz, ..Gains::FLAT };
            processor.glide_to(&flat, self.frames_in(RELEASE_SECONDS) as usize);
            self.current = None;
        } else if settings.matches_loudness {
            let seconds = (self.step as f64 / self.sample_rate) as f32;
            let (trim_db, step_db) =
                (hit.trim.next(energies, seconds), RING_DB_PER_SECOND * seconds);
            hit.ring_trim_db += (trim_db - hit.ring_trim_db).clamp(-step_db, step_db);
            let trims_db = hit.ringing.map(|share| trim_db + share * (hit.ring_trim_db - trim_db));
            processor.glide_to(&hit.gains.raised_by(&trims_db, settings.range_db), self.step);
        }
    }

    fn estimate(
        &mut self,
        settings: &Settings,
        formulas: &AttributeFormulas,
    ) -> Option<HitEstimate> {
        let oldest = (self.frames % self.estimator.frames() as u64) as usize;
        for (unrolled, ring) in self.unrolled.iter_mut().zip(&self.rings) {
            let (newer, older) = ring.split_at(oldest);
            unrolled[..older.len()].copy_from_slice(older);
            unrolled[older.len()..].copy_from_slice(newer);
        }
        self.estimator.estimate(&self.unrolled, settings.wanted(), formulas)
    }
}

/// Bands in which earlier sound still rings keep the gain that it had. A hit that is to pass
/// unchanged does so in all but the treble, where a cymbal would be heard to jump.
fn spare_ringing(gains: Gains, before: &Gains, hit: &HitEstimate) -> Gains {
    let first = if gains.sustain_db == Gains::FLAT.sustain_db { FIRST_CYMBAL_BAND } else { 0 };
    let spared = |ringing: PerBand| {
        from_fn(|band| {
            let share = if band < first { 0.0 } else { ringing[band] };
            gains.sustain_db[band] + share * (before.sustain_db[band] - gains.sustain_db[band])
        })
    };
    Gains { sustain_db: spared(hit.ringing_after), attack_db: spared(hit.ringing_under), ..gains }
}
