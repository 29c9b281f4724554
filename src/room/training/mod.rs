//! Plays dry music in simulated rooms, and trains networks on what a listener gathers there.

pub mod findings;
mod optimize;
pub mod simulate;

use std::ops::RangeInclusive;
use std::sync::Arc;

use rayon::prelude::*;

use super::model::{self, Parts, RoomModel};
use super::network::{Example, Network, Objective};
use super::{Evidence, Listener, bands, falls};
use crate::dsp::convolution::Convolver;
use crate::dsp::random::Random;
use crate::dsp::resample::Resampler;
use crate::dsp::series::Series;
use crate::dsp::stats;
use simulate::{LONGEST, RATE, Simulator};

/// The paper's number of rooms, of which every fourth is held out.
pub const ROOMS: usize = 3208;
const ROOM_SECONDS: RangeInclusive<f32> = 0.2..=4.5;
/// For EDT and RT together.
pub const PIECE_NETWORKS: usize = 8;
const PIECE_OBJECTIVE: Objective = Objective { error_knee: 0.1, decay: 6e-4 };
/// A piece has few examples for its many inputs, so those of other octaves than the one that is
/// estimated are made this many times smaller, and thereby dearer to lean on.
const OTHER_OCTAVES: f32 = 3.0;
/// The paper's limit of error is the larger of these.
const LIMIT_SHARE: f32 = 0.05;
const LIMIT_SECONDS: f32 = 0.1;
/// However wide that limit is for a short decay, its error counts this much.
const LEAST_WEIGHT: f32 = 0.1;
const MAX_ROUNDS: usize = 20;
/// Student's t for a one-sided test at 1%, with many examples.
const SIGNIFICANT: f32 = 2.33;

/// What a listener gathered in a room whose EDT and RT are known.
pub struct Recording {
    pub evidence: Evidence,
    pub seconds: [f32; 2],
    pub is_held_out: bool,
}

/// `work` for each index, on every core, in order.
pub fn in_parallel<T: Send>(count: usize, work: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
    (0..count).into_par_iter().with_max_len(1).map(work).collect()
}

/// `mono` at the rate of the simulation.
pub fn resample(mono: &[f32], sample_rate: f64) -> Vec<f32> {
    let (mut resampler, mut resampled) = (Resampler::new(sample_rate, RATE as f64), Vec::new());
    resampler.process(mono, |part| resampled.extend_from_slice(part));
    resampler.finish(|part| resampled.extend_from_slice(part));
    resampled
}

/// The evidence in `audio` after each of the ascending lengths in `seconds`.
pub fn listen(audio: &[f32], seconds: &[f32], is_for_pieces: bool) -> Vec<Evidence> {
    let (mut listener, mut heard) =
        (Listener::new(RATE, is_for_pieces), Series::with_capacity(audio.len()));
    let after = |seconds: &f32| {
        heard.extend(&audio[heard.end()..audio.len().min((seconds * RATE as f32) as usize)]);
        listener.listen(&heard);
        listener.evidence()
    };
    seconds.iter().map(after).collect()
}

/// One piece in each of the rooms. `progress` is called once a room.
pub fn piece_recordings(
    dry: &[f32],
    rooms: usize,
    progress: impl Fn() + Send + Sync,
) -> Vec<Recording> {
    let (simulator, convolver) = (Simulator::default(), Convolver::new(dry, LONGEST));
    in_parallel(rooms, |index| {
        let room = simulator.room(index as u64, ROOM_SECONDS);
        let evidence = listen(&convolver.apply(&room.response), &[f32::MAX], true).remove(0);
        progress();
        // Boxes and fans alternate, so they are held out in pairs.
        Recording { evidence, seconds: room.seconds, is_held_out: index / 2 % 4 == 3 }
    })
}

fn limit_seconds(truth: f32) -> f32 {
    (LIMIT_SHARE * truth).max(LIMIT_SECONDS)
}

/// Lessons as standardised inputs.
pub struct TrainingSet<'a> {
    recordings: &'a [Recording],
    inputs: Vec<Vec<f32>>,
    scaling: Vec<[f32; 2]>,
}

impl<'a> TrainingSet<'a> {
    /// `None` if a recording lacks its inputs. The first of those are further divided by `divisors`.
    pub fn new(
        recordings: &'a [Recording],
        inputs: impl Fn(&Evidence) -> Option<Vec<f32>>,
        divisors: &[f32],
    ) -> Option<Self> {
        let mut inputs: Vec<Vec<f32>> = recordings
            .iter()
            .map(|recording| inputs(&recording.evidence))
            .collect::<Option<_>>()?;
        let scale = |column: usize| {
            let values = inputs
                .iter()
                .zip(recordings)
                .filter(|(_, recording)| !recording.is_held_out)
                .map(|(inputs, _)| inputs[column]);
            let mean = stats::mean(values.clone())?;
            Some([mean, stats::mean(values.map(|value| (value - mean).powi(2)))?.sqrt().max(0.02)])
        };
        let mut scaling: Vec<[f32; 2]> =
            (0..inputs.first()?.len()).map(scale).collect::<Option<_>>()?;
        scaling
            .iter_mut()
            .zip(divisors)
            .for_each(|([_, deviation], divisor)| *deviation *= divisor);
        inputs.iter_mut().for_each(|inputs| model::standardize(inputs, &scaling));
        Some(Self { recordings, inputs, scaling })
    }

    /// For EDT if `which` is 0, and for RT if it is 1.
    pub fn examples(&self, which: usize, is_held_out: bool) -> Vec<Example<'_>> {
        let recordings = self
            .inputs
            .iter()
            .zip(self.recordings)
            .filter(|(_, recording)| recording.is_held_out == is_held_out);
        recordings
            .map(|(inputs, recording)| Example {
                inputs,
                truth: recording.seconds[which].ln(),
                weight: 1.0,
            })
            .collect()
    }

    /// The paper's training, with its check for over-fitting: once a t-test finds the held-out
    /// errors larger than the training ones, training goes on only while they still fall.
    /// An error counts by its share of the paper's limit.
    pub fn fit(&self, which: usize, seed: u64) -> Network {
        let [training, held_out] = [false, true].map(|is_held_out| {
            let mut examples = self.examples(which, is_held_out);
            for example in &mut examples {
                let seconds = example.truth.exp();
                example.weight = (LIMIT_SHARE * seconds / limit_seconds(seconds)).max(LEAST_WEIGHT);
            }
            examples
        });
        let start = Network::random(self.scaling.len(), &mut Random::new(seed));
        let (mut best, mut rounds, mut stale) = ((f32::INFINITY, start.clone()), 0, 0);
        optimize::scaled_conjugate_gradient(start, &training, PIECE_OBJECTIVE, |network| {
            let (seen, seen_variance) = mean_error(network, &training);
            let (unseen, unseen_variance) = mean_error(network, &held_out);
            let is_over_fitting =
                (unseen - seen) / (seen_variance + unseen_variance).sqrt() > SIGNIFICANT;
            (rounds, stale) = (rounds + 1, if unseen < best.0 { 0 } else { stale + 1 });
            if stale == 0 {
                best = (unseen, network.clone());
            }
            rounds < MAX_ROUNDS && !(is_over_fitting && stale > 1)
        });
        best.1
    }

    /// The model of `networks`, with intervals from their errors on the held-out recordings.
    fn model(self, networks: Vec<Network>) -> RoomModel {
        let networks: [Vec<Network>; 2] =
            [0, 1].map(|which| networks.iter().skip(which).step_by(2).cloned().collect());
        let widths = [0, 1].map(|which| {
            let held_out = self
                .recordings
                .iter()
                .zip(&self.inputs)
                .filter(|(recording, _)| recording.is_held_out);
            let error = |(recording, inputs): (&Recording, &Vec<f32>)| {
                (
                    recording.evidence.seconds,
                    (model::log_seconds(&networks[which], inputs) - recording.seconds[which].ln())
                        .abs(),
                )
            };
            interval(held_out.map(error).collect())
        });
        RoomModel(Arc::new(Parts {
            is_for_one_piece: true,
            scaling: self.scaling,
            widths,
            networks,
        }))
    }
}

/// The weighted mean error on `examples`, and the variance of that mean.
fn mean_error(network: &Network, examples: &[Example]) -> (f32, f32) {
    let error =
        |example: &Example| example.weight * (network.output(example.inputs) - example.truth).abs();
    let errors: Vec<f32> = examples.iter().map(error).collect();
    let mean = stats::mean(errors.iter().copied()).unwrap_or(0.0);
    let variance = stats::mean(errors.iter().map(|error| (error - mean).powi(2))).unwrap_or(0.0);
    (mean, variance / errors.len() as f32)
}

/// The share of simulated errors inside an interval. Real rooms and music vary more than simulated
/// ones, so it is more than the 80% that the interval is to hold of them.
const SIMULATED_COVERAGE: f32 = 0.87;

/// The two terms of the interval for `errors`, each given with its seconds of evidence. A piece is
/// only ever heard whole in training, so its error is put down to both alike.
fn interval(errors: Vec<(f32, f32)>) -> [f32; 2] {
    let mut sizes: Vec<f32> = errors.iter().map(|error| error.1).collect();
    let width = stats::quantiles(&mut sizes, [SIMULATED_COVERAGE]).map_or(1.0, |[width]| width);
    let scarcity = stats::mean(errors.iter().map(|error| 1.0 / error.0.max(1.0))).unwrap_or(1.0);
    [width * width / 2.0, width * width / 2.0 / scarcity]
}

/// `progress` is called once for each of [`PIECE_NETWORKS`].
pub fn piece_model(
    recordings: &[Recording],
    progress: impl Fn() + Send + Sync,
) -> Option<RoomModel> {
    let divisors: Vec<f32> = falls::feature_octaves()
        .map(|octave| if bands::OCTAVES[octave] == bands::NOTES { 1.0 } else { OTHER_OCTAVES })
        .collect();
    let set = TrainingSet::new(recordings, |evidence| model::inputs(evidence, true), &divisors)?;
    let networks =
        in_parallel(PIECE_NETWORKS, |index| (set.fit(index % 2, index as u64), progress()).0);
    Some(set.model(networks))
}

/// How `model` does on the held-out recordings, for EDT and RT.
pub fn held_out_scores(model: &RoomModel, recordings: &[Recording]) -> [Score; 2] {
    let held_out = || recordings.iter().filter(|recording| recording.is_held_out);
    [0, 1].map(|which| {
        Score::of(held_out().map(|recording| {
            (
                model
                    .estimate(&recording.evidence)
                    .map_or(f32::INFINITY, |estimates| estimates[which][1]),
                recording.seconds[which],
            )
        }))
    })
}

#[derive(Clone, Copy, Debug)]
pub struct Score {
    /// Within the paper's limit, which is 5% or 0.1 s.
    pub percent_valid: f32,
    pub median_percent_error: f32,
}

impl Score {
    /// Of estimates, each with its truth.
    pub fn of(pairs: impl Iterator<Item = (f32, f32)>) -> Self {
        let pairs: Vec<_> = pairs.collect();
        let mut errors: Vec<f32> =
            pairs.iter().map(|(estimate, truth)| 100.0 * (estimate / truth - 1.0).abs()).collect();
        let valid = pairs
            .iter()
            .filter(|(estimate, truth)| (estimate - truth).abs() <= limit_seconds(*truth))
            .count();
        Self {
            percent_valid: 100.0 * valid as f32 / pairs.len() as f32,
            median_percent_error: stats::quantiles(&mut errors, [0.5])
                .map_or(f32::NAN, |[median]| median),
        }
    }
}
