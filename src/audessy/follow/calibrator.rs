//! Calibrates Follow by the meters, slowly.
//!
//! A reading of the input gives the bias of the shaper's own view of the same 3 s. Where gains stand
//! still for that long, a reading of the output also gives how far its predicted moves come true.
//! That rests on the gains that were applied, and not on those that were wanted, so it cannot wind up.

use std::array::from_fn;
use std::collections::VecDeque;

use super::detector;
use crate::analysis::measure::TARGETS;
use crate::analysis::{Analyzer, Options};
use crate::audessy::axis::Axis;
use crate::audessy::guidance::{Guidance, Outcome, TickReport};
use crate::audessy::model::attributes::AttributeFormulas;
use crate::audessy::model::grid::{NODES, PerNode, k_weights};
use crate::audessy::model::spectrogram::Spectrogram;
use crate::audessy::model::{Spectra, noise};
use crate::audessy::{ATTRIBUTES, HARDNESS, PerTarget};
use crate::dsp::{simd, smooth, stats};

const WINDOW_SECONDS: f32 = 3.0;
/// The meters are read in every tick until the window is this full, and then only in some.
const EARLY_SHARE: f32 = 0.3;
const TICKS_PER_READING: u64 = 4;
/// Readings are noisy, and are averaged over this long.
const MEMORY_SECONDS: f32 = 2.5;
/// A tick this far under the window's loudest, -30 dB, is a tail or a pause, and shows nothing.
const PAUSE_ENERGY: f32 = 1e-3;
/// A tone is held while the ticks between two readings differ by less than this share of their power.
const HELD_DIFFERENCE: f32 = 0.15;
/// Hardness is partly read onset by onset, so its frames' own values count for this share beside that
/// of their summed spectrum.
const HARDNESS_FRAME_SHARE: f32 = 0.5;
/// How far the meters may scale a predicted move.
const SCALES: [f32; 2] = [0.3, 2.0];
/// The predicted move that is evidence enough to go halfway to the measured scale.
const HALFWAY_POINTS: f32 = 1.5;
const HALFWAY_PERCENT: f32 = 6.0;

/// Running means, which weigh all readings equally until there have been enough.
#[derive(Clone, Copy, Default)]
struct Means {
    weight: f32,
    /// The bias, the measured move and the predicted one.
    values: [f32; 3],
}

pub struct Calibrator {
    /// The targets that are read at the input, and at the output.
    wanted: [PerTarget<bool>; 2],
    meters: [Option<Analyzer>; 2],
    spectrogram: Spectrogram,
    k_weights: PerNode,
    /// What the shaper saw and did in each tick.
    window: VecDeque<(PerNode, PerTarget<Outcome>)>,
    means: PerTarget<Means>,
}

fn wanted(report: &TickReport) -> [PerTarget<bool>; 2] {
    let is_measurable = |index: usize| {
        report.calibrates[index].is_some_and(|stillness| stillness > 0.0 || index >= ATTRIBUTES)
    };
    [report.calibrates.map(|stillness| stillness.is_some()), from_fn(is_measurable)]
}

impl Calibrator {
    /// `None` if `report` asks for no calibration.
    pub fn new(sample_rate: f64, channels: usize, report: &TickReport) -> Option<Self> {
        let meter = |wanted: PerTarget<bool>| {
            let measures = TARGETS.into_iter().zip(wanted).filter(|pair| pair.1).map(|pair| pair.0);
            let options = Options::default().measures(measures).short_term_only();
            wanted.contains(&true).then(|| Analyzer::new(sample_rate, channels, options).ok())?
        };
        let wanted = wanted(report);
        wanted[0].contains(&true).then(|| Self {
            wanted,
            meters: wanted.map(meter),
            spectrogram: Spectrogram::new(sample_rate, channels, WINDOW_SECONDS),
            k_weights: k_weights(),
            window: VecDeque::new(),
            means: Default::default(),
        })
    }

    pub fn suits(&self, report: &TickReport) -> bool {
        self.wanted == wanted(report)
    }

    /// Takes a tick's `audio`, before and after shaping, and brings `guidance` up to date.
    pub fn tick(
        &mut self,
        audio: [&[f32]; 2],
        report: &TickReport,
        formulas: &AttributeFormulas,
        guidance: &mut Guidance,
    ) {
        self.meters.iter_mut().flatten().zip(audio).for_each(|(meter, audio)| meter.push(audio));
        self.spectrogram.push(audio[0]);
        self.window.push_back((report.powers, report.targets));
        if self.window.len() as f32 * report.seconds > WINDOW_SECONDS + report.seconds / 2.0 {
            self.window.pop_front();
        }
        // A reading of less than a window of sound counts for less.
        let silent = self.window.iter().take_while(|tick| simd::sum(&tick.0) == 0.0).count();
        let fullness = (self.window.len() - silent) as f32 * report.seconds / WINDOW_SECONDS;
        // An attribute changes as a note's start leaves its window, and the gains would show that.
        let is_held = !self.wanted[0][ATTRIBUTES..].contains(&true) && self.is_held();
        let is_due =
            fullness < EARLY_SHARE || report.tick.is_multiple_of(TICKS_PER_READING) && !is_held;
        if !is_due || self.is_pause() {
            return;
        }
        guidance.calibration.lift =
            noise::lift(&self.spectrogram.frames).unwrap_or(guidance.calibration.lift);
        let [input, output] = self
            .meters
            .each_mut()
            .map(|meter| meter.as_mut().map(Analyzer::short_term).unwrap_or_default());
        let mut powers = [0.0; NODES];
        self.window.iter().for_each(|tick| simd::add(&mut powers, &tick.0));
        let spectra = Spectra::of_one(&powers, &self.k_weights);
        let points = detector::points(&spectra, from_fn(|index| self.wanted[0][index]), formulas);
        let memory = (-(TICKS_PER_READING as f32) * report.seconds / MEMORY_SECONDS).exp();
        for (index, measure) in TARGETS.into_iter().enumerate() {
            let mut sum = Outcome::default();
            self.window.iter().for_each(|tick| sum.pool(&tick.1[index]));
            let Some((source, stillness)) =
                input.get(measure).zip(report.calibrates[index]).filter(|_| sum.weight > 0.0)
            else {
                continue;
            };
            let (axis, means) = (Axis::of(measure), &mut self.means[index]);
            let of_frames = sum.place / sum.weight;
            let of_window = points.get(index).copied().flatten().unwrap_or(of_frames);
            let share =
                if index == HARDNESS { HARDNESS_FRAME_SHARE * (1.0 - stillness) } else { 0.0 };
            let seen = of_window + share * (of_frames - of_window);
            let predicted = sum.moved / sum.weight;
            let moved = output.get(measure).map_or(predicted, |value| axis.distance(source, value));
            let latest = [axis.place(source.into()) as f32 - seen, moved, predicted];
            let weight = fullness * fullness;
            means.weight = means.weight * memory + weight;
            smooth::approach_all(&mut means.values, &latest, weight / means.weight);
            // A source seldom moves up as it does down, so a turn starts the evidence afresh.
            let goes = |sign: f32| {
                self.window
                    .iter()
                    .map(|tick| tick.1[index])
                    .any(|tick| sign * tick.moved > HALFWAY_POINTS * tick.weight)
            };
            if index < ATTRIBUTES && goes(-1.0) && goes(1.0) {
                means.values[1..].fill(0.0);
            }
            let [bias, moved, predicted] = means.values;
            let calibration = &mut guidance.calibration;
            calibration.biases[index] = bias;
            [calibration.scales[index], calibration.offsets[index]] =
                scale_and_offset(index, moved, predicted, stillness);
        }
    }

    fn is_held(&self) -> bool {
        let ticks =
            self.window.iter().rev().take(TICKS_PER_READING as usize + 1).map(|tick| &tick.0);
        ticks.clone().zip(ticks.skip(1)).all(|(now, before)| {
            simd::sum_pairs(now, before, |a, b| (a - b).abs()) < HELD_DIFFERENCE * simd::sum(now)
        })
    }

    fn is_pause(&self) -> bool {
        let loudest = |ticks: usize| {
            let energies = self.window.iter().rev().take(ticks).map(|tick| simd::sum(&tick.0));
            stats::max(energies).unwrap_or(0.0)
        };
        loudest(self.window.len().div_ceil(2)) <= PAUSE_ENERGY * loudest(self.window.len())
    }
}

/// Explains a measured move by a scale on the predicted one, and the rest by an offset. A scale is
/// learnt from the average move, so it is trusted as far as the gains stand still.
fn scale_and_offset(index: usize, moved: f32, predicted: f32, stillness: f32) -> [f32; 2] {
    let is_attribute = index < ATTRIBUTES;
    let prior = if is_attribute { HALFWAY_POINTS } else { HALFWAY_PERCENT }.powi(2);
    let measured = (moved * predicted + prior) / (predicted * predicted + prior);
    let scale = 1.0 + stillness * (measured.clamp(SCALES[0], SCALES[1]) - 1.0);
    [scale, (moved - scale * predicted) * if is_attribute { stillness } else { 1.0 }]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_calibration_asks_for_the_move_that_was_seen_to_give_the_distance() {
        for (moved, predicted) in [(6.0, 10.0), (1.0, 0.0), (-9.0, -3.0)] {
            let [scale, offset] = scale_and_offset(0, moved, predicted, 1.0);
            assert!(((moved - offset) / scale - predicted).abs() < 1e-4);
            assert_eq!(scale_and_offset(0, moved, predicted, 0.0), [1.0, 0.0]);
        }
    }
}
