//! Closes the loop: meters the shaper's input and output, and corrects its models.
//!
//! The meters look 3 s back, so they are compared with what the shaper did over the same 3 s, not
//! with what it is doing now. A correction therefore does not overshoot, and because it rests on
//! the gains that were applied rather than those that were wanted, it cannot wind up.

use std::collections::VecDeque;

use super::axis::Axis;
use super::guidance::{Guidance, Report, Slope};
use super::surrogate::Surrogate;
use super::{ATTRIBUTES, Engine, PerTarget, UNKNOWNS};
use crate::analysis::measure::{Family, TARGETS};
use crate::analysis::{Analyzer, FormatError, Measure, Options, Reading};
use crate::dsp::smooth::{self, approach_all};
use crate::dsp::{simd, stats};

const WINDOW_SECONDS: f32 = 3.0;
/// The meters are read in every tick until the window is this full, and then only in some.
const EARLY_SHARE: f32 = 0.3;
const TICKS_PER_READING: u64 = 2;
/// Readings are noisy, and are averaged over this long, or over the response time if that is longer.
const AVERAGING_SECONDS: f32 = 2.5;
/// Gradients are forgotten at this share of that pace, since each turn of theirs redraws the curve.
const GRADIENT_PACE: f32 = 0.3;
/// Shaping is steady while predicted moves stay within these points, plus this share, of the latest.
const STEADY_MOVE: (f32, f32) = (2.0, 0.3);
const SHORTEST_STEADY_SECONDS: f32 = 0.7;
/// Against measured moves, the model's own counts as this share of a window.
const MODEL_WEIGHT: f32 = 0.3;
/// A tick this far under the window's loudest, -30 dB, is a tail or a pause, and teaches nothing.
const PAUSE_ENERGY: f32 = 1e-3;
/// How far the meters may scale a model: down for an attribute and for a descriptor, and up.
const LEAST_SCALE: (f32, f32) = (0.45, 0.3);
const MOST_SCALE: f32 = 2.0;
/// A predicted move of this many points, or percent, is evidence enough to scale a model halfway.
const TELLING_MOVE: (f32, f32) = (1.5, 6.0);

/// Running means of `N` values, which weigh all readings equally until there have been enough.
#[derive(Clone, Copy)]
struct Average<const N: usize> {
    values: [f32; N],
    weight: f32,
}

impl<const N: usize> Average<N> {
    const EMPTY: Self = Self { values: [0.0; N], weight: 0.0 };

    fn add(&mut self, values: [f32; N], weight: f32, memory: f32) -> [f32; N] {
        self.weight = self.weight * memory + weight;
        approach_all(&mut self.values, &values, weight / self.weight);
        self.values
    }
}

pub struct Guide {
    dry: Analyzer,
    wet: Analyzer,
    sidechain: Option<Analyzer>,
    surrogate: Surrogate,
    window: VecDeque<Report>,
    gains: Average<UNKNOWNS>,
    gradients: [Average<UNKNOWNS>; ATTRIBUTES],
    sources: [Average<1>; ATTRIBUTES],
    moves: [Average<1>; ATTRIBUTES],
    /// Each descriptor's bias, measured move and predicted move.
    evidence: PerTarget<Average<3>>,
    references: [Average<1>; ATTRIBUTES],
    guidance: Guidance,
    /// The latest short-term reading of the output.
    pub output: Reading,
}

impl Guide {
    pub fn new(sample_rate: f64, channels: usize, engine: Engine) -> Result<Self, FormatError> {
        let measures = TARGETS.into_iter().chain([Measure::Warm]).filter(|measure| {
            engine == Engine::Partials
                || !matches!(measure.family(), Family::Harmonic | Family::Words)
        });
        let options = Options::default().measures(measures).short_term_only();
        Ok(Self {
            dry: Analyzer::new(sample_rate, channels, options.clone())?,
            wet: Analyzer::new(sample_rate, channels, options)?,
            sidechain: None,
            surrogate: Surrogate::new(),
            window: VecDeque::new(),
            gains: Average::EMPTY,
            gradients: [Average::EMPTY; ATTRIBUTES],
            sources: [Average::EMPTY; ATTRIBUTES],
            moves: [Average::EMPTY; ATTRIBUTES],
            evidence: [Average::EMPTY; TARGETS.len()],
            references: [Average::EMPTY; ATTRIBUTES],
            guidance: Guidance::NONE,
            output: Reading::default(),
        })
    }

    pub fn listen(&mut self, dry: &[f32], wet: &[f32]) {
        self.dry.push(dry);
        self.wet.push(wet);
    }

    #[cfg(feature = "plugin")]
    pub fn listen_to_sidechain(&mut self, audio: &[f32], sample_rate: f64, channels: usize) {
        if self.sidechain.is_none() {
            let options =
                Options::default().measures(TARGETS.into_iter().take(ATTRIBUTES)).short_term_only();
            self.sidechain = Analyzer::new(sample_rate, channels, options).ok();
        }
        self.sidechain.iter_mut().for_each(|meter| meter.push(audio));
    }

    pub fn tick(&mut self, report: &Report) -> Guidance {
        self.window.push_back(*report);
        if self.window.len() as f32 * report.seconds > WINDOW_SECONDS + report.seconds / 2.0 {
            self.window.pop_front();
        }
        // The first readings cover less than a window, and count for less.
        let weight = self.window.len() as f32 * report.seconds / WINDOW_SECONDS;
        if weight < EARLY_SHARE || report.tick.is_multiple_of(TICKS_PER_READING) {
            self.read(
                weight,
                (-(TICKS_PER_READING as f32) * report.seconds
                    / report.response_seconds.max(AVERAGING_SECONDS))
                .exp(),
            );
        }
        self.guidance.tick = report.tick;
        self.guidance
    }

    fn read(&mut self, weight: f32, memory: f32) {
        self.output = self.wet.short_term();
        let loudest = stats::max(self.window.iter().map(|report| report.energy)).unwrap_or(0.0);
        let recent = stats::max(
            self.window
                .iter()
                .rev()
                .take(self.window.len().div_ceil(2))
                .map(|report| report.energy),
        )
        .unwrap_or(0.0);
        if recent > PAUSE_ENERGY * loudest {
            let input = self.dry.short_term();
            self.learn_attributes(&input, weight, memory);
            self.learn_descriptors(&input, weight, memory);
        }
        if let Some(reading) = self.sidechain.as_mut().map(Analyzer::short_term) {
            for (index, measure) in TARGETS[..ATTRIBUTES].iter().enumerate() {
                let average = reading
                    .get(*measure)
                    .map(|value| self.references[index].add([value], weight, memory)[0]);
                self.guidance.references[index] = average.or(self.guidance.references[index]);
            }
        }
    }

    fn learn_attributes(&mut self, input: &Reading, weight: f32, memory: f32) {
        let transience = self.mean(self.window.len(), |report| report.transience);
        let Some(gradients) = self
            .wet
            .recent_blocks()
            .and_then(|(blocks, gain)| self.surrogate.gradients(blocks, gain, transience))
        else {
            return;
        };
        for (index, measure) in TARGETS[..ATTRIBUTES].iter().enumerate() {
            if let Some(source) = input.get(*measure) {
                self.guidance.slopes[index] = Some(Slope {
                    source: self.sources[index].add([source], weight, memory)[0],
                    gradient: self.gradients[index].add(
                        gradients[index],
                        weight,
                        memory.powf(GRADIENT_PACE),
                    ),
                });
            }
        }
        self.learn_moves(input, memory);
    }

    /// The attributes of a window that is part shaped and part not are far from the mean of the
    /// two. So moves are learnt only from as much of it as was shaped much as now.
    fn learn_moves(&mut self, input: &Reading, memory: f32) {
        let ticks = self.steady_ticks();
        let seconds = ticks as f32 * self.window[0].seconds;
        if seconds < SHORTEST_STEADY_SECONDS {
            return;
        }
        let (input, output) = if ticks == self.window.len() {
            (input.clone(), self.output.clone())
        } else {
            (self.dry.recent(seconds), self.wet.recent(seconds))
        };
        let weight = seconds / WINDOW_SECONDS;
        let applied = std::array::from_fn(|index| self.mean(ticks, |report| report.gains[index]));
        let applied = self.gains.add(applied, weight, memory);
        for (index, measure) in TARGETS[..ATTRIBUTES].iter().enumerate() {
            if let Some((source, output)) = input.get(*measure).zip(output.get(*measure))
                && let Some(slope) = self.guidance.slopes[index]
            {
                let [moved] = self.moves[index].add([output - source], weight, memory);
                let predicted = simd::dot(&slope.gradient, &applied);
                let trust = self.moves[index].weight / (self.moves[index].weight + MODEL_WEIGHT);
                self.correct(index, predicted + trust * (moved - predicted), predicted, 1.0);
            }
        }
    }

    /// For how many ticks back every attribute's predicted move has been near the latest.
    fn steady_ticks(&self) -> usize {
        let moves = |report: &Report| {
            self.guidance
                .slopes
                .map(|slope| slope.map_or(0.0, |slope| simd::dot(&slope.gradient, &report.gains)))
        };
        let mut heard =
            self.window.iter().rev().enumerate().filter(|(_, report)| report.energy > 0.0);
        let Some(latest) = heard.next().map(|(_, report)| moves(report)) else { return 0 };
        let limit = STEADY_MOVE.0 + STEADY_MOVE.1 * simd::peak(&latest);
        let differs = |report: &Report| {
            moves(report).iter().zip(latest).any(|(then, now)| (then - now).abs() > limit)
        };
        heard.find(|(_, report)| differs(report)).map_or(self.window.len(), |(ticks, _)| ticks)
    }

    /// Over the last `ticks`, by their energy.
    fn mean(&self, ticks: usize, value: impl Fn(&Report) -> f32) -> f32 {
        let reports = self.window.iter().rev().take(ticks);
        stats::weighted_mean(reports.map(|report| (value(report), report.energy))).unwrap_or(0.0)
    }

    fn learn_descriptors(&mut self, input: &Reading, weight: f32, memory: f32) {
        for (index, &measure) in TARGETS.iter().enumerate().skip(ATTRIBUTES) {
            let outcomes = self.window.iter().map(|report| &report.targets[index]);
            let [hops, place, moved] = outcomes.fold([0.0; 3], |[hops, place, moved], outcome| {
                [hops + outcome.hops, place + outcome.place, moved + outcome.moved]
            });
            let Some((source, output)) =
                input.get(measure).zip(self.output.get(measure)).filter(|_| hops > 0.0)
            else {
                continue;
            };
            let axis = Axis::of(measure);
            let bias = axis.place(source.into()) as f32 - place / hops;
            let [bias, moved, predicted] = self.evidence[index].add(
                [bias, axis.distance(source, output), moved / hops],
                weight,
                memory,
            );
            self.guidance.biases[index] = bias;
            // A scale is learnt from the average move, and would misdirect the move of one frame.
            let response_seconds = self.window.back().map_or(0.0, |report| report.response_seconds);
            self.correct(index, moved, predicted, smooth::ramp(response_seconds, 0.05, 0.3));
        }
    }

    /// Explains a measured move by a scale on the predicted one, as far as `trust` allows, and the
    /// rest by an offset. A scale is right at once where an offset would creep up on it.
    fn correct(&mut self, index: usize, moved: f32, predicted: f32, trust: f32) {
        let of_kind =
            |(attribute, descriptor)| if index < ATTRIBUTES { attribute } else { descriptor };
        let doubt: f32 = of_kind(TELLING_MOVE) * of_kind(TELLING_MOVE);
        let scale = ((moved * predicted + doubt) / (predicted * predicted + doubt))
            .clamp(of_kind(LEAST_SCALE), MOST_SCALE);
        self.guidance.scales[index] = 1.0 + trust * (scale - 1.0);
        self.guidance.offsets[index] = moved - self.guidance.scales[index] * predicted;
    }
}
