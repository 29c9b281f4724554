//! The Spectrum engine: the gentlest curve of band gains, and the least transient shaping, that
//! meet the targets.

mod frame;
mod problem;

use super::bands::{self, NODES, Place};
use super::dynamics::{self, Dynamics};
use super::guidance::{Guidance, Report};
use super::level::{Makeup, Standing};
use super::solver::Solver;
use super::{Gains, Settings, UNKNOWNS};
use crate::analysis::RATE_HZ;
use crate::analysis::features::level::k_weighting_gain;
use crate::dsp::minimum_phase::MinimumPhaseFilter;
use crate::dsp::{db_to_gain, simd, smooth};
use frame::{FrameAnalyzer, Outline, Sums};
use problem::SpectrumProblem;

/// The cost of a step between neighbouring bands, beside that of a gain.
const SMOOTHNESS: f64 = 3.0;
/// The solver starts from the last hop's answer, so it needs few.
const ITERATIONS: usize = 2;
/// Gains glide for half the response time, but no longer than this.
const LONGEST_GLIDE_SECONDS: f32 = 0.06;
/// Leakage flickers with a tone's phase, so it is averaged for at least this long.
const LEAKAGE_SECONDS: f32 = 0.15;
/// A frame whose outline is within the first distance of the recent ones is steady, and one beyond
/// the second is not. Following the frames of a steady tone would only follow its phase, and
/// modulate it. So steady sound is averaged, and its gains glide, for at least the times after.
const STEADY_DISTANCE: (f32, f32) = (0.03, 0.08);
const STEADY_SECONDS: f32 = 0.3;
/// The curve's loudness is judged on this many response times of the source, up to this many seconds,
/// so that the level does not ride each hit's decay.
const POWER_MEMORY: (f32, f32) = (5.0, 1.0);
/// A tail is let back down over this long, and playing is restored at once.
const TAIL_GLIDE_SECONDS: f32 = 0.03;

/// What changes from hop to hop.
#[derive(Default)]
struct State {
    standing: Standing,
    /// The source's shape, with every audible frame counting alike, and how much that rests on.
    shape: Sums,
    shape_weight: f32,
    outline: Outline,
    /// From 0 to 1.
    steadiness: f32,
    /// The source's power, in which loud frames count for more.
    powers: [f32; NODES],
    solution: [f64; UNKNOWNS],
    glides: [Gains; 2],
    loudness_share: Option<f32>,
    tail_db: f32,
}

pub struct SpectrumEngine {
    hop: usize,
    hop_seconds: f32,
    analyzer: FrameAnalyzer,
    solver: Solver<UNKNOWNS>,
    filter: MinimumPhaseFilter,
    dynamics: Dynamics,
    makeup: Makeup,
    k_weights: [f32; NODES],
    /// Of the filter's bins up to the top node.
    places: Vec<Place>,
    curve: Vec<f32>,
    /// Each channel's last three hops.
    inputs: Vec<Vec<f32>>,
    scratch: Vec<f32>,
    state: State,
}

impl SpectrumEngine {
    pub fn new(sample_rate: f64, channels: usize, hop: usize) -> Self {
        let filter = MinimumPhaseFilter::new(hop, channels);
        let frequencies = (0..=filter.size() / 2)
            .map(|bin| bin as f32 * sample_rate as f32 / filter.size() as f32);
        let shaper = |index: usize| index.checked_sub(NODES);
        Self {
            hop,
            hop_seconds: (hop as f64 / sample_rate) as f32,
            analyzer: FrameAnalyzer::new(sample_rate),
            solver: Solver {
                weights: std::array::from_fn(|index| {
                    shaper(index).map_or(1.0, |shaper| dynamics::WEIGHTS[shaper])
                }),
                ties: std::array::from_fn(|index| if index + 1 < NODES { SMOOTHNESS } else { 0.0 }),
                bounds: std::array::from_fn(|index| {
                    shaper(index).map_or_else(
                        || bands::bounds_db(index),
                        |shaper| dynamics::BOUNDS_DB[shaper],
                    )
                }),
            },
            dynamics: Dynamics::new(sample_rate as f32, channels),
            makeup: Makeup::new(sample_rate, channels),
            k_weights: std::array::from_fn(|node| k_weighting_gain(bands::node_hz(node))),
            places: frequencies
                .clone()
                .take_while(|&hz| hz <= RATE_HZ / 2.0)
                .map(Place::of)
                .collect(),
            curve: frequencies.collect(),
            inputs: vec![vec![0.0; 3 * hop]; channels],
            scratch: vec![0.0; hop],
            filter,
            state: State::default(),
        }
    }

    pub fn reset(&mut self) {
        self.filter.reset();
        self.dynamics.reset();
        self.makeup.reset();
        self.inputs.iter_mut().for_each(|input| input.fill(0.0));
        self.state = State::default();
    }

    /// The bands' gains in the last hop.
    pub fn gains_db(&self) -> &[f32] {
        &self.state.glides[1][..NODES]
    }

    /// Replaces one hop of each channel with the hop before it, shaped.
    pub fn process(
        &mut self,
        audio: &mut [Vec<f32>],
        settings: &Settings,
        guidance: &Guidance,
        report: &mut Report,
    ) {
        self.inputs
            .iter_mut()
            .zip(audio.iter())
            .for_each(|(input, newest)| smooth::slide(input, newest.iter().copied()));
        let (frame, power) = self.analyzer.analyze(&self.inputs);
        let (tail, audibility) = self.state.standing.judge(power, self.hop_seconds);
        self.average(&frame, power, audibility, settings.response_seconds);
        let gains_db = self.solve(settings, guidance, audibility, report);
        report.level_db = self.design(&gains_db, &frame, tail, settings.matches_loudness);

        let (hop, lookahead) = (self.hop, self.dynamics.lookahead);
        self.scratch.fill(0.0);
        for (channel, (input, output)) in self.inputs.iter().zip(audio.iter_mut()).enumerate() {
            self.filter.process(channel, &input[hop..], output);
            self.scratch
                .iter_mut()
                .zip(&input[hop + lookahead..])
                .for_each(|(peak, sample)| *peak = simd::larger(*peak, sample.abs()));
        }
        let transience = self.dynamics.process(
            audio,
            &self.scratch,
            std::array::from_fn(|shaper| gains_db[NODES + shaper]),
        );
        self.make_up(audio, tail, settings.matches_loudness);

        if power > 0.0 {
            report.energy += power;
            smooth::approach_all(&mut report.gains, &gains_db, power / report.energy);
            smooth::approach(&mut report.transience, transience, power / report.energy);
        }
    }

    fn average(&mut self, frame: &Sums, power: f32, audibility: f32, response_seconds: f32) {
        if audibility > 0.0 {
            let state = &mut self.state;
            let outline = frame.outline();
            let distance =
                simd::sum_pairs(&outline, &state.outline, |now, before| (now - before).abs());
            smooth::approach_all(
                &mut state.outline,
                &outline,
                smooth::share(self.hop_seconds, LEAKAGE_SECONDS),
            );
            let rise = self.hop_seconds / STEADY_SECONDS;
            state.steadiness = smooth::ramp(distance, STEADY_DISTANCE.1, STEADY_DISTANCE.0)
                .min(state.steadiness + rise);
            let response_seconds = response_seconds.max(state.steadiness * STEADY_SECONDS);
            let [share, leakage_share] = [0.0, LEAKAGE_SECONDS].map(|least| {
                audibility * smooth::share(self.hop_seconds, response_seconds.max(least))
            });
            // Until a response time has passed, all frames so far count equally.
            state.shape_weight += audibility;
            let least_share = audibility / state.shape_weight;
            state.shape.follow(frame, share.max(least_share), leakage_share.max(least_share));
            let scale = power / simd::sum(&frame.powers).max(f32::MIN_POSITIVE);
            let memory =
                (POWER_MEMORY.0 * response_seconds).min(POWER_MEMORY.1).max(response_seconds);
            let share = audibility * smooth::share(self.hop_seconds, memory);
            smooth::approach_all(&mut state.powers, &frame.powers.map(|part| part * scale), share);
        }
    }

    fn solve(
        &mut self,
        settings: &Settings,
        guidance: &Guidance,
        audibility: f32,
        report: &mut Report,
    ) -> Gains {
        let state = &mut self.state;
        let problem = SpectrumProblem::new(&state.shape, settings, guidance);
        if problem.is_met_already() {
            state.solution = [0.0; UNKNOWNS];
        } else if audibility > 0.0 {
            problem.report_shortfalls(
                &self.solver.solve(&problem, &mut state.solution, ITERATIONS),
                report,
            );
        }
        let glide = smooth::share(
            self.hop_seconds,
            (settings.response_seconds / 2.0)
                .min(LONGEST_GLIDE_SECONDS)
                .max(state.steadiness * STEADY_SECONDS),
        );
        let [first, second] = &mut state.glides;
        smooth::approach_all(first, &state.solution.map(|gain| gain as f32), glide);
        smooth::approach_all(second, first, glide);
        let gains_db = second.map(|gain| if gain.abs() < 1e-6 { 0.0 } else { gain });
        problem.report_predictions(&gains_db, audibility, report);
        gains_db
    }

    /// Returns the gain that matches loudness, in dB.
    fn design(&mut self, gains_db: &Gains, frame: &Sums, tail: f32, matches_loudness: bool) -> f32 {
        let state = &mut self.state;
        let gains: [f32; NODES] = std::array::from_fn(|node| db_to_gain(gains_db[node]));
        let raise_db = |powers: &[f32; NODES], weights: &[f32; NODES]| {
            let total = |gains: &[f32; NODES]| {
                (0..NODES)
                    .map(|node| powers[node] * weights[node] * gains[node] * gains[node])
                    .sum::<f32>()
                    + 1e-30
            };
            10.0 * (total(&gains) / total(&[1.0; NODES])).log10()
        };
        let wanted_share = f32::from(matches_loudness);
        let loudness_share = state.loudness_share.get_or_insert(wanted_share);
        smooth::approach(
            loudness_share,
            wanted_share,
            smooth::share(self.hop_seconds, LONGEST_GLIDE_SECONDS),
        );
        let level_db = -*loudness_share * raise_db(&state.powers, &self.k_weights);

        // A tail keeps the curve, but is turned down by as much as the curve would raise it.
        let raised_db =
            raise_db(&frame.powers, &[1.0; NODES]).max(raise_db(&frame.powers, &self.k_weights));
        let matched_db = level_db + 20.0 * self.makeup.gain.log10();
        let excess_db = (raised_db + matched_db).max(0.0);
        smooth::approach(
            &mut state.tail_db,
            -tail * excess_db,
            smooth::share(self.hop_seconds, TAIL_GLIDE_SECONDS),
        );
        if tail == 0.0 || state.tail_db > -1e-5 {
            state.tail_db = 0.0;
        }

        let level = db_to_gain(level_db + state.tail_db);
        let (audible, ultrasonic) = self.curve.split_at_mut(self.places.len());
        audible
            .iter_mut()
            .zip(&self.places)
            .for_each(|(gain, place)| *gain = level * place.interpolate(&gains));
        ultrasonic.fill(level * gains[NODES - 1]);
        self.filter.design(&self.curve);
        matched_db
    }

    fn make_up(&mut self, audio: &mut [Vec<f32>], tail: f32, is_wanted: bool) {
        for (channel, (input, output)) in self.inputs.iter().zip(audio.iter()).enumerate() {
            self.makeup.measure(channel, &input[self.hop..], output);
        }
        self.makeup.apply(audio, is_wanted, self.state.steadiness > 0.5, self.hop_seconds, tail);
    }
}
