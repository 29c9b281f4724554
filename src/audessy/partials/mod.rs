//! The Partials engine: finds the note in each hop, solves for a gain for each of its harmonics, and
//! applies those to the original signal.
//!
//! Where frequencies move, or the residual has a level of its own, partials are also resynthesised.
//! With nothing to change, the input passes exactly.

mod analysis;
mod filter;
mod listener;
pub mod problem;
mod synthesis;
mod variation;

use std::array::from_fn;

pub use listener::LineListener;

use super::axis::Axis;
use super::guidance::TickReport;
use super::model::grid::{Curve, PerNode, Place, k_weights};
use super::model::line::Line;
use super::processor::HarmonicGains;
use super::processor::bands::WHOLE_HZ;
use super::stage::{Moment, Plan, Source, Stage};
use super::{ATTRIBUTES, Control, Engine, MODELLED, Routing, Settings, Timing, zones};
use crate::analysis::measure::TARGETS;
use crate::analysis::partials::harmonics::{COUNT, Harmonics};
use crate::analysis::partials::pitch;
use crate::analysis::partials::tracker::Tracker;
use crate::dsp::{db_to_gain, fast, simd, smooth, stats};
use analysis::{FrameAnalyzer, MAX_PARTIALS};
use filter::{AHEAD_HOPS, HarmonicFilter};
use problem::{HarmonicProblem, STRETCH, UNKNOWNS};
use synthesis::{Synthesizer, Voice};
use variation::Variation;

const ITERATIONS: usize = 3;
/// The last note's gains stay through a consonant or a change of note, and then fade.
const HOLD_SECONDS: f32 = 0.06;
const FADE_OUT_SECONDS: f32 = 0.12;
const LONGEST_GLIDE_SECONDS: f32 = 0.03;
const STRETCH_RESPONSES: f32 = 10.0;

#[derive(Default)]
struct State {
    /// The last pitched frame, for as long as its targets are heard, and how long ago that was.
    note: Option<Harmonics>,
    unpitched_seconds: f32,
    /// Its harmonics averaged over the response time, with amplitudes that sum to 1.
    average: Harmonics,
    averaged_hops: f32,
    variation: Variation,
    solution: [f64; UNKNOWNS],
    applied: [f32; UNKNOWNS],
    residual: Option<f32>,
    /// Whether the oscillators have been needed.
    has_voices: bool,
    /// The frames of the hop that have come in. `None` with the Spectrum engine.
    filled: Option<usize>,
}

pub struct PartialsEngine {
    hop: usize,
    hop_seconds: f32,
    analyzer: FrameAnalyzer,
    tracker: Tracker<Voice>,
    synthesizer: Synthesizer,
    filter: HarmonicFilter,
    k_weights: PerNode,
    /// For each channel, a hop that goes out as the next comes in.
    audio: Vec<Vec<f32>>,
    state: State,
}

impl PartialsEngine {
    pub fn new(sample_rate: f64, channels: usize, hop: usize) -> Self {
        Self {
            hop,
            hop_seconds: (hop as f64 / sample_rate) as f32,
            analyzer: FrameAnalyzer::new(sample_rate as f32, channels, hop),
            tracker: Tracker::new(MAX_PARTIALS),
            synthesizer: Synthesizer::new(sample_rate as f32, channels, hop),
            filter: HarmonicFilter::new(sample_rate as f32, channels, hop),
            k_weights: k_weights(),
            audio: vec![vec![0.0; hop]; channels],
            state: State::default(),
        }
    }

    /// Replaces the hop that has come in with an earlier one, shaped. In Steady the gains are solved
    /// for on the line that was learnt. The targets allow for the equaliser's curve, `later_db`.
    fn next_hop(&mut self, moment: &Moment, later_db: &[f32], report: &mut TickReport) {
        let Moment { settings, guidance, routing, .. } = *moment;
        let line = guidance.learnt.line.filter(|_| routing.timing == Timing::Steady);
        let found = self.analyzer.analyze(&self.audio, self.state.note.map(|note| note.f0_hz));
        report.unpitched = found.err();
        self.state.unpitched_seconds += self.hop_seconds;
        if let Ok(note) = found {
            if report.learns {
                Line::of(&note, self.hop_seconds).add_to(&mut report.line);
            }
            self.state.unpitched_seconds = 0.0;
            // A shift is asked of each note as it is. Only a value that is set leaves room for playing.
            let is_set = settings.targets[MODELLED..].iter().any(|one| one.control == Control::Set);
            self.follow(note, if is_set { settings.response_seconds } else { 0.0 });
            self.solve(moment, line, later_db, report);
        }
        let presence = smooth::ramp(
            self.state.unpitched_seconds,
            HOLD_SECONDS + FADE_OUT_SECONDS,
            HOLD_SECONDS,
        );
        self.state.note.take_if(|_| presence == 0.0);
        self.analyzer.delayed(&mut self.audio);
        self.resynthesize(presence * self.state.applied[STRETCH], settings.residual);
        let gains = |note| {
            self.gains(&note, &line.map_or(note, |line| line.loud()), presence, settings, later_db)
        };
        report.harmonic_gains = self.state.note.map(gains);
        let ahead = |channel| {
            (!self.state.has_voices).then(|| self.analyzer.ahead(channel, AHEAD_HOPS * self.hop))
        };
        self.filter.process(&mut self.audio, ahead, report.harmonic_gains.as_ref());
    }

    fn follow(&mut self, mut harmonics: Harmonics, response_seconds: f32) {
        let state = &mut self.state;
        if !state
            .note
            .replace(harmonics)
            .is_some_and(|before| pitch::is_same_note(before.f0_hz, harmonics.f0_hz))
        {
            state.averaged_hops = 0.0;
            state.variation.forget();
        }
        let total = simd::sum(&harmonics.amplitudes);
        harmonics.amplitudes.iter_mut().for_each(|amplitude| *amplitude /= total);
        state.variation.follow(&harmonics.amplitudes, self.hop_seconds);
        state.averaged_hops += 1.0;
        // The average is of the stretch of each harmonic, so that it moves with the pitch.
        let share =
            smooth::share(self.hop_seconds, response_seconds).max(1.0 / state.averaged_hops);
        let average = &mut state.average;
        let transposition = harmonics.f0_hz / average.f0_hz.max(1.0);
        average.hz.iter_mut().for_each(|hz| *hz *= transposition);
        (average.f0_hz, average.count) = (harmonics.f0_hz, harmonics.count);
        average.centres_hz = harmonics.centres_hz;
        smooth::approach_all(&mut average.hz, &harmonics.hz, share);
        smooth::approach_all(&mut average.amplitudes, &harmonics.amplitudes, share);
    }

    fn solve(
        &mut self,
        moment: &Moment,
        line: Option<Line>,
        later_db: &[f32],
        report: &mut TickReport,
    ) {
        let (settings, calibration) = (moment.settings, &moment.guidance.calibration);
        let state = &mut self.state;
        let (source, values) =
            (line.map_or(state.average, |line| line.typical()), line.map(|line| line.values()));
        let later = source.hz.map(|hz| db_to_gain(Place::of(hz).interpolate(later_db)));
        let read = |index: usize, value: f32| {
            let calibrated = || Axis::of(TARGETS[index]).moved(value, calibration.biases[index]);
            values.and_then(|values| values[index]).unwrap_or_else(calibrated)
        };
        let problem =
            HarmonicProblem::new(source, later, state.variation.of_source(), settings, read);
        if problem.is_met_already() {
            state.solution = [0.0; UNKNOWNS];
        } else {
            problem.report_shortfalls(
                &problem.solver().solve(&problem, &mut state.solution, ITERATIONS),
                report,
            );
        }
        let stretch = state.applied[STRETCH];
        let glide_seconds = (settings.response_seconds / 2.0).min(LONGEST_GLIDE_SECONDS);
        // A new note has its own gains from its start.
        let glide = smooth::share(self.hop_seconds, glide_seconds).max(1.0 / state.averaged_hops);
        smooth::approach_all(&mut state.applied, &state.solution.map(|value| value as f32), glide);
        // A string's stiffness stays as it is through a note. Partials that slid would be heard to.
        let share = smooth::share(self.hop_seconds, STRETCH_RESPONSES * settings.response_seconds);
        state.applied[STRETCH] = stretch;
        let goal = state.solution[STRETCH] as f32;
        smooth::approach(&mut state.applied[STRETCH], goal, share.max(1.0 / state.averaged_hops));
        problem
            .report_predictions(&state.applied.map(f64::from), &mut report.targets[ATTRIBUTES..]);
        state.variation.aim(&problem.shaped(&state.solution).amplitudes, moment, report);
    }

    /// For `note`, at the level that keeps the loudness of `typical`, and within all bounds.
    fn gains(
        &self,
        note: &Harmonics,
        typical: &Harmonics,
        presence: f32,
        settings: &Settings,
        later_db: &[f32],
    ) -> HarmonicGains {
        let State { applied, variation, .. } = &self.state;
        let (unknowns, stretch) = (applied.map(f64::from), presence * applied[STRETCH]);
        let hz: [f32; COUNT] = from_fn(|index| {
            let hz = note.centres_hz[index];
            hz + problem::detune_hz(hz, (index + 1) as f32, note.f0_hz, stretch)
        });
        let gains_db: [f32; COUNT] = from_fn(|index| {
            let share = zones::share(&settings.zones, [hz[index]; 2], 1.0).min(1.0);
            share * presence * (problem::gain_db(&unknowns, index) + variation.gains_db[index])
        });
        let powers: [f32; COUNT] = from_fn(|index| {
            typical.amplitudes[index].powi(2)
                * Place::of(typical.hz[index]).interpolate(&self.k_weights)
        });
        let shaped = simd::dot(&powers, &gains_db.map(|db| db_to_gain(2.0 * db)));
        let has_focus = settings.focus_hz != WHOLE_HZ;
        // Only the gains' ratios matter to the targets, unless a Focus pins some of them.
        let level_db = if has_focus { 0.0 } else { fast::power_db(simd::sum(&powers) / shaped) };
        let (range_db, [low_hz, highest_hz]) = (settings.range_db, settings.focus_hz);
        let gains_db = from_fn(|index| {
            let later_db = Place::of(hz[index]).interpolate(later_db);
            let most_db = (range_db.min(settings.max_boost_db) - later_db).max(0.0);
            let gain_db =
                (gains_db[index] + level_db).min(most_db).max((-range_db - later_db).min(0.0));
            if has_focus && !(low_hz..=highest_hz).contains(&hz[index]) { 0.0 } else { gain_db }
        });
        HarmonicGains { hz, gains_db, highest_hz }
    }

    /// Moves the partials by `stretch`, and brings all else to the level of the `residual`.
    fn resynthesize(&mut self, stretch: f32, residual: f32) {
        let State { note, residual: level, has_voices, .. } = &mut self.state;
        let level = level.get_or_insert(residual);
        let before = *level;
        smooth::approach(level, residual, smooth::share(self.hop_seconds, LONGEST_GLIDE_SECONDS));
        *has_voices |= stretch != 0.0 || (before, *level) != (1.0, 1.0);
        if !*has_voices {
            return;
        }
        for channel in &mut self.audio {
            for (sample, index) in channel.iter_mut().zip(0u16..) {
                *sample *= before + (*level - before) * f32::from(index) / self.hop as f32;
            }
        }
        let detune_hz = |hz: f32| {
            let Some(note) = *note else { return 0.0 };
            let misses = note.centres_hz.map(|centre_hz| -(centre_hz - hz).abs());
            let nearest = stats::first_max(&misses);
            let number = (hz / note.centres_hz[nearest] * (nearest + 1) as f32).round().max(1.0);
            problem::detune_hz(hz, number, note.f0_hz, stretch)
        };
        self.analyzer.pick_partials(note.map(|note| note.f0_hz));
        self.tracker.advance(&self.analyzer.partials, Voice::default);
        self.synthesizer.add(
            &mut self.tracker.partials,
            &self.analyzer,
            detune_hz,
            *level,
            &mut self.audio,
        );
    }
}

impl Stage for PartialsEngine {
    fn latency(&self, routing: Routing, _: usize) -> usize {
        if routing.engine == Engine::Partials { self.hop + self.analyzer.delay() } else { 0 }
    }

    fn reset(&mut self, routing: Routing, _: usize) {
        self.analyzer.reset();
        self.filter.reset();
        self.tracker.partials.clear();
        self.audio.iter_mut().for_each(|channel| channel.fill(0.0));
        let filled = (routing.engine == Engine::Partials).then_some(self.hop);
        self.state = State { filled, ..State::default() };
    }

    fn step(&mut self, moment: &Moment, plan: &mut Plan, report: &mut TickReport) {
        if self.state.filled == Some(self.hop) {
            let curve = Curve::new(&plan.gains.edges_hz, moment.sample_rate);
            self.next_hop(moment, &curve.gains_db(&plan.gains.sustain_db), report);
            self.state.filled = Some(0);
        }
        plan.has_unmodelled_gains |= self.state.filled.is_some();
    }

    fn process(&mut self, audio: &mut [f32], _: Source, _: &Plan) {
        let (Some(filled), channels) = (&mut self.state.filled, self.audio.len()) else { return };
        for (index, channel) in self.audio.iter_mut().enumerate() {
            let samples = audio.iter_mut().skip(index).step_by(channels);
            samples.zip(&mut channel[*filled..]).for_each(|(a, b)| std::mem::swap(a, b));
        }
        *filled += audio.len() / channels;
    }
}
