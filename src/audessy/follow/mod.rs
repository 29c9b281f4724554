//! Follow: gains that are solved for in every hop, from the source as it has been of late.
//!
//! The audio is two hops late, so a frame's gains are reached at that frame's middle.

mod bursts;
pub mod feedback_loop;
mod frames;
mod makeup;
mod tails;

use std::array::from_fn;

use super::axis::Axis;
use super::energies::Energies;
use super::guidance::{Feedback, Guidance, TickReport};
use super::model::SourceModel;
use super::model::attributes::AttributeFormulas;
use super::model::descriptors::FrameReducer;
use super::model::grid::{Curve, PerNode, k_weights, product};
use super::model::prediction::Predictor;
use super::model::problem::{COLD_ITERATIONS, Distances, GainProblem, Unknowns, asks_for_change};
use super::processor::Gains;
use super::processor::bands::Bands;
use super::{ATTRIBUTES, MODELLED, Settings};
use crate::analysis::measure::TARGETS;
use crate::dsp::{fast, simd, smooth};
use bursts::BurstLimiter;
use frames::FrameAverage;
use makeup::Makeup;
use tails::TailDetector;

/// In hops.
pub const LATENCY: usize = 2;
/// The solver starts from the last hop's answer, so it needs one iteration, or for descriptors,
/// which change with every frame, so many.
const DESCRIPTOR_ITERATIONS: usize = 2;
/// Gains glide for half the response time, but no longer than this.
const LONGEST_GLIDE_SECONDS: f32 = 0.06;
const GUIDANCE_GLIDE_SECONDS: f32 = 0.1;
/// The first models are rough, so attributes start with this share of the way, lest they overshoot.
/// They go the whole way once so much sound has been learnt.
const FIRST_SHARE: f32 = 0.7;
const WHOLE_WAY_SECONDS: f32 = 4.5;
/// A tail is let back down over this long, and playing is restored at once.
const TAIL_GLIDE_SECONDS: f32 = 0.03;

/// What changes from hop to hop.
#[derive(Default)]
struct State {
    tails: TailDetector,
    frames: FrameAverage,
    model: Option<SourceModel>,
    unknowns: Unknowns,
    /// The solution, and the two stages of its glide.
    gains: Option<[Gains; 3]>,
    is_short: [bool; MODELLED],
    makeup: Makeup,
    bursts: BurstLimiter,
    tail_db: f32,
}

pub struct Follow {
    sample_rate: f32,
    hop: usize,
    hop_seconds: f32,
    typical: SourceModel,
    k_weights: PerNode,
    reducer: FrameReducer,
    energies: Energies,
    /// Each channel's last three hops.
    inputs: Vec<Vec<f32>>,
    pub feedback: Feedback,
    state: State,
}

impl Follow {
    pub fn new(sample_rate: f64, channels: usize, hop: usize) -> Self {
        Self {
            sample_rate: sample_rate as f32,
            hop,
            hop_seconds: (hop as f64 / sample_rate) as f32,
            typical: SourceModel::typical(),
            k_weights: k_weights(),
            reducer: FrameReducer::new(sample_rate),
            energies: Energies::new(sample_rate, channels),
            inputs: vec![vec![0.0; (LATENCY + 1) * hop]; channels],
            feedback: Feedback::NONE,
            state: State::default(),
        }
    }

    pub fn reset(&mut self) {
        self.energies.reset();
        self.inputs.iter_mut().for_each(|input| input.fill(0.0));
        (self.feedback, self.state) = (Feedback::NONE, State::default());
    }

    /// Writes the audio that is to be shaped now, from frame `start` of the hop, interleaved.
    pub fn delayed(&self, start: usize, audio: &mut [f32]) {
        for (channel, input) in self.inputs.iter().enumerate() {
            let places = audio.iter_mut().skip(channel).step_by(self.inputs.len());
            places.zip(&input[self.hop + start..]).for_each(|(place, &sample)| *place = sample);
        }
    }

    /// Takes the same audio, shaped.
    pub fn measure(&mut self, start: usize, shaped: &[f32]) {
        for (channel, input) in self.inputs.iter().enumerate() {
            let shaped = shaped.iter().skip(channel).step_by(self.inputs.len());
            self.energies.add(channel, input[self.hop + start..].iter().zip(shaped));
        }
    }

    /// The curve of the last hop.
    pub fn curve_db(&self) -> PerNode {
        let gains = self.state.gains.map_or(Gains::FLAT, |gains| gains[2]);
        Curve::new(&gains.edges_hz, self.sample_rate).gains_db(&gains.sustain_db)
    }

    /// Takes one hop of each channel, and gives the gains to reach by the end of the next.
    pub fn next_hop(
        &mut self,
        audio: &[Vec<f32>],
        settings: &Settings,
        guidance: &Guidance,
        formulas: &AttributeFormulas,
        report: &mut TickReport,
    ) -> Gains {
        for (input, newest) in self.inputs.iter_mut().zip(audio) {
            smooth::slide(input, newest.iter().copied());
        }
        let (frame, power) = self.reducer.reduce(&self.inputs);
        let (state, seconds) = (&mut self.state, self.hop_seconds);
        let prominence = state.tails.judge(power, seconds);
        state.gains.take_if(|_| state.frames.is_empty());
        state.frames.add(&frame, power, prominence.audibility, seconds, settings.response_seconds);
        let share = smooth::share(seconds, GUIDANCE_GLIDE_SECONDS);
        self.feedback.approach(&guidance.feedback, share);
        if let Some(recent) = &guidance.recent {
            state.model.get_or_insert(*recent).approach(recent, share);
        }

        let gains = self.solve(settings, guidance, formulas, prominence.audibility, report);
        if power > 0.0 {
            report.energy += power;
            report.gains.approach(&gains, power / report.energy);
        }
        let is_matched = settings.matches_loudness;
        let makeup_db = self.state.makeup.next(
            self.energies.take(),
            is_matched,
            prominence.tail == 1.0,
            seconds,
        );
        let curve = Curve::new(&gains.edges_hz, self.sample_rate).power_gains(&gains.sustain_db);
        let weighted = product(&frame.powers, &self.k_weights);
        let [rise_db, weighted_rise_db] = [&frame.powers, &weighted].map(|powers| {
            let rise = (simd::dot(powers, &curve) + 1e-30) / (simd::sum(powers) + 1e-30);
            makeup_db + fast::power_db(rise)
        });
        // A held tone has no bursts, and holding it down hop by hop would modulate it.
        let is_stationary = self.state.frames.is_stationary();
        let weighted_power = power * simd::sum(&weighted) / (simd::sum(&frame.powers) + 1e-30);
        let burst_db = self.state.bursts.next(
            weighted_power,
            if is_matched && !is_stationary { weighted_rise_db } else { 0.0 },
            seconds,
        );
        let tail_db = self.tail_db(rise_db.max(weighted_rise_db), prominence.tail);
        // Make-up gain does not raise a band that holds only noise beside the music, either.
        let lift = self.state.model.as_ref().unwrap_or(&self.typical).lift;
        let level_db = makeup_db + tail_db.min(burst_db);
        let levels_db = from_fn(|band| {
            let is_noise = lift[band] == 0.0 && !is_stationary;
            if is_noise { level_db.min(-gains.sustain_db[band]) } else { level_db }
        });
        gains.raised_by(&levels_db, settings.range_db)
    }

    fn solve(
        &mut self,
        settings: &Settings,
        guidance: &Guidance,
        formulas: &AttributeFormulas,
        audibility: f32,
        report: &mut TickReport,
    ) -> Gains {
        let (state, bands) = (&mut self.state, Bands::new(settings.focus_hz));
        let wanted = settings.wanted();
        let mut model = state.model.unwrap_or(self.typical);
        // Gains that move with the frames are matched in loudness on those frames.
        let needs_frames = state.model.is_none() || wanted[ATTRIBUTES..].contains(&true);
        if needs_frames && !state.frames.is_empty() {
            model.spectra.loudness = product(&state.frames.powers, &self.k_weights);
        }
        let curve = Curve::new(&bands.edges_hz, self.sample_rate);
        let predictor = Predictor::new(formulas, &model, curve, Some(&state.frames.shape), wanted);
        let distances: Distances = from_fn(|index| {
            if index < ATTRIBUTES {
                let progress = smooth::ramp(guidance.learnt.seconds, 0.0, WHOLE_WAY_SECONDS);
                let share = FIRST_SHARE + (1.0 - FIRST_SHARE) * progress;
                return Some(share * model.distance(settings, index, guidance.references[index])?);
            }
            let place = predictor.places[index] + f64::from(self.feedback.biases[index]);
            settings.distance(index, Axis::of(TARGETS[index]).value(place) as f32, None)
        });
        let flat = Gains { edges_hz: bands.edges_hz, ..Gains::FLAT };
        let mut goal = state.gains.map_or(flat, |gains| gains[0]);
        if !asks_for_change(&distances) {
            (goal, state.unknowns, state.is_short) = (flat, Default::default(), [false; MODELLED]);
        } else if audibility > 0.0 {
            let distances =
                from_fn(
                    |index| Some(self.feedback.predicted_move(index, distances[index]?) as f32),
                );
            let iterations = match state.gains {
                None => COLD_ITERATIONS,
                Some(_) if wanted[ATTRIBUTES..].contains(&true) => DESCRIPTOR_ITERATIONS,
                Some(_) => 1,
            };
            let range_share = guidance.learnt.range_share();
            let problem =
                GainProblem::new(&predictor, &model, &bands, settings, range_share, distances);
            let solution = problem.solve(&mut state.unknowns, iterations);
            (goal, state.is_short) = (solution.gains, solution.is_short);
        }
        let glide_seconds = (settings.response_seconds / 2.0).min(LONGEST_GLIDE_SECONDS);
        let share =
            smooth::share(self.hop_seconds, glide_seconds.max(state.frames.least_seconds()));
        let [solved, first, second] = state.gains.get_or_insert([goal; 3]);
        *solved = goal;
        first.approach(solved, share);
        second.approach(first, share);
        let snapped =
            |gains: [f32; _]| gains.map(|gain: f32| if gain.abs() < 1e-5 { 0.0 } else { gain });
        let gains = Gains {
            sustain_db: snapped(second.sustain_db),
            attack_db: snapped(second.attack_db),
            ..*second
        };

        report.mark_short(&state.is_short);
        let all = Predictor::new(
            formulas,
            &model,
            Curve::new(&gains.edges_hz, self.sample_rate),
            Some(&state.frames.shape),
            from_fn(|index| index >= ATTRIBUTES),
        );
        for (index, moved) in all.by_formula(&gains).moves.into_iter().enumerate().skip(ATTRIBUTES)
        {
            report.targets[index].add(
                all.places[index],
                all.places[index] + f64::from(moved),
                audibility,
            );
        }
        gains
    }

    /// A tail keeps the curve, but is turned down by as much as the curve would raise it.
    fn tail_db(&mut self, rise_db: f32, tail: f32) -> f32 {
        let tail_db = &mut self.state.tail_db;
        let share = smooth::share(self.hop_seconds, TAIL_GLIDE_SECONDS);
        smooth::approach(tail_db, -tail * rise_db.max(0.0), share);
        if tail == 0.0 || *tail_db > -1e-4 {
            *tail_db = 0.0;
        }
        *tail_db
    }
}
