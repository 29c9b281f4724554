//! The level stage: the one place that matches loudness, bounds peaks and holds the ceiling.
//!
//! Its make-up gain goes into the equaliser's gains, where Range and Max Boost can bound each band.
//! It forgets: sound of over a few seconds ago has no say in what it does.

mod energies;
mod makeup;
mod output;
mod peak_guard;
mod solo;

use std::array::from_fn;

pub use output::Output;

use super::Routing;
use super::guidance::TickReport;
use super::processor::Gains;
use super::processor::bands::PerBand;
use super::solver::{Arrival, Bounds};
use super::stage::{Matching, Moment, Plan, Source, Stage};
use crate::dsp::loudest::Loudest;
use crate::dsp::simd;
use energies::Energies;
use makeup::Makeup;
use peak_guard::PeakGuard;

/// The most that peaks rise over the track's own, at the usual Range.
const GUARDED_RISE_DB: f32 = 5.7;
/// A hit's initial energy, as a fraction of its peak squared.
const FIRST_ENERGY: f32 = 0.002;
/// As a fraction of the recent peak squared, -60 dB.
const LEAST_ENERGY: f32 = 1e-6;
/// Bands in which an earlier hit rings follow the make-up gain no faster than this.
const RING_DB_PER_SECOND: f32 = 20.0;
/// For gains that no model predicts. Only what is missed by much is made up.
const UNMODELLED: Matching =
    Matching { memory_seconds: 1.5, glide_seconds: 0.1, tolerance_db: 0.5, tail: 0.0 };

pub struct Level {
    /// In frames, and in seconds.
    step: f32,
    step_seconds: f32,
    makeup: Makeup,
    ring_makeup_db: f32,
    /// The peak of the step that is coming in, ahead of any delay, and of those before it.
    newest_peak: f32,
    loudest: Loudest,
    /// How far peaks may rise, and over what.
    bound: (f32, f32),
    energies: Energies,
    guard: PeakGuard,
}

impl Level {
    pub fn new(sample_rate: f64, channels: usize, step: usize) -> Self {
        Self {
            step: step as f32,
            step_seconds: (step as f64 / sample_rate) as f32,
            makeup: Makeup::default(),
            ring_makeup_db: 0.0,
            newest_peak: 0.0,
            loudest: Loudest::default(),
            bound: (0.0, 0.0),
            energies: Energies::new(sample_rate, channels),
            guard: PeakGuard::new(sample_rate, channels),
        }
    }
}

impl Stage for Level {
    fn reset(&mut self, _: Routing, _: usize) {
        (self.makeup, self.ring_makeup_db, self.newest_peak, self.loudest) = Default::default();
        self.energies.reset();
        self.guard.reset();
    }

    fn step(&mut self, moment: &Moment, plan: &mut Plan, report: &mut TickReport) {
        let (settings, Arrival { frame, hit }) = (moment.settings, plan.arrival);
        report.peak = report.peak.max(self.newest_peak);
        if self.loudest.add(std::mem::take(&mut self.newest_peak).powi(2), self.step_seconds) {
            self.makeup.forget();
        }
        let peak = plan.known_peak.unwrap_or(self.loudest.get().sqrt());
        self.bound = (GUARDED_RISE_DB * settings.range_excess(), peak);
        plan.matching = plan.matching.or(plan.has_unmodelled_gains.then_some(UNMODELLED));
        let Some(matching) = plan.matching else { return };

        if let Some(hit) = hit.filter(|_| plan.is_new) {
            self.makeup = Makeup::after(FIRST_ENERGY * hit.peak.powi(2) * self.step);
            self.ring_makeup_db = 0.0;
        }
        let ([dry, wet], Gains { sustain_db, attack_db, rounding_db, .. }) =
            (self.energies.take(), plan.gains);
        let energies = [dry * plan.fade.unwrap_or(1.0).powi(2), wet];
        if hit.is_none() || frame <= moment.frame {
            let depth_db = simd::peak(&sustain_db).max(simd::peak(&plan.gains.onset_db()));
            let highest_db = (settings.max_boost_db - simd::max(&sustain_db)).max(0.0);
            let (seconds, is_wanted) = (self.step_seconds, settings.matches_loudness);
            self.makeup.least_energy = LEAST_ENERGY * self.loudest.get() * self.step;
            self.makeup.update(energies, seconds, matching, is_wanted, depth_db, highest_db);
        }
        let (makeup_db, most_db) = (self.makeup.gain_db, RING_DB_PER_SECOND * self.step_seconds);
        self.ring_makeup_db += (makeup_db - self.ring_makeup_db).clamp(-most_db, most_db);
        let ringing = hit.unwrap_or_default().ringing_after;
        let Bounds { floors_db, ceilings_db } = plan.solution.bounds;
        let boost_db = settings.range_db.min(settings.max_boost_db);
        let made_up = |gains_db: PerBand| {
            from_fn(|band| {
                let added_db = makeup_db + ringing[band] * (self.ring_makeup_db - makeup_db);
                let ceiling_db = ceilings_db[band].max(gains_db[band]).min(boost_db);
                let floor_db = floors_db[band]
                    .min(gains_db[band])
                    .max(-settings.range_db - rounding_db[band].min(0.0));
                (gains_db[band] + added_db).min(ceiling_db).max(floor_db)
            })
        };
        (plan.gains.sustain_db, plan.gains.attack_db) = (made_up(sustain_db), made_up(attack_db));
    }

    fn process(&mut self, audio: &mut [f32], source: Source, plan: &Plan) {
        self.newest_peak = self.newest_peak.max(simd::peak(source.newest));
        self.guard.process(source.aligned, audio, self.bound.0, self.bound.1);
        if plan.matching.is_some() {
            self.energies.add(source.aligned, audio);
        }
    }
}
