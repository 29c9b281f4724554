//! The resonance stage: it finds peaks that stand out from their surroundings, and cuts them while
//! they do.
//!
//! It hears only the past and its filters are of minimum phase, so it has no latency and no pre-echo.
//! Every channel gets the same cuts.

mod rings;
mod spectrum;

use super::guidance::TickReport;
use super::processor::{CUTS, Cut, Gains};
use super::stage::{Moment, Plan, STEPS_PER_HOP, Source, Stage};
use super::{Routing, Settings, zones};
use crate::dsp::bell::Bell;
use crate::dsp::{db_to_gain, smooth, stats};
use rings::DEEPEST_DB;
use spectrum::{RecentSpectrum, STEPS, hz_of};

/// The spectrum is taken once in so many steps, about 23 ms. Its parts fall on steps of their own,
/// and none on the start of a hop, where the other stages work.
const CYCLE: usize = 2 * STEPS_PER_HOP;
const TRANSFORM_STEPS: [usize; 4] = [5, 12, 8, 3];
const AVERAGE_STEP: usize = 21;
const AIM_STEP: usize = 27;

const RISE_SECONDS: f32 = 0.1;
const FALL_SECONDS: f32 = 0.1;
/// A cut follows a ring that is within so many steps of the spectrum, over this long.
const REACH: f32 = 2.5;
const SLIDE_SECONDS: f32 = 0.1;
/// A ring is cut once it has been found so many times running, which the start of a note is not.
const SIGHTINGS: u8 = 4;
/// A shallower cut may jump to another ring, and one this shallow has ended.
const FAINT_DB: f32 = 0.3;
const ENDED_DB: f32 = 0.01;
/// The deepest cut takes under 0.5 dB at this ratio from its centre.
const SKIRT: f32 = 1.27;

/// Each pair is where a cut is, and where it is going.
#[derive(Clone, Copy, Default)]
struct Course {
    places: [f32; 2],
    depths_db: [f32; 2],
    sightings: u8,
}

pub struct Resonance {
    channels: usize,
    /// In frames.
    step: usize,
    spectrum: RecentSpectrum,
    courses: [Course; CUTS],
    bells: [Bell; CUTS],
}

impl Resonance {
    pub fn new(sample_rate: f64, channels: usize, hop: usize) -> Self {
        Self {
            channels,
            step: hop / STEPS_PER_HOP,
            spectrum: RecentSpectrum::new(sample_rate, channels),
            courses: Default::default(),
            bells: std::array::from_fn(|_| Bell::new(Cut::Q, channels)),
        }
    }

    /// Gives the worst rings a cut each: the one that is there already, or else one that is idle.
    fn aim(&mut self, settings: &Settings, later: &Gains) {
        let (mut places, mut depths_db) = ([0.0; STEPS], [0.0; STEPS]);
        let (levels_db, pitch) = (self.spectrum.levels_db(), self.spectrum.pitch());
        for (index, ring) in rings::find(&levels_db, pitch).enumerate() {
            (places[index], depths_db[index]) =
                (ring.place, depth_db(ring.excess_db, hz_of(ring.place), settings, later));
        }
        for course in &mut self.courses {
            let was_found = std::mem::take(&mut course.depths_db[1]) > 0.0;
            let is_cutting = course.depths_db[0] >= FAINT_DB;
            course.sightings =
                if was_found || is_cutting { SIGHTINGS.min(course.sightings + 1) } else { 0 };
        }
        for _ in 0..CUTS {
            let worst = stats::first_max(&depths_db);
            let (place, depth_db) = (places[worst], std::mem::take(&mut depths_db[worst]));
            let is_there = |course: &Course| {
                (course.sightings > 0 || course.depths_db != [0.0; 2])
                    && (course.places[1] - place).abs() <= REACH
            };
            let is_idle = |course: &Course| course.sightings == 0 && course.depths_db[1] == 0.0;
            let there = self.courses.iter().position(is_there);
            let Some(index) =
                there.or(self.courses.iter().position(is_idle)).filter(|_| depth_db > 0.0)
            else {
                continue;
            };
            let course = &mut self.courses[index];
            let is_heard = there.is_some() && course.depths_db[0] > 0.0;
            course.places = [if is_heard { course.places[0] } else { place }, place];
            course.depths_db[1] = course.depths_db[1].max(depth_db);
        }
    }
}

/// The cut for a ring, within the controls and what the equaliser's `later` gains leave of the Range.
fn depth_db(excess_db: f32, hz: f32, settings: &Settings, later: &Gains) -> f32 {
    let [low_hz, high_hz] = settings.focus_hz;
    let is_in_focus = (SKIRT * low_hz..high_hz / SKIRT).contains(&hz);
    let share = f32::from(is_in_focus) * zones::share(&settings.zones, [hz; 2], SKIRT);
    let later_db = later.sustain_db[later.edges_hz.partition_point(|&edge| edge <= hz)];
    let wanted_db = (excess_db * share.max(1.0)).min(DEEPEST_DB) * share.min(1.0);
    (settings.resonance * settings.amount * wanted_db).min(settings.range_db + later_db.min(0.0))
}

impl Stage for Resonance {
    fn reset(&mut self, _: Routing, _: usize) {
        self.spectrum.reset();
        self.courses = Default::default();
        self.bells.iter_mut().for_each(Bell::reset);
    }

    fn step(&mut self, moment: &Moment, plan: &mut Plan, report: &mut TickReport) {
        let (seconds, is_on) =
            (self.step as f32 / moment.sample_rate, moment.settings.resonance > 0.0);
        match (moment.frame / self.step as u64) as usize % CYCLE {
            AIM_STEP if !is_on => {
                self.spectrum.forget();
                self.courses.iter_mut().for_each(|course| course.depths_db[1] = 0.0);
            }
            _ if !is_on => {}
            AVERAGE_STEP => self.spectrum.average(CYCLE as f32 * seconds),
            AIM_STEP => self.aim(moment.settings, &plan.gains),
            step => (0..self.channels)
                .filter(|channel| TRANSFORM_STEPS[channel % TRANSFORM_STEPS.len()] == step)
                .for_each(|channel| self.spectrum.transform(channel)),
        }
        plan.has_unmodelled_gains |= is_on;
        for ((course, bell), cut) in
            self.courses.iter_mut().zip(&mut self.bells).zip(&mut report.cuts)
        {
            let Course { places: [place, goal], depths_db: [depth_db, wanted_db], sightings } =
                course;
            let goal_db = if *sightings == SIGHTINGS { *wanted_db } else { 0.0 };
            if (*depth_db, goal_db) == (0.0, 0.0) {
                bell.reset();
                *cut = Cut::default();
                continue;
            }
            smooth::approach(place, *goal, smooth::share(seconds, SLIDE_SECONDS));
            let glide_seconds = if goal_db > *depth_db { RISE_SECONDS } else { FALL_SECONDS };
            smooth::approach(depth_db, goal_db, smooth::share(seconds, glide_seconds));
            *depth_db *= f32::from(goal_db > 0.0 || *depth_db > ENDED_DB);
            *cut = Cut { hz: hz_of(*place), depth_db: *depth_db };
            bell.glide_to(cut.hz / moment.sample_rate, db_to_gain(-cut.depth_db), self.step);
            plan.has_unmodelled_gains = true;
        }
    }

    fn process(&mut self, audio: &mut [f32], _: Source, _: &Plan) {
        self.spectrum.listen(audio);
        self.bells.iter_mut().for_each(|bell| bell.process(audio));
    }
}
