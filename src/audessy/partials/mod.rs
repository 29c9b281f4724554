//! The Partials engine: tracks a sound's partials, solves for their amplitudes and frequencies, and
//! resynthesises them over the residual.
//!
//! The residual is the input less its partials, so the output is the input plus the difference of
//! two banks of oscillators. With nothing to change that difference is zero, and the null is exact.

mod analysis;
pub mod problem;
mod synthesis;
mod variation;

use super::guidance::{Calibration, TickReport};
use super::model::grid::Place;
use super::{ATTRIBUTES, Settings};
use crate::analysis::partials::harmonics::{COUNT, Harmonics};
use crate::analysis::partials::pitch;
use crate::analysis::partials::tracker::Tracker;
use crate::dsp::{db_to_gain, simd, smooth};
use analysis::{FrameAnalyzer, MAX_PARTIALS};
use problem::{HarmonicProblem, STRETCH, UNKNOWNS};
use synthesis::{Change, Synthesizer, Voice};
use variation::Variation;

const ITERATIONS: usize = 3;
/// Harmonic targets come in on a note, and fade when there is none.
const FADE_IN_SECONDS: f32 = 0.03;
const FADE_OUT_SECONDS: f32 = 0.12;
const LONGEST_GLIDE_SECONDS: f32 = 0.03;
/// Above the harmonics that are solved for, the last one's gain tapers off by this harmonic.
const TAPER_END: f32 = 60.0;

#[derive(Default)]
struct State {
    /// The last pitched frame, for as long as its targets are heard.
    note: Option<Harmonics>,
    /// Its harmonics averaged over the response time, with amplitudes that sum to 1.
    average: Harmonics,
    averaged_hops: f32,
    variation: Variation,
    solution: [f64; UNKNOWNS],
    applied: [f32; UNKNOWNS],
    /// How far the targets are in force, from 0 to 1.
    presence: f32,
    residual: Option<f32>,
}

pub struct PartialsEngine {
    hop: usize,
    hop_seconds: f32,
    analyzer: FrameAnalyzer,
    tracker: Tracker<Voice>,
    synthesizer: Synthesizer,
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
            audio: vec![vec![0.0; hop]; channels],
            state: State::default(),
        }
    }

    /// In frames.
    pub fn latency(&self) -> usize {
        self.hop + self.analyzer.delay()
    }

    pub fn reset(&mut self) {
        self.analyzer.reset();
        self.tracker.partials.clear();
        self.audio.iter_mut().for_each(|channel| channel.fill(0.0));
        self.state = State::default();
    }

    /// Swaps interleaved input for shaped audio, from frame `start` of the hop.
    pub fn exchange(&mut self, audio: &mut [f32], start: usize) {
        let channels = self.audio.len();
        for (index, channel) in self.audio.iter_mut().enumerate() {
            let samples = audio.iter_mut().skip(index).step_by(channels);
            samples.zip(&mut channel[start..]).for_each(|(a, b)| std::mem::swap(a, b));
        }
    }

    /// Replaces the hop that has come in with an earlier one, shaped. `later_db` is the curve that
    /// the Spectrum engine will then apply, for which the targets allow.
    pub fn next_hop(
        &mut self,
        settings: &Settings,
        calibration: &Calibration,
        later_db: &[f32],
        report: &mut TickReport,
    ) {
        let found = self.analyzer.analyze(&self.audio, self.state.note.map(|note| note.f0_hz));
        report.unpitched = found.err();
        let state = &mut self.state;
        let fade = if found.is_ok() {
            self.hop_seconds / FADE_IN_SECONDS
        } else {
            -self.hop_seconds / FADE_OUT_SECONDS
        };
        state.presence = (state.presence + fade).clamp(0.0, 1.0);
        if let Ok(harmonics) = found {
            self.follow(harmonics, settings.response_seconds);
            self.solve(settings, calibration, later_db, report);
        } else if state.presence == 0.0 {
            state.note = None;
        }

        let state = &mut self.state;
        let residual = state.residual.get_or_insert(settings.residual);
        let residual_before = *residual;
        smooth::approach(
            residual,
            settings.residual,
            smooth::share(self.hop_seconds, LONGEST_GLIDE_SECONDS),
        );
        let residuals = (residual_before, *residual);
        self.analyzer.delayed(&mut self.audio);
        for channel in self.audio.iter_mut().filter(|_| residuals != (1.0, 1.0)) {
            channel.iter_mut().zip(0u16..).for_each(|(sample, index)| {
                *sample *=
                    residuals.0 + (residuals.1 - residuals.0) * f32::from(index) / self.hop as f32
            });
        }
        self.resynthesize(residuals.1, settings);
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
        smooth::approach_all(&mut average.hz, &harmonics.hz, share);
        smooth::approach_all(&mut average.amplitudes, &harmonics.amplitudes, share);
    }

    fn solve(
        &mut self,
        settings: &Settings,
        calibration: &Calibration,
        later_db: &[f32],
        report: &mut TickReport,
    ) {
        let state = &mut self.state;
        let later = state.average.hz.map(|hz| db_to_gain(Place::of(hz).interpolate(later_db)));
        let problem = HarmonicProblem::new(
            state.average,
            later,
            state.variation.of_source(),
            settings,
            calibration,
        );
        if problem.is_met_already() {
            state.solution = [0.0; UNKNOWNS];
        } else {
            problem.report_shortfalls(
                &problem.solver().solve(&problem, &mut state.solution, ITERATIONS),
                report,
            );
        }
        let glide = smooth::share(
            self.hop_seconds,
            (settings.response_seconds / 2.0).min(LONGEST_GLIDE_SECONDS),
        );
        smooth::approach_all(&mut state.applied, &state.solution.map(|value| value as f32), glide);
        problem
            .report_predictions(&state.applied.map(f64::from), &mut report.targets[ATTRIBUTES..]);
        state.variation.aim(
            &problem.shaped(&state.solution).amplitudes,
            settings,
            calibration,
            report,
        );
    }

    fn resynthesize(&mut self, residual: f32, settings: &Settings) {
        let state = &self.state;
        let mut gains: [f32; COUNT] = std::array::from_fn(|index| {
            db_to_gain(state.presence * (state.applied[index] + state.variation.gains_db[index]))
        });
        if let Some(note) = state.note {
            // Only the gains' ratios matter to the targets, so their level is free to be the source's.
            let power = |gains: &[f32; COUNT]| {
                simd::sum_pairs(gains, &note.amplitudes, |gain, amplitude| {
                    (gain * amplitude).powi(2)
                })
            };
            let level = (power(&[1.0; COUNT]) / power(&gains)).sqrt();
            let [least, most] =
                [-settings.range_db, settings.range_db.min(settings.max_boost_db)].map(db_to_gain);
            gains = gains.map(|gain| (gain * level).max(least).min(most));
        }
        let change = |hz: f32| {
            let Some(note) = state.note else { return Change::NONE };
            let index = (0..note.count)
                .min_by(|&a, &b| (note.hz[a] - hz).abs().total_cmp(&(note.hz[b] - hz).abs()))
                .unwrap_or(0);
            let reach = if hz > note.hz[note.count - 1] {
                smooth::ramp(hz / note.f0_hz, TAPER_END, COUNT as f32)
            } else {
                f32::from((note.hz[index] - hz).abs() < 0.4 * note.f0_hz)
            };
            Change {
                gain: gains[index].powf(reach),
                detune_hz: reach
                    * state.presence
                    * problem::detune_hz(&note, index, state.applied[STRETCH]),
            }
        };
        self.analyzer.pick_partials(state.note.map(|note| note.f0_hz));
        self.tracker.advance(&self.analyzer.partials, Voice::default);
        self.synthesizer.add(
            &mut self.tracker.partials,
            &self.analyzer,
            change,
            residual,
            &mut self.audio,
        );
    }
}
