//! Surveys one part of a source. Beside taking its spectra, it plays the sum of its channels through
//! each probe, and meters what that does.

use std::array::from_fn;

use super::air::AirProbes;
use super::probes::{self, Filter, PROBES};
use super::trials::{LevelCounts, Trials, level_steps};
use crate::analysis::features::level::k_weighting;
use crate::analysis::measure::{SpectrumTarget, TARGETS};
use crate::analysis::offset::Offset;
use crate::analysis::{Analyzer, Options, RATE, RATE_HZ};
use crate::audessy::axis::Axis;
use crate::audessy::model::descriptors::{FrameReducer, Sums};
use crate::audessy::model::grid::{Curve, NODES, PerNode, k_weights, product};
use crate::audessy::model::spectrogram::{GATING_FRAMES, Spectrogram};
use crate::audessy::model::tone::{Tone, ToneMeter};
use crate::audessy::model::{SourceModel, Transience, noise};
use crate::audessy::processor::bands::EDGES_HZ;
use crate::audessy::processor::regions::{Detector, REGIONS};
use crate::audessy::processor::transients::TransientDetector;
use crate::audessy::{ATTRIBUTES, HARDNESS, MODELLED};
use crate::dsp::cascade::{Cascade, STRIDE};
use crate::dsp::channels::mix_down;
use crate::dsp::resample::Resampler;
use crate::dsp::{simd, stats};

/// Offsets are taken out in blocks of this length, as the meter does.
const OFFSET_BLOCK_SECONDS: f64 = 0.01;
/// Descriptors leave out frames this far under the loudest, -60 dB.
const INAUDIBLE_POWER: f32 = 1e-6;
/// The share of frames that is left out at each end of the centroid's range.
const OUTER_SHARE: f32 = 0.3;

/// What a survey has found. Its model has no corrections yet.
pub struct Part {
    pub model: SourceModel,
    pub trials: Trials,
    pub tone: Option<Tone>,
    pub peak: f32,
    pub seconds: f32,
}

struct Probe {
    filter: Filter,
    analyzer: Analyzer,
    k_weighting: Cascade,
    energy: f32,
    peak: f32,
}

impl Probe {
    /// Takes whole strides.
    fn push(&mut self, mono: &[f32]) {
        let mut shaped = mono.to_vec();
        self.filter.process(&mut shaped);
        self.analyzer.push(&shaped);
        self.peak = self.peak.max(simd::peak(&shaped));
        simd::vectorized(
            #[inline(always)]
            || {
                let mut weighted = [0.0; 32 * STRIDE];
                for block in shaped.chunks(weighted.len()) {
                    self.k_weighting.process(block, &mut weighted);
                    self.energy += simd::energy(&weighted[..block.len()]);
                }
            },
        );
    }
}

pub struct Survey {
    sample_rate: f64,
    wanted: [[bool; MODELLED]; PROBES],
    frames: usize,
    peak: f32,
    /// For each channel.
    offsets: Vec<Offset>,
    spectrogram: Spectrogram,
    tone: ToneMeter,
    resampler: Resampler,
    /// The sum of the channels at the analysis rate, until there is a frame of it.
    waiting: Vec<f32>,
    probes: [Probe; PROBES],
    air: Option<Box<AirProbes>>,
    detector: TransientDetector,
    /// For each region, the sums of its energy times its transience to the powers 0, 1 and 2.
    moments: [[f64; 3]; REGIONS],
    reducer: FrameReducer,
    /// Each frame's sums and mean square.
    shapes: Vec<(Sums, f32)>,
}

fn channel(interleaved: &[f32], index: usize, channels: usize) -> Vec<f32> {
    interleaved.iter().skip(index).step_by(channels).copied().collect()
}

fn offset_block(sample_rate: f64) -> usize {
    (OFFSET_BLOCK_SECONDS * sample_rate).ceil() as usize
}

impl Survey {
    /// Each probe is tried for its `wanted` targets. The part starts with `opening`, which is looked
    /// at for an offset and is still to be pushed. `is_whole` says that nothing follows that.
    pub fn new(
        sample_rate: f64,
        channels: usize,
        wanted: [[bool; MODELLED]; PROBES],
        opening: &[f32],
        is_whole: bool,
    ) -> Self {
        let offset = |index: usize| {
            let mut offset = Offset::new();
            offset.preview(&channel(opening, index, channels), offset_block(sample_rate), is_whole);
            offset
        };
        let probe = |probe: usize| {
            // What a probe does to a descriptor follows from the frames, with no meter.
            let metered = 0..if probe == 0 { MODELLED } else { ATTRIBUTES };
            let measures =
                metered.filter(|&index| wanted[probe][index]).map(|index| TARGETS[index]);
            Probe {
                filter: Filter::new(&probes::gains(probe)),
                analyzer: Analyzer::of_clean_mono(Options::default().measures(measures)),
                k_weighting: Cascade::new(k_weighting(RATE as f64)),
                energy: 0.0,
                peak: 0.0,
            }
        };
        Self {
            sample_rate,
            wanted,
            frames: 0,
            peak: 0.0,
            offsets: (0..channels).map(offset).collect(),
            spectrogram: Spectrogram::new(sample_rate, channels, f32::INFINITY),
            tone: ToneMeter::new(sample_rate, channels),
            resampler: Resampler::new(sample_rate, RATE as f64),
            waiting: Vec::new(),
            probes: from_fn(probe),
            air: None,
            detector: TransientDetector::new(RATE as f64, 1),
            moments: Default::default(),
            reducer: FrameReducer::new(RATE as f64),
            shapes: Vec::new(),
        }
    }

    /// It also tries Keep Air, if that `is_wanted`.
    pub fn with_air(self, is_wanted: bool) -> Self {
        Self { air: is_wanted.then(|| Box::new(AirProbes::new())), ..self }
    }

    pub fn seconds(&self) -> f32 {
        (self.frames as f64 / self.sample_rate) as f32
    }

    /// Takes whole interleaved frames of finite samples.
    pub fn push(&mut self, audio: &[f32]) {
        let (count, block) = (self.offsets.len(), offset_block(self.sample_rate));
        let mut channels: Vec<_> = (0..count).map(|index| channel(audio, index, count)).collect();
        let mut centred = audio.to_vec();
        for (index, (samples, offset)) in channels.iter_mut().zip(&mut self.offsets).enumerate() {
            samples.chunks_mut(block).for_each(|block| offset.remove(block));
            let places = centred.iter_mut().skip(index).step_by(count);
            places.zip(samples).for_each(|(place, sample)| *place = *sample);
        }
        self.spectrogram.push(&centred);
        self.tone.push(&centred);
        let mut mono = vec![0.0; audio.len() / count];
        mix_down(channels.iter().map(Vec::as_slice), &mut mono);
        self.resampler.process(&mono, |part| self.waiting.extend(part));
        (self.frames, self.peak) = (self.frames + mono.len(), self.peak.max(simd::peak(audio)));
        self.take_frames();
    }

    /// The part has ended with its source.
    pub fn finish(&mut self) {
        self.spectrogram.finish();
        self.tone.finish();
        self.resampler.finish(|part| self.waiting.extend(part));
        self.waiting.resize(self.waiting.len().next_multiple_of(self.reducer.size()), 0.0);
        self.take_frames();
    }

    fn take_frames(&mut self) {
        let size = self.reducer.size();
        let mono: Vec<f32> = self.waiting.drain(..self.waiting.len() / size * size).collect();
        self.probes.iter_mut().for_each(|probe| probe.push(&mono));
        self.air.iter_mut().for_each(|air| air.push(&mono));
        for frame in mono.chunks(size) {
            self.shapes.push(self.reducer.reduce(&[frame.to_vec()]));
            simd::vectorized(
                #[inline(always)]
                || self.measure_transience(frame),
            );
        }
    }

    #[inline(always)]
    fn measure_transience(&mut self, frame: &[f32]) {
        let mut sums = [[0.0; REGIONS]; 3];
        for &sample in frame {
            let (amplitudes, transience) = self.detector.process(&[sample]);
            let mut terms = amplitudes.map(|amplitude| amplitude * amplitude);
            for sums in &mut sums {
                *sums = from_fn(|region| sums[region] + terms[region]);
                terms = from_fn(|region| terms[region] * transience[region]);
            }
        }
        for (region, moments) in self.moments.iter_mut().enumerate() {
            *moments = from_fn(|order| moments[order] + f64::from(sums[order][region]));
        }
        self.detector.flush();
    }

    /// All so far. `None` for silence.
    pub fn part(&mut self) -> Option<Part> {
        let (spectra, typical) = (self.spectrogram.spectra()?, SourceModel::typical());
        let readings = self.probes.each_mut().map(|probe| probe.analyzer.integrated());
        let air_moves = self.air.as_mut().map(|air| air.moves(readings[0].get(TARGETS[HARDNESS])));
        let floor = INAUDIBLE_POWER * stats::max(self.shapes.iter().map(|shape| shape.1))?;
        let shapes: Vec<&Sums> =
            self.shapes.iter().filter(|shape| shape.1 > floor).map(|shape| &shape.0).collect();
        let curves: [PerNode; PROBES] = from_fn(|probe| {
            Curve::new(&EDGES_HZ, RATE_HZ).power_gains(&probes::gains(probe).sustain_db)
        });
        let medians = curves.each_ref().map(|curve| median_descriptors(&shapes, curve));
        let value = |probe: usize, index: usize| match index.checked_sub(ATTRIBUTES) {
            _ if !self.wanted[probe][index] => None,
            Some(descriptor) => medians[probe][descriptor],
            None => readings[probe].get(TARGETS[index]),
        };
        let moved = |probe: usize, index: usize| {
            let moved = Axis::of(TARGETS[index]).distance(value(0, index)?, value(probe, index)?);
            moved.is_finite().then_some(moved)
        };
        let blocks: [Vec<f32>; PROBES] = from_fn(|probe| self.block_powers(probe, &curves[probe]));
        let level_steps = level_steps(simd::max(&blocks[0]));
        let trials = Trials {
            weight: self.seconds() * stats::mean(blocks[0].iter().map(|power| power.sqrt()))?,
            energy: self.seconds() * stats::mean(blocks[0].iter().copied())?,
            moves: from_fn(|index| from_fn(|probe| moved(probe, index))),
            levels: blocks.each_ref().map(|powers| LevelCounts::of(powers, level_steps)),
            level_steps,
            air_moves: air_moves.unwrap_or_default(),
            peaks: self.probes.each_ref().map(|probe| probe.peak),
        };
        let moment = |order: usize| self.moments.map(|sums| (sums[order] / sums[0]) as f32);
        let model = SourceModel {
            values: from_fn(|index| readings[0].get(TARGETS[index])),
            spectra,
            shape: mean_shape(&shapes).unwrap_or(typical.shape),
            transience: Transience {
                mean: moment(1),
                variance: from_fn(|region| moment(2)[region] - moment(1)[region].powi(2)),
            },
            lift: noise::lift(&self.spectrogram.frames).unwrap_or(typical.lift),
            attacks: self.air.as_ref().map(|air| air.attacks()),
            ..typical
        };
        (trials.energy > 0.0).then(|| Part {
            model,
            trials,
            tone: self.tone.tone(),
            peak: self.peak,
            seconds: self.seconds(),
        })
    }

    /// The K-weighted power of each gating block under a probe, over all channels. The spectra give
    /// that of its `curve`, and the meter on their sum gives what its transients add.
    fn block_powers(&self, probe: usize, curve: &PerNode) -> Vec<f32> {
        let (frames, k_weights) = (&self.spectrogram.frames, k_weights());
        let weights = product(curve, &k_weights);
        let mono = |weights: &PerNode| -> f32 {
            frames.iter().map(|frame| simd::dot(&frame.mono, weights)).sum()
        };
        let measured = self.probes[probe].energy / self.probes[0].energy;
        let scale = measured * mono(&k_weights) / mono(&weights);
        let powers: Vec<f32> =
            frames.iter().map(|frame| scale * simd::dot(&frame.powers, &weights)).collect();
        let len = GATING_FRAMES.min(powers.len()).max(1);
        powers.windows(len).map(|block| simd::sum(block) / len as f32).collect()
    }
}

fn median_descriptors(shapes: &[&Sums], curve: &PerNode) -> [Option<f32>; MODELLED - ATTRIBUTES] {
    let rows: Vec<_> = simd::vectorized(
        #[inline(always)]
        || shapes.iter().map(|shape| shape.descriptors(curve)).collect(),
    );
    from_fn(|index| {
        let values = rows.iter().map(|row| row[index] as f32).filter(|value| value.is_finite());
        stats::quantiles(&mut values.collect::<Vec<_>>(), [0.5]).map(|[median]| median)
    })
}

/// Descriptors are medians, so the frames of middling centroid stand for the rest.
fn mean_shape(shapes: &[&Sums]) -> Option<Sums> {
    let centroid =
        |shape: &Sums| shape.descriptors(&[1.0; NODES])[SpectrumTarget::Centroid as usize];
    let mut shapes: Vec<_> = shapes.iter().map(|&shape| (shape, centroid(shape))).collect();
    shapes.sort_by(|a, b| a.1.total_cmp(&b.1));
    let outer = (OUTER_SHARE * shapes.len() as f32) as usize;
    let mut mean = None;
    for ((shape, _), count) in shapes[outer..shapes.len() - outer].iter().zip(1u16..) {
        let share = 1.0 / f32::from(count);
        mean.get_or_insert(**shape).follow(shape, share, share);
    }
    mean
}
