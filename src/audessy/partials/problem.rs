//! One frame's harmonic targets, as residuals for the solver.

use crate::analysis::Measure;
use crate::analysis::descriptors::shape::ROLLOFF_SHARE;
use crate::analysis::measure::{Family, TARGETS};
use crate::analysis::partials::harmonics::{COUNT, Harmonics};
use crate::analysis::words;
use crate::audessy::axis::Axis;
use crate::audessy::guidance::{Outcome, TickReport};
use crate::audessy::processor::bands::WHOLE_HZ;
use crate::audessy::solver::sqp::{MAX_RESIDUALS, Problem, Residuals, SHORTFALL, Solver};
use crate::audessy::{ATTRIBUTES, Settings};
use crate::dsp::{fast, simd};

/// The gain of each harmonic in dB, then how they are detuned, and then the gain of the odd ones
/// against the even.
pub const UNKNOWNS: usize = COUNT + 2;
pub const STRETCH: usize = COUNT;
const PARITY: usize = COUNT + 1;

const GAINS_DB: (f64, f64) = (-48.0, 30.0);
/// The cost of a step between neighbouring harmonics, beside that of a gain.
const SMOOTHNESS: f64 = 0.25;
/// At minus this the partials are exactly harmonic, and at plus this they are stretched the most.
const FULL_STRETCH: f32 = 12.0;
/// The stiffness of that stretch: the `a` of `n f0 √(1 + a n²)` (Kazazis 2014, section 4.2).
const MOST_STIFFNESS: f32 = 0.004;
/// It is far cheaper than the same gains one by one, so the tone's slope stays as it is.
const PARITY_COST: f64 = 1e-3;
/// The most change that a percent of a descriptor is worth, and a point of a word.
const DESCRIPTOR_PENALTY_CAP: f64 = 2000.0;
const WORD_PENALTY_CAP: f64 = 60.0;
/// A source that is this near, in percent, meets its target.
const MET: f32 = 0.2;

/// How far a partial at `hz` is moved by `stretch`. The fundamental, and so the pitch, stays.
pub fn detune_hz(hz: f32, number: f32, f0_hz: f32, stretch: f32) -> f32 {
    let share = stretch / FULL_STRETCH;
    if share <= 0.0 {
        return share * (hz - number * f0_hz);
    }
    let stiffness = share * MOST_STIFFNESS;
    hz * (((1.0 + stiffness * number * number) / (1.0 + stiffness)).sqrt() - 1.0)
}

/// The gain of harmonic `index`.
pub fn gain_db(unknowns: &[f64; UNKNOWNS], index: usize) -> f32 {
    (unknowns[index] + unknowns[PARITY] * [0.5, -0.5][index % 2]) as f32
}

#[derive(Clone, Copy)]
enum Goal {
    /// A target's index, and the place on its axis to reach.
    Descriptor(usize, f64),
    /// A target's index, the harmonic to be the roll-off, and the balance of energy about it.
    Rolloff(usize, usize, f64),
    /// A word, and its strength.
    Word(Measure, f32),
}

pub struct HarmonicProblem {
    source: Harmonics,
    /// The gains that come after the engine.
    later: [f32; COUNT],
    variation: Option<f32>,
    count: usize,
    goals: [Goal; MAX_RESIDUALS],
    penalty_caps: Residuals,
    asks_for_change: bool,
    may_detune: bool,
    has_parity: bool,
    gains_db: (f64, f64),
    focus_hz: [f32; 2],
}

impl HarmonicProblem {
    /// `read` gives what a target of the source reads, from its value in this frame.
    pub fn new(
        source: Harmonics,
        later: [f32; COUNT],
        variation: Option<f32>,
        settings: &Settings,
        read: impl Fn(usize, f32) -> f32,
    ) -> Self {
        // Their level is taken out later, so they may lie twice the Range apart.
        let range_db = settings.range_db * settings.range_excess();
        let goals = [Goal::Descriptor(0, 0.0); MAX_RESIDUALS];
        let mut problem = Self {
            source,
            later,
            variation,
            count: 0,
            goals,
            penalty_caps: [0.0; MAX_RESIDUALS],
            asks_for_change: false,
            may_detune: false,
            has_parity: false,
            focus_hz: settings.focus_hz,
            gains_db: (GAINS_DB.0.max((-range_db).into()), GAINS_DB.1.min(range_db.into())),
        };
        for (index, measure) in TARGETS
            .into_iter()
            .enumerate()
            .filter(|(_, measure)| measure.family() == Family::Harmonic)
        {
            let (axis, value) = (Axis::of(measure), source.descriptor(measure));
            let reference_hz = settings.targets[index].f0_hz.filter(|_| measure.unit() == "Hz");
            let transposition = reference_hz.map_or(1.0, |hz| hz / source.f0_hz);
            let Some(distance) = settings
                .distance(index, transposition * read(index, value), None)
                .filter(|_| value.is_finite())
            else {
                continue;
            };
            if measure == Measure::HarmonicRolloff {
                let harmonic =
                    |hz: f32| ((hz / source.f0_hz).round() as usize).clamp(1, source.count);
                let wanted = harmonic(settings.asked(index, value, None).unwrap_or(value));
                let is_met = wanted == harmonic(value);
                problem.add(
                    Goal::Rolloff(
                        index,
                        wanted,
                        if is_met { rolloff_balance(&source, wanted) } else { 0.0 },
                    ),
                    DESCRIPTOR_PENALTY_CAP,
                    !is_met,
                );
            } else {
                problem.add(
                    Goal::Descriptor(index, axis.place(value.into()) + f64::from(distance)),
                    DESCRIPTOR_PENALTY_CAP,
                    distance.abs() > MET,
                );
                problem.may_detune |= measure == Measure::Inharmonicity;
                problem.has_parity |= measure == Measure::OddEven;
            }
        }
        for &(word, shift) in settings.words.iter().flatten() {
            let strength = problem.strength(word, &source);
            problem.add(
                Goal::Word(word, words::shifted_strength(strength, settings.amount * shift)),
                WORD_PENALTY_CAP,
                settings.amount * shift != 0.0,
            );
        }
        problem
    }

    fn add(&mut self, goal: Goal, cap: f64, asks_for_change: bool) {
        (self.goals[self.count], self.penalty_caps[self.count]) = (goal, cap);
        self.count += 1;
        self.asks_for_change |= asks_for_change || self.later != [1.0; COUNT];
    }

    pub fn is_met_already(&self) -> bool {
        !self.asks_for_change
    }

    /// Frequencies move only for an inharmonicity target. A word could otherwise be met by a
    /// detuning too small to hear.
    pub fn solver(&self) -> Solver<UNKNOWNS> {
        let stretch = if self.may_detune { f64::from(FULL_STRETCH) } else { 0.0 };
        Solver {
            weights: std::array::from_fn(|index| if index == PARITY { PARITY_COST } else { 1.0 }),
            smoothness_weights: std::array::from_fn(|index| {
                if index + 1 < COUNT { SMOOTHNESS } else { 0.0 }
            }),
            bounds: std::array::from_fn(|index| match index {
                STRETCH => (-stretch, stretch),
                PARITY if self.has_parity => (-2.0 * self.gains_db.1, 2.0 * self.gains_db.1),
                ..COUNT if self.is_in_focus(index) => self.gains_db,
                _ => (0.0, 0.0),
            }),
        }
    }

    fn is_in_focus(&self, index: usize) -> bool {
        let [low, high] = self.focus_hz;
        self.focus_hz == WHOLE_HZ || (low..=high).contains(&self.source.centres_hz[index])
    }

    pub fn shaped(&self, unknowns: &[f64; UNKNOWNS]) -> Harmonics {
        let gain = |index: usize| {
            let gain_db = f32::from(self.is_in_focus(index)) * gain_db(unknowns, index);
            self.later[index] * fast::exp2(gain_db * (std::f32::consts::LOG2_10 / 20.0))
        };
        Harmonics {
            hz: std::array::from_fn(|index| {
                let (hz, number) = (self.source.hz[index], (index + 1) as f32);
                hz + detune_hz(hz, number, self.source.f0_hz, unknowns[STRETCH] as f32)
            }),
            amplitudes: std::array::from_fn(|index| self.source.amplitudes[index] * gain(index)),
            ..self.source
        }
    }

    fn strength(&self, word: Measure, harmonics: &Harmonics) -> f32 {
        words::strength(word, |descriptor| match descriptor {
            Measure::HarmonicVariation => self.variation,
            Measure::HarmonicRolloff => Some(smooth_rolloff_hz(harmonics)),
            _ => Some(harmonics.descriptor(descriptor)).filter(|value| value.is_finite()),
        })
    }

    pub fn report_shortfalls(&self, residuals: &Residuals, report: &mut TickReport) {
        for (goal, residual) in self.goals[..self.count].iter().zip(residuals) {
            if let Goal::Descriptor(index, _) | Goal::Rolloff(index, ..) = *goal {
                report.targets[index].is_short = residual.abs() > SHORTFALL;
            }
        }
    }

    /// `outcomes` start with the first descriptor.
    pub fn report_predictions(&self, unknowns: &[f64; UNKNOWNS], outcomes: &mut [Outcome]) {
        let shaped = self.shaped(unknowns);
        for (&measure, outcome) in TARGETS[ATTRIBUTES..]
            .iter()
            .zip(outcomes)
            .filter(|(measure, _)| measure.family() == Family::Harmonic)
        {
            let [before, after] = [&self.source, &shaped]
                .map(|harmonics| Axis::of(measure).place(harmonics.descriptor(measure).into()));
            outcome.add(before, after, 1.0);
        }
    }
}

impl Problem<UNKNOWNS> for HarmonicProblem {
    /// The descriptors are the meter's own, in single precision.
    const DIFFERENCE_STEP: f64 = 0.02;

    fn penalty_caps(&self) -> &[f64] {
        &self.penalty_caps[..self.count]
    }

    fn residuals(&self, unknowns: &[f64; UNKNOWNS]) -> Residuals {
        let (shaped, mut residuals) = (self.shaped(unknowns), [0.0; MAX_RESIDUALS]);
        for (residual, goal) in residuals.iter_mut().zip(&self.goals[..self.count]) {
            *residual = match *goal {
                Goal::Descriptor(index, place) => {
                    Axis::of(TARGETS[index]).place(shaped.descriptor(TARGETS[index]).into()) - place
                }
                Goal::Rolloff(_, harmonic, balance) => rolloff_balance(&shaped, harmonic) - balance,
                Goal::Word(word, strength) => f64::from(self.strength(word, &shaped) - strength),
            };
        }
        residuals
    }
}

/// The roll-off jumps from harmonic to harmonic, so it gives the solver no slope. This does, and is
/// zero when the share of energy that defines it falls in the middle of `harmonic`.
fn rolloff_balance(harmonics: &Harmonics, harmonic: usize) -> f64 {
    let above = |number: usize| {
        simd::energy(&harmonics.amplitudes[number..])
            / simd::energy(&harmonics.amplitudes)
            / (1.0 - ROLLOFF_SHARE)
    };
    let (from, past) = (
        above(harmonic - 1).min(2.0 * above(harmonic).max(1.0)),
        above(harmonic).max(0.5 * above(harmonic - 1).min(1.0)),
    );
    f64::from(25.0 * (from * past + 1e-12).ln())
}

/// The roll-off, moving evenly through each harmonic.
fn smooth_rolloff_hz(harmonics: &Harmonics) -> f32 {
    let mut goal = ROLLOFF_SHARE * simd::energy(&harmonics.amplitudes);
    for (hz, energy) in
        harmonics.hz.iter().zip(harmonics.amplitudes.map(|amplitude| amplitude * amplitude))
    {
        if goal <= energy {
            return hz + (goal / energy - 0.5) * harmonics.f0_hz;
        }
        goal -= energy;
    }
    harmonics.hz[COUNT - 1]
}

/// Solves one frame from cold, for comparison with other solvers: the gains in dB that bring
/// exact harmonics of `f0_hz` to `targets`.
pub fn solve_frame(f0_hz: f32, amplitudes: [f32; COUNT], targets: &Settings) -> Vec<f64> {
    const ITERATIONS: usize = 60;
    let (source, mut unknowns) = (Harmonics::of(f0_hz, amplitudes), [0.0; UNKNOWNS]);
    let problem = HarmonicProblem::new(source, [1.0; COUNT], None, targets, |_, value| value);
    // The others have one unknown a harmonic.
    let problem = HarmonicProblem { has_parity: false, ..problem };
    problem.solver().solve(&problem, &mut unknowns, ITERATIONS);
    unknowns[..COUNT].into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_meets_its_target_and_one_that_does_so_already_is_left() {
        let source: [f32; COUNT] = std::array::from_fn(|index| 1.0 / (index + 1) as f32);
        let solve = |share: f32| {
            solve_frame(
                200.0,
                source,
                &Settings::default().set(Measure::Tristimulus1, share).unwrap(),
            )
        };
        let gains = solve(0.5).into_iter().map(|db| 10f32.powf(db as f32 / 20.0));
        let shaped: Vec<f32> =
            gains.zip(source).map(|(gain, amplitude)| gain * amplitude).collect();
        assert!((shaped[0] / simd::sum(&shaped) - 0.5).abs() < 0.005);
        assert!(solve(1.0 / simd::sum(&source)).iter().all(|db| db.abs() < 0.01));
    }
}
