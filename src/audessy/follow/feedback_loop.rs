//! Keeps the model of the source up to date, and closes the loop: it meters the shaper's input and
//! output, and corrects its predictions.
//!
//! The meters look 3 s back, so they are compared with what the shaper did over the same 3 s, not
//! with what it is doing now. A correction therefore does not overshoot, and because it rests on
//! the gains that were applied rather than those that were wanted, it cannot wind up.

use std::array::from_fn;
use std::collections::VecDeque;

use crate::analysis::measure::{Family, TARGETS};
use crate::analysis::{Analyzer, FormatError, Measure, Options, Reading};
use crate::audessy::axis::Axis;
use crate::audessy::guidance::{Feedback, Guidance, TickReport};
use crate::audessy::learning::spectrogram::Spectrogram;
use crate::audessy::model::SourceModel;
use crate::audessy::model::attributes::AttributeFormulas;
use crate::audessy::model::grid::Curve;
use crate::audessy::model::prediction::Predictor;
use crate::audessy::processor::Gains;
use crate::audessy::{ATTRIBUTES, Engine, PerTarget};
use crate::dsp::{simd, smooth, stats};

const WINDOW_SECONDS: f32 = 3.0;
/// The meters are read in every tick until the window is this full, and then only in some.
const EARLY_SHARE: f32 = 0.3;
const TICKS_PER_READING: u64 = 2;
/// Readings are noisy, and are averaged over these times, or over the response time if that is longer.
const SOURCE_SECONDS: f32 = 2.5;
const ATTRIBUTE_SECONDS: f32 = 6.0;
const DESCRIPTOR_SECONDS: f32 = 2.5;
/// Shaping is unchanged while predicted moves stay within these points, plus this share, of the latest.
const UNCHANGED_POINTS: f32 = 2.0;
const UNCHANGED_SHARE: f32 = 0.3;
const SHORTEST_UNCHANGED_SECONDS: f32 = 1.0;
/// Against measured moves, the model's own counts as so many readings of a full window.
const MODEL_WEIGHT: f32 = 3.0;
/// A tick this far under the window's loudest, -30 dB, is a tail or a pause, and shows nothing.
const PAUSE_ENERGY: f32 = 1e-3;

/// How far the meters may scale a prediction, and the predicted move, in points or percent, that is
/// evidence enough to go halfway.
struct Scaling {
    least: f32,
    most: f32,
    halfway_move: f32,
}

const ATTRIBUTE_SCALING: Scaling = Scaling { least: 0.5, most: 2.0, halfway_move: 1.5 };
const DESCRIPTOR_SCALING: Scaling = Scaling { least: 0.3, most: 2.0, halfway_move: 6.0 };

/// The weight of a running mean, which weighs all readings equally until there have been enough.
#[derive(Clone, Copy, Default)]
struct Weight(f32);

impl Weight {
    /// The share of the mean that a new reading takes.
    fn add(&mut self, weight: f32, memory: f32) -> f32 {
        self.0 = self.0 * memory + weight;
        weight / self.0
    }
}

/// The mean gains of late, and how far they moved each attribute.
struct MeasuredMoves {
    weight: Weight,
    gains: Gains,
    moves: [Option<f32>; ATTRIBUTES],
}

const NO_EVIDENCE: MeasuredMoves =
    MeasuredMoves { weight: Weight(0.0), gains: Gains::FLAT, moves: [None; ATTRIBUTES] };

pub struct FeedbackLoop {
    sample_rate: f32,
    dry: Analyzer,
    wet: Analyzer,
    spectrogram: Spectrogram,
    window: VecDeque<TickReport>,
    source_weight: Option<Weight>,
    evidence: MeasuredMoves,
    /// Each descriptor's bias, measured move and predicted move.
    descriptors: PerTarget<(Weight, [f32; 3])>,
}

impl FeedbackLoop {
    pub fn new(sample_rate: f64, channels: usize, engine: Engine) -> Result<Self, FormatError> {
        let measures = TARGETS.into_iter().filter(|measure: &Measure| {
            engine == Engine::Partials || measure.family() != Family::Harmonic
        });
        let options = Options::default().measures(measures).short_term_only();
        Ok(Self {
            sample_rate: sample_rate as f32,
            dry: Analyzer::new(sample_rate, channels, options.clone())?,
            wet: Analyzer::new(sample_rate, channels, options)?,
            spectrogram: Spectrogram::new(sample_rate, channels, WINDOW_SECONDS),
            window: VecDeque::new(),
            source_weight: None,
            evidence: NO_EVIDENCE,
            descriptors: Default::default(),
        })
    }

    pub fn listen(&mut self, dry: &[f32], wet: &[f32]) {
        self.dry.push(dry);
        self.wet.push(wet);
        self.spectrogram.push(dry);
    }

    /// Brings the recent model and the feedback of `guidance` up to date.
    pub fn tick(
        &mut self,
        report: &TickReport,
        formulas: &AttributeFormulas,
        guidance: &mut Guidance,
    ) {
        self.window.push_back(*report);
        if self.window.len() as f32 * report.seconds > WINDOW_SECONDS + report.seconds / 2.0 {
            self.window.pop_front();
        }
        // The first readings cover less than a window, and count for less.
        let weight = self.window.len() as f32 * report.seconds / WINDOW_SECONDS;
        if weight >= EARLY_SHARE && !report.tick.is_multiple_of(TICKS_PER_READING)
            || self.is_pause()
        {
            return;
        }
        let memory = |seconds: f32| {
            (-(TICKS_PER_READING as f32) * report.seconds / report.response_seconds.max(seconds))
                .exp()
        };
        let (input, output) = (self.dry.short_term(), self.wet.short_term());
        self.track_source(&input, weight, memory(SOURCE_SECONDS), guidance);
        if let Some(model) = &guidance.recent {
            let curve = Curve::new(&report.gains.edges_hz, self.sample_rate);
            let predictor =
                Predictor::new(formulas, model, curve, None, from_fn(|index| index < ATTRIBUTES));
            self.gather_evidence(&predictor, [&input, &output], memory(ATTRIBUTE_SECONDS));
            self.correct_attributes(&predictor, &mut guidance.feedback);
        }
        let memory = memory(DESCRIPTOR_SECONDS);
        self.correct_descriptors([&input, &output], weight, memory, &mut guidance.feedback);
    }

    fn is_pause(&self) -> bool {
        let loudest = |ticks: usize| {
            stats::max(self.window.iter().rev().take(ticks).map(|report| report.energy))
                .unwrap_or(0.0)
        };
        loudest(self.window.len().div_ceil(2)) <= PAUSE_ENERGY * loudest(self.window.len())
    }

    /// The spectra and values follow the source. The rest takes probes to measure, and is as learnt.
    fn track_source(&mut self, input: &Reading, weight: f32, memory: f32, guidance: &mut Guidance) {
        let Some((spectra, _)) = self.spectrogram.spectra() else { return };
        let learnt = guidance.learnt.model.unwrap_or_else(SourceModel::typical);
        let mut recent = guidance.recent.unwrap_or(learnt);
        // What was learnt before this start counts as if it had just been heard.
        let start =
            (self.window[0].learnt.seconds / SOURCE_SECONDS).clamp(0.0, 1.0) / (1.0 - memory);
        let share = self.source_weight.get_or_insert(Weight(start)).add(weight * weight, memory);
        recent.spectra.approach(&spectra, share);
        smooth::approach_known(
            &mut recent.values,
            &TARGETS.map(|measure| input.get(measure)),
            share,
        );
        guidance.recent =
            Some(SourceModel { spectra: recent.spectra, values: recent.values, ..learnt });
    }

    /// The attributes of a window that is part shaped and part not are far from the mean of the
    /// two. So moves are measured only on as much of it as was shaped much as now.
    fn gather_evidence(&mut self, predictor: &Predictor, readings: [&Reading; 2], memory: f32) {
        let moves = |gains: &Gains| predictor.predict(gains).moves;
        let mut heard =
            self.window.iter().rev().enumerate().filter(|(_, report)| report.energy > 0.0);
        let Some(latest) = heard.next().map(|(_, report)| moves(&report.gains)) else { return };
        let limit = UNCHANGED_POINTS + UNCHANGED_SHARE * simd::peak(&latest);
        let differs = |gains: &Gains| {
            moves(gains).iter().zip(latest).any(|(then, now)| (then - now).abs() > limit)
        };
        if differs(&self.evidence.gains) {
            self.evidence = NO_EVIDENCE;
        }
        let changed = heard.find(|(_, report)| differs(&report.gains));
        let ticks = changed.map_or(self.window.len(), |(ticks, _)| ticks);
        let seconds = ticks as f32 * self.window[0].seconds;
        if seconds < SHORTEST_UNCHANGED_SECONDS {
            return;
        }
        let [input, output] = match changed {
            Some(_) => [self.dry.recent(seconds), self.wet.recent(seconds)],
            None => readings.map(Reading::clone),
        };
        let (mut applied, mut energy) = (Gains::FLAT, Weight(0.0));
        for report in self.window.iter().rev().take(ticks).filter(|report| report.energy > 0.0) {
            applied.approach(&report.gains, energy.add(report.energy, 1.0));
        }
        let share = self.evidence.weight.add(seconds / WINDOW_SECONDS, memory);
        let moved = TARGETS.map(|measure| Some(output.get(measure)? - input.get(measure)?));
        self.evidence.gains.approach(&applied, share);
        smooth::approach_known(&mut self.evidence.moves, &moved, share);
    }

    fn correct_attributes(&self, predictor: &Predictor, feedback: &mut Feedback) {
        let MeasuredMoves { weight: Weight(weight), gains, moves } = &self.evidence;
        let trust = weight / (weight + MODEL_WEIGHT);
        for (index, (moved, predicted)) in
            moves.iter().zip(predictor.predict(gains).moves).enumerate()
        {
            let moved = predicted + trust * (moved.unwrap_or(predicted) - predicted);
            ATTRIBUTE_SCALING.explain(feedback, index, moved, predicted, 1.0);
        }
    }

    fn correct_descriptors(
        &mut self,
        [input, output]: [&Reading; 2],
        weight: f32,
        memory: f32,
        feedback: &mut Feedback,
    ) {
        for (index, &measure) in TARGETS.iter().enumerate().skip(ATTRIBUTES) {
            let outcomes = self.window.iter().map(|report| &report.targets[index]);
            let [hops, place, moved] = outcomes.fold([0.0; 3], |[hops, place, moved], outcome| {
                [hops + outcome.hops, place + outcome.place, moved + outcome.moved]
            });
            let Some((source, output)) =
                input.get(measure).zip(output.get(measure)).filter(|_| hops > 0.0)
            else {
                continue;
            };
            let (axis, (total, means)) = (Axis::of(measure), &mut self.descriptors[index]);
            let bias = axis.place(source.into()) as f32 - place / hops;
            let latest = [bias, axis.distance(source, output), moved / hops];
            smooth::approach_all(means, &latest, total.add(weight, memory));
            let [bias, moved, predicted] = *means;
            feedback.biases[index] = bias;
            // A scale is learnt from the average move, and would misdirect the move of one frame.
            let response_seconds = self.window.back().map_or(0.0, |report| report.response_seconds);
            let trust = smooth::ramp(response_seconds, 0.05, 0.3);
            DESCRIPTOR_SCALING.explain(feedback, index, moved, predicted, trust);
        }
    }
}

impl Scaling {
    /// Explains a measured move by a scale on the predicted one, as far as `trust` allows, and the
    /// rest by an offset. A scale is right at once where an offset would creep up on it.
    fn explain(
        &self,
        feedback: &mut Feedback,
        index: usize,
        moved: f32,
        predicted: f32,
        trust: f32,
    ) {
        let prior = self.halfway_move.powi(2);
        let scale = (moved * predicted + prior) / (predicted * predicted + prior);
        if scale.is_finite() {
            feedback.scales[index] = 1.0 + trust * (scale.clamp(self.least, self.most) - 1.0);
            feedback.offsets[index] = moved - feedback.scales[index] * predicted;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn feedback_asks_for_the_move_that_was_seen_to_give_the_distance() {
        for (moved, predicted) in [(6.0, 10.0), (1.0, 0.0), (-9.0, -3.0)] {
            let mut feedback = Feedback::NONE;
            ATTRIBUTE_SCALING.explain(&mut feedback, 0, moved, predicted, 1.0);
            assert!((feedback.predicted_move(0, moved) - f64::from(predicted)).abs() < 1e-4);
        }
    }
}
