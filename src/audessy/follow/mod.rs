//! Follow: gains that are solved for in every hop, feed-forward from the present moment.
//!
//! The [`detector`] says how far each attribute has to move, and the frames of the response time say
//! that of each descriptor. With Look Ahead the audio is two hops late, so gains are in place as their
//! cause is heard.

pub mod calibrator;
mod detector;
mod frames;
mod tails;

use std::array::from_fn;

use super::axis::Axis;
use super::controller::Controller;
use super::guidance::TickReport;
use super::model::descriptors::FrameReducer;
use super::model::grid::{NODES, product};
use super::model::{SourceModel, Transience};
use super::solver::{Arrival, Cue, Distances, Effort, Request};
use super::stage::{Matching, Moment, Plan};
use super::{ATTRIBUTES, MODELLED};
use crate::analysis::measure::TARGETS;
use crate::dsp::channels::slide_channels;
use crate::dsp::loudest::Loudest;
use crate::dsp::simd;
use crate::dsp::smooth::Ramp;
use detector::{Detector, FRAME_HOPS, FrameSpectrum, SLOW_ATTACK_SECONDS};
use frames::FrameAverage;
use tails::Prominence;

type Moves = [f32; MODELLED];

const LOOK_AHEAD_HOPS: usize = 2;
/// The solver starts from the last hop's answer, so it needs one iteration. It gets so many for
/// descriptors, which change with every frame, and with no look-ahead.
const QUICK_ITERATIONS: usize = 2;
/// For descriptors, gains glide over the response time, but no longer than this.
const LONGEST_GLIDE_SECONDS: f32 = 0.12;
/// How far the Response makes gains stand still over the 3 s of a reading.
const SLOW_RESPONSE_SECONDS: Ramp = Ramp { zero_at: 0.05, one_at: 0.3 };
/// Under this mean square, -160 dBFS, the gains stay as they are.
const SILENT_POWER: f32 = 1e-16;
/// Of the make-up gain. It is longer than an ess.
const ONE_SIDED_GLIDE_SECONDS: f32 = 0.25;
const MATCHING: Matching =
    Matching { memory_seconds: 0.8, glide_seconds: 0.1, tolerance_db: 0.0, tail: 0.0 };

pub struct Follow {
    hop: usize,
    typical: SourceModel,
    /// The hop that is coming in, interleaved, and each channel's latest frame.
    incoming: Vec<f32>,
    inputs: Vec<Vec<f32>>,
    spectrum: FrameSpectrum,
    reducer: FrameReducer,
    detector: Detector,
    frames: FrameAverage,
    loudest: Loudest,
    prominence: Prominence,
    /// How far Match By Spectrum moved each target in the last hop.
    matched: Moves,
}

impl Follow {
    pub fn new(sample_rate: f64, channels: usize, hop: usize) -> Self {
        Self {
            hop,
            typical: SourceModel::typical(),
            incoming: Vec::with_capacity(hop * channels),
            inputs: vec![vec![0.0; FRAME_HOPS * hop]; channels],
            spectrum: FrameSpectrum::new(sample_rate as f32, hop),
            reducer: FrameReducer::new(sample_rate),
            detector: Detector::new(),
            frames: FrameAverage::default(),
            loudest: Loudest::default(),
            prominence: Prominence::SILENT,
            matched: [0.0; MODELLED],
        }
    }

    /// `moves` are those that the solver predicts of its last answer.
    fn next_hop(&mut self, moment: &Moment, moves: &Moves, report: &mut TickReport) -> Option<Cue> {
        let (settings, is_first) = (moment.settings, self.frames.is_empty());
        let wanted = settings.wanted::<{ TARGETS.len() }>();
        report.references = moment.guidance.references;
        report.calibrates = from_fn(|index| {
            wanted[index].then(|| match index {
                ..ATTRIBUTES => SLOW_ATTACK_SECONDS.of(settings.attack_seconds),
                _ => SLOW_RESPONSE_SECONDS.of(settings.response_seconds),
            })
        });
        self.analyze(moment, moves, report).then(|| self.cue(moment, moves, is_first, report))
    }

    /// Takes in the hop that has ended. Gives whether there is sound in its frame.
    fn analyze(&mut self, moment: &Moment, moves: &Moves, report: &mut TickReport) -> bool {
        let (settings, seconds) = (moment.settings, self.hop as f32 / moment.sample_rate);
        slide_channels(&mut self.inputs, &self.incoming);
        self.incoming.clear();
        let (frame, power) = self.reducer.reduce(&self.inputs);
        if self.loudest.add(power, seconds) {
            (self.detector, self.frames.powers) = (Detector::new(), [0.0; NODES]);
        }
        self.prominence = Prominence::of(power, self.loudest.get());
        let audibility = self.prominence.audibility;
        self.frames.add(&frame, power, audibility, seconds, settings.response_seconds);

        let powers = self.spectrum.of(&self.inputs, moment.routing.looks_ahead);
        if simd::sum(&powers) < SILENT_POWER {
            return false;
        }
        let attack_seconds = settings.attack_seconds.max(self.frames.least_seconds());
        let spectra = self.detector.add(&powers, self.prominence.tail, seconds, attack_seconds);
        let (wanted, biases) = (settings.wanted(), &moment.guidance.calibration.biases);
        if wanted.contains(&true) {
            let points = detector::points(&spectra, wanted, moment.formulas);
            let values = from_fn(|index| Some(points[index]? + biases[index]));
            self.detector.hold(values, seconds, settings.release_seconds);
            for (index, points) in points.into_iter().enumerate() {
                let (place, moved) =
                    (points.unwrap_or(f32::NAN), moves[index] + self.matched[index]);
                report.targets[index].add(place.into(), (place + moved).into(), power.sqrt());
            }
        }
        simd::add(&mut report.powers, &powers);
        true
    }

    fn cue(
        &mut self,
        moment: &Moment,
        moves: &Moves,
        is_first: bool,
        report: &mut TickReport,
    ) -> Cue {
        let Moment { settings, guidance, .. } = moment;
        let has_descriptors = settings.wanted::<MODELLED>()[ATTRIBUTES..].contains(&true);
        let mut model = SourceModel {
            spectra: self.detector.spectra_of(&self.detector.recent),
            shape: self.frames.shape,
            lift: guidance.calibration.lift,
            attacks: Some(Transience::of(&self.detector.attacks[0])),
            ..self.typical
        };
        if has_descriptors {
            // Gains that move with the frames are matched in loudness on those frames.
            model.spectra.loudness = product(&self.frames.powers, &self.detector.k_weights);
        }
        self.matched = moment.apply_match(&mut model);
        let mut distances: Distances = [None; MODELLED];
        for (index, reference) in guidance.references.into_iter().enumerate() {
            let matched = self.matched[index];
            let threshold = settings.threshold(index, reference).map(|points| points - matched);
            let value =
                self.detector.value(index, threshold, settings).map(|points| points + matched);
            distances[index] = value.and_then(|value| settings.distance(index, value, reference));
            report.momentary[index] = value;
        }
        if has_descriptors {
            for (index, value) in (ATTRIBUTES..).zip(model.shape.descriptors(&[1.0; NODES])) {
                let axis = Axis::of(TARGETS[index]);
                let (place, moved) = (axis.place(value), moves[index]);
                let source = axis.value(place + f64::from(guidance.calibration.biases[index]));
                distances[index] = settings.distance(index, source as f32, None);
                let audibility = self.prominence.audibility;
                report.targets[index].add(
                    place - f64::from(self.matched[index]),
                    place + f64::from(moved),
                    audibility,
                );
            }
        }
        let predicted = |index: usize| {
            Some(guidance.calibration.predicted_move(index, distances[index]?) as f32)
        };
        let mut request =
            Request { matched_db: moment.matched_db, ..Request::new(model, distances, settings) };
        if is_one_sided(moment) {
            (request.is_one_sided, request.matches_loudness) = (true, false);
        }
        if request.asks_for_change() {
            request.distances = from_fn(predicted);
        }
        let response_seconds = settings.response_seconds.min(LONGEST_GLIDE_SECONDS);
        let glide_seconds =
            self.frames.least_seconds().max(f32::from(has_descriptors) * response_seconds);
        let glide = if is_first { 0 } else { (glide_seconds * moment.sample_rate) as usize };
        let is_late = !moment.routing.looks_ahead;
        let least_glide = if is_late { self.hop / 2 } else { self.hop };
        let arrival = Arrival { frame: moment.frame + glide.max(least_glide) as u64, hit: None };
        let effort =
            Effort::FromLast(if has_descriptors || is_late { QUICK_ITERATIONS } else { 1 });
        Cue { request, effort, arrival }
    }
}

/// Whether it acts quickly at a threshold. Make-up gain that kept up with that would raise the rest of
/// the sound with each ess that is cut.
fn is_one_sided(Moment { settings, guidance, .. }: &Moment) -> bool {
    (0..ATTRIBUTES).any(|index| settings.threshold(index, guidance.references[index]).is_some())
        && !settings.wanted::<{ TARGETS.len() }>()[ATTRIBUTES..].contains(&true)
        && SLOW_ATTACK_SECONDS.of(settings.attack_seconds) < 0.5
}

impl Controller for Follow {
    fn look_ahead(&self, is_wanted: bool) -> usize {
        usize::from(is_wanted) * LOOK_AHEAD_HOPS * self.hop
    }

    fn reset(&mut self) {
        self.incoming.clear();
        self.inputs.iter_mut().for_each(|input| input.fill(0.0));
        self.detector = Detector::new();
        (self.frames, self.loudest) = Default::default();
        (self.prominence, self.matched) = (Prominence::SILENT, [0.0; MODELLED]);
    }

    fn listen(&mut self, audio: &[f32]) {
        self.incoming.extend_from_slice(audio);
    }

    fn step(&mut self, moment: &Moment, plan: &mut Plan, report: &mut TickReport) -> Option<Cue> {
        simd::add(self.detector.attacks[1].as_flattened_mut(), plan.attack_moments.as_flattened());
        let is_hop = moment.frame.is_multiple_of(self.hop as u64);
        let cue = is_hop.then(|| self.next_hop(moment, &plan.solution.moves, report)).flatten();
        let glide_seconds =
            if is_one_sided(moment) { ONE_SIDED_GLIDE_SECONDS } else { MATCHING.glide_seconds };
        plan.matching = Some(Matching { tail: self.prominence.tail, glide_seconds, ..MATCHING });
        cue
    }
}
