//! The level stage: the one place that matches loudness, bounds peaks and holds the ceiling, for every
//! timing and both engines.
//!
//! Its make-up gain goes into the processor's gains, where Range and Max Boost can bound each band.
//! All else it does to the shaped audio.

mod energies;
mod makeup;
mod output;
mod peak_guard;

use std::array::from_fn;

pub use makeup::Matching;

use super::Settings;
use super::processor::Gains;
use super::processor::bands::{BANDS, PerBand};
use super::solver::Solution;
use crate::dsp::simd;
use energies::Energies;
use makeup::Makeup;
use output::OutputStage;
use peak_guard::PeakGuard;

/// The most that peaks rise over the track's own, at the usual Range.
const GUARDED_RISE_DB: f32 = 5.7;
/// Beside the square of a hit's peak, it is worth a few milliseconds of that hit.
const FIRST_ENERGY: f32 = 0.002;
/// Beside the square of the highest peak, -60 dB.
const LEAST_ENERGY: f32 = 1e-6;
/// Bands in which an earlier hit rings follow the make-up gain no faster than this.
const RING_DB_PER_SECOND: f32 = 20.0;

/// When and how a solution takes over.
#[derive(Clone, Copy)]
pub struct Arrival {
    /// Counted from the last reset.
    pub frame: u64,
    pub spares_ultrasound: bool,
    /// If it is for a new hit, whose loudness is matched by itself.
    pub hit: Option<Hit>,
}

impl Arrival {
    pub fn at(frame: u64) -> Self {
        Self { frame, spares_ultrasound: true, hit: None }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Hit {
    pub peak: f32,
    /// For each band, from 0 to 1: how far it is earlier sound that still rings, under the hit's
    /// attack and after it. That keeps the gain that it had.
    pub ringing_under: PerBand,
    pub ringing_after: PerBand,
}

#[derive(Clone, Copy, Default)]
pub struct Levelling {
    /// Without it, the solver's make-up gain stands.
    pub matching: Option<Matching>,
    /// The track's highest sample, if that is known before it plays.
    pub known_peak: Option<f32>,
    /// A gain on the whole, to reach by the end of the step. It has been matched in loudness already.
    pub fade: Option<f32>,
}

/// The gains, on their way to a solution's.
struct Course {
    /// Without the measured make-up gain.
    gains: Gains,
    goal: Gains,
    /// The most that make-up gain may raise each band to.
    ceilings_db: PerBand,
    arrival: Arrival,
    makeup: Makeup,
    ring_makeup_db: f32,
    /// With it.
    applied: Gains,
}

impl Course {
    fn flat() -> Self {
        Self {
            gains: Gains::FLAT,
            goal: Gains::FLAT,
            ceilings_db: [f32::INFINITY; BANDS],
            arrival: Arrival::at(0),
            makeup: Makeup::default(),
            ring_makeup_db: 0.0,
            applied: Gains::FLAT,
        }
    }
}

pub struct LevelStage {
    /// In frames, and in seconds.
    step: usize,
    step_seconds: f32,
    course: Course,
    levelling: Levelling,
    channels: usize,
    /// The present gain of a fade, and its change in each frame.
    fade: [f32; 2],
    energies: Energies,
    guard: PeakGuard,
    output: OutputStage,
}

impl LevelStage {
    pub fn new(sample_rate: f64, channels: usize, step: usize) -> Self {
        Self {
            step,
            step_seconds: (step as f64 / sample_rate) as f32,
            course: Course::flat(),
            levelling: Levelling::default(),
            channels,
            fade: [1.0, 0.0],
            energies: Energies::new(sample_rate, channels),
            guard: PeakGuard::new(sample_rate, channels),
            output: OutputStage::new(sample_rate, channels),
        }
    }

    /// In frames.
    pub fn latency(&self, has_ceiling: bool) -> usize {
        self.output.latency(has_ceiling)
    }

    pub fn reset(&mut self, has_ceiling: bool) {
        self.course = Course::flat();
        (self.fade, self.levelling) = ([1.0, 0.0], Levelling::default());
        self.energies.reset();
        self.guard.reset();
        self.output.reset(has_ceiling);
    }

    /// Sends the gains toward those of `solution`.
    pub fn aim(&mut self, solution: &Solution, arrival: Arrival) {
        let (course, mut goal) = (&mut self.course, solution.gains);
        let mut ceilings_db = solution.boosts_db;
        goal.ultrasound_spared = arrival.spares_ultrasound.into();
        if let Some(hit) = arrival.hit {
            let (own_db, before_db) = (goal.sustain_db, course.applied.sustain_db);
            let spared = |ringing: PerBand| {
                from_fn(|band| own_db[band] + ringing[band] * (before_db[band] - own_db[band]))
            };
            (goal.sustain_db, goal.attack_db) =
                (spared(hit.ringing_after), spared(hit.ringing_under));
            course.gains = course.applied;
            course.makeup = Makeup::after(FIRST_ENERGY * hit.peak.powi(2) * self.step as f32);
            course.ring_makeup_db = 0.0;
            ceilings_db[1..].fill(f32::INFINITY);
        } else if goal == course.goal && course.arrival.hit.is_none() {
            return;
        }
        (course.goal, course.arrival, course.ceilings_db) = (goal, arrival, ceilings_db);
    }

    /// The gains to reach by the end of the step that starts at `frame`.
    pub fn step(&mut self, frame: u64, levelling: Levelling, settings: &Settings) -> Gains {
        let [from, to] = [self.levelling, levelling].map(|one| one.fade.unwrap_or(1.0));
        (self.levelling, self.fade) = (levelling, [from, (to - from) / self.step as f32]);
        self.guard.end_step();
        let course = &mut self.course;
        let frames_left = course.arrival.frame.saturating_sub(frame) as f32;
        course.gains.approach(&course.goal, (self.step as f32 / frames_left).min(1.0));
        let Some(matching) = levelling.matching else { return course.gains };

        let (energies, Gains { sustain_db, attack_db, .. }) = (self.energies.take(), course.gains);
        if course.arrival.hit.is_none() || frames_left == 0.0 {
            let depth_db = simd::peak(&sustain_db).max(simd::peak(&attack_db));
            let highest_db = (settings.max_boost_db - simd::max(&sustain_db)).max(0.0);
            let (seconds, is_wanted) = (self.step_seconds, settings.matches_loudness);
            course.makeup.least_energy =
                LEAST_ENERGY * self.guard.coming_peak().powi(2) * self.step as f32;
            course.makeup.update(energies, seconds, matching, is_wanted, depth_db, highest_db);
        }
        let (makeup_db, most_db) = (course.makeup.gain_db, RING_DB_PER_SECOND * self.step_seconds);
        course.ring_makeup_db += (makeup_db - course.ring_makeup_db).clamp(-most_db, most_db);
        let ringing = course.arrival.hit.unwrap_or_default().ringing_after;
        let boost_db = settings.range_db.min(settings.max_boost_db);
        let made_up = |gains_db: PerBand| {
            from_fn(|band| {
                let added_db = makeup_db + ringing[band] * (course.ring_makeup_db - makeup_db);
                let ceiling_db = course.ceilings_db[band].max(gains_db[band]).min(boost_db);
                (gains_db[band] + added_db).min(ceiling_db).max(-settings.range_db)
            })
        };
        course.applied = Gains {
            sustain_db: made_up(sustain_db),
            attack_db: made_up(attack_db),
            ..course.gains
        };
        course.applied
    }

    /// Takes the input before any delay.
    pub fn look_ahead(&mut self, input: &[f32]) {
        self.guard.look_ahead(input);
    }

    /// Bounds the peaks of the `wet` frames, and replaces the `dry` ones with the output.
    pub fn process(
        &mut self,
        dry: &mut [f32],
        wet: &mut [f32],
        rest: &mut [f32],
        settings: &Settings,
    ) {
        let rise_db = GUARDED_RISE_DB * settings.range_excess();
        let is_fading = self.fade != [1.0, 0.0];
        if is_fading {
            self.energies.add(dry, wet);
            for frame in wet.chunks_mut(self.channels) {
                self.fade[0] += self.fade[1];
                frame.iter_mut().for_each(|sample| *sample *= self.fade[0]);
            }
        }
        self.guard.process(dry, wet, rise_db, self.levelling.known_peak);
        if self.levelling.matching.is_some() && !is_fading {
            self.energies.add(dry, wet);
        }
        self.output.process(dry, wet, rest, settings);
    }

    /// It comes last, and acts on all that leaves the plugin.
    pub fn hold_ceiling(&mut self, output: &mut [f32], settings: &Settings) {
        self.output.hold_ceiling(output, settings);
    }
}
