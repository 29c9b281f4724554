//! Makes the model of one stretch of a source. Beside its spectra, it plays the stretch through the
//! processor with a few broad gestures, and meters what each does.

use std::array::from_fn;

use super::noise;
use super::spectrogram::Spectrogram;
use crate::analysis::layout::Layout;
use crate::analysis::lufs::Lufs;
use crate::analysis::measure::{SpectrumTarget, TARGETS};
use crate::analysis::{Analyzer, FormatError, Options, Reading};
use crate::audessy::axis::Axis;
use crate::audessy::model::attributes::AttributeFormulas;
use crate::audessy::model::correction::{Correction, Trial};
use crate::audessy::model::descriptors::{FrameReducer, Sums};
use crate::audessy::model::grid::{Curve, NODES};
use crate::audessy::model::prediction::{Prediction, Predictor};
use crate::audessy::model::{SourceModel, Transience};
use crate::audessy::processor::bands::{EDGES_HZ, PerBand};
use crate::audessy::processor::transients::{REGIONS, TransientDetector};
use crate::audessy::processor::{Gains, Processor};
use crate::audessy::{ATTRIBUTES, MODELLED};
use crate::dsp::channels::slide_channels;
use crate::dsp::{fast, simd};

const BASS: PerBand = [0.0, 1.0, 0.9, 0.45, 0.1, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
const TREBLE: PerBand = [0.0, 0.0, 0.0, 0.15, 0.45, 0.75, 0.9, 0.95, 1.0, 1.0, 1.0, 0.9];
const TOP: PerBand = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.15, 0.45, 0.8, 1.0, 1.0];
const TRANSIENTS: PerBand = [0.0, 0.0, 0.0, 0.5, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0];
/// Each is a shape, its gain, and the gain on transients.
const PROBES: [(PerBand, f32, f32); 8] = [
    (TREBLE, 7.0, 5.0),
    (TREBLE, -7.0, -6.0),
    (TREBLE, 7.0, 0.0),
    (TREBLE, -7.0, 0.0),
    (BASS, 7.0, 0.0),
    (BASS, -7.0, 0.0),
    (TOP, 7.0, 0.0),
    (TOP, -7.0, 0.0),
];

/// How far a move that is measured on a long stretch may be from the whole track's: in points, in
/// percent, and in dB of loudness and of peak. On a stretch of [`SHORT_SECONDS`] its variance is twice that.
const ATTRIBUTE_NOISE: f32 = 0.4;
const DESCRIPTOR_NOISE: f32 = 0.4;
const LOUDNESS_NOISE_DB: f32 = 0.2;
const PEAK_NOISE_DB: f32 = 0.3;
const SHORT_SECONDS: f32 = 2.0;
/// Descriptors leave out frames this far under the loudest, -60 dB.
const INAUDIBLE_POWER: f32 = 1e-6;
/// The share of frames that is left out at each end of the centroid's range.
const OUTER_SHARE: f32 = 0.3;

pub struct Stretch {
    pub model: SourceModel,
    pub rms: f32,
    pub peak: f32,
    pub seconds: f32,
}

struct ProbeMeter {
    analyzer: Analyzer,
    lufs: Lufs,
    peak: f32,
}

impl ProbeMeter {
    fn push(&mut self, audio: &[f32]) {
        self.analyzer.push(audio);
        self.lufs.push(audio);
        self.peak = self.peak.max(simd::peak(audio));
    }
}

pub struct Survey {
    sample_rate: f64,
    channels: usize,
    wanted: [bool; MODELLED],
    frames: usize,
    source: ProbeMeter,
    probes: Vec<(Processor, ProbeMeter)>,
    spectrogram: Spectrogram,
    detector: TransientDetector,
    /// For each region, the sums of its energy times its transience to the powers 0, 1 and 2.
    moments: [[f64; 3]; REGIONS],
    reducer: FrameReducer,
    histories: Vec<Vec<f32>>,
    shapes: Vec<(Sums, f32)>,
}

impl Survey {
    /// For a stretch of at most `seconds`, and for the `wanted` targets.
    pub fn new(
        sample_rate: f64,
        channels: usize,
        seconds: f32,
        wanted: [bool; MODELLED],
    ) -> Result<Self, FormatError> {
        let measures = (0..MODELLED).filter(|&index| wanted[index]).map(|index| TARGETS[index]);
        let options = Options::default().measures(measures);
        let meter = || {
            let analyzer = Analyzer::new(sample_rate, channels, options.clone())?;
            Ok::<_, FormatError>(ProbeMeter {
                analyzer,
                lufs: Lufs::new(true, sample_rate, channels, &Layout::usual(channels)),
                peak: 0.0,
            })
        };
        let probe = |(shape, gain_db, punch_db): (PerBand, f32, f32)| {
            let sustain_db = shape.map(|share| share * gain_db);
            let attack_db = from_fn(|band| sustain_db[band] + TRANSIENTS[band] * punch_db);
            let mut processor = Processor::new(sample_rate, channels);
            processor.glide_to(&Gains { sustain_db, attack_db, ..Gains::FLAT }, 0);
            Ok((processor, meter()?))
        };
        let reducer = FrameReducer::new(sample_rate);
        Ok(Self {
            sample_rate,
            channels,
            wanted,
            frames: 0,
            source: meter()?,
            probes: PROBES.into_iter().map(probe).collect::<Result<_, FormatError>>()?,
            spectrogram: Spectrogram::new(sample_rate, channels, seconds + 1.0),
            detector: TransientDetector::new(sample_rate, channels),
            moments: Default::default(),
            histories: vec![vec![0.0; reducer.size()]; channels],
            reducer,
            shapes: Vec::new(),
        })
    }

    pub fn seconds(&self) -> f32 {
        (self.frames as f64 / self.sample_rate) as f32
    }

    /// Takes whole interleaved frames of finite samples.
    pub fn push(&mut self, audio: &[f32]) {
        self.source.push(audio);
        self.spectrogram.push(audio);
        for (processor, meter) in &mut self.probes {
            let mut shaped = audio.to_vec();
            processor.process(&mut shaped);
            meter.push(&shaped);
        }
        let mut rest = audio;
        while !rest.is_empty() {
            let size = self.reducer.size();
            let frames = (rest.len() / self.channels).min(size - self.frames % size);
            let (now, later) = rest.split_at(frames * self.channels);
            self.measure_transience(now);
            slide_channels(&mut self.histories, now);
            self.frames += frames;
            if self.frames.is_multiple_of(size) {
                self.shapes.push(self.reducer.reduce(&self.histories));
                self.detector.flush();
            }
            rest = later;
        }
    }

    /// The stretch has ended with its source.
    pub fn finish(&mut self) {
        self.spectrogram.finish();
        self.shapes.push(self.reducer.reduce(&self.histories));
    }

    fn measure_transience(&mut self, audio: &[f32]) {
        for frame in audio.chunks_exact(self.channels) {
            let (amplitudes, transience) = self.detector.process(frame);
            for (region, sums) in self.moments.iter_mut().enumerate() {
                let (energy, now) = (amplitudes[region].powi(2), transience[region]);
                let terms = [energy, energy * now, energy * now * now];
                *sums = from_fn(|order| sums[order] + f64::from(terms[order]));
            }
        }
    }

    /// All so far. `None` for silence.
    pub fn stretch(&mut self, formulas: &AttributeFormulas) -> Option<Stretch> {
        let (spectra, rms) = self.spectrogram.spectra()?;
        let before = self.source.analyzer.integrated();
        let moment = |order: usize| self.moments.map(|sums| (sums[order] / sums[0]) as f32);
        let typical = SourceModel::typical();
        let mut model = SourceModel {
            values: from_fn(|index| before.get(TARGETS[index])),
            spectra,
            shape: self.mean_shape().unwrap_or(typical.shape),
            transience: Transience {
                mean: moment(1),
                variance: from_fn(|region| moment(2)[region] - moment(1)[region].powi(2)),
            },
            lift: noise::lift(&self.spectrogram.frames),
            ..typical
        };
        let curve = Curve::new(&EDGES_HZ, self.sample_rate as f32);
        let predictor = Predictor::new(formulas, &model, curve, None, self.wanted);
        let outcomes: Vec<(Prediction, Reading, f32)> = (self.probes.iter_mut())
            .map(|(processor, meter)| {
                (predictor.by_formula(&processor.gains()), meter.analyzer.integrated(), meter.peak)
            })
            .collect();
        let spread = (1.0 + SHORT_SECONDS / self.seconds()).sqrt();
        for (index, correction) in model.corrections.iter_mut().enumerate() {
            let (measure, axis) = (TARGETS[index], Axis::of(TARGETS[index]));
            let trials = outcomes.iter().filter(|_| self.wanted[index]).filter_map(
                |(prediction, after, _)| {
                    let measured = axis.distance(before.get(measure)?, after.get(measure)?);
                    Some(Trial {
                        gesture: prediction.gesture,
                        predicted: prediction.moves[index],
                        measured,
                    })
                },
            );
            let noise = if index < ATTRIBUTES { ATTRIBUTE_NOISE } else { DESCRIPTOR_NOISE };
            *correction = correction.fitted(trials, noise * spread);
        }
        // The gate lets other blocks through once the balance has changed.
        let source_lufs = self.source.lufs.integrated();
        let rise_db = |probe: usize| {
            let lufs = self.probes[probe].1.lufs.integrated().zip(source_lufs);
            lufs.map_or(outcomes[probe].0.loudness_db, |(after, before)| after - before)
        };
        let trials = outcomes.iter().enumerate().map(|(probe, (prediction, ..))| Trial {
            gesture: prediction.gesture,
            predicted: 0.0,
            measured: rise_db(probe) - prediction.loudness_db,
        });
        model.loudness_correction =
            Correction::default().fitted(trials, LOUDNESS_NOISE_DB * spread);
        let trials = outcomes.iter().enumerate().map(|(probe, (prediction, _, peak))| Trial {
            gesture: prediction.gesture,
            predicted: prediction.peak_db,
            measured: fast::power_db((peak / self.source.peak).powi(2)) - rise_db(probe),
        });
        model.peak_correction = Correction::default().fitted(trials, PEAK_NOISE_DB * spread);
        Some(Stretch { model, rms, peak: self.source.peak, seconds: self.seconds() })
    }

    /// Descriptors are medians, so the frames of middling centroid stand for the rest.
    fn mean_shape(&self) -> Option<Sums> {
        let floor = INAUDIBLE_POWER * self.shapes.iter().map(|shape| shape.1).fold(0.0, f32::max);
        let audible = self.shapes.iter().filter(|shape| shape.1 > floor);
        let centroid =
            |shape: &Sums| shape.descriptors(&[1.0; NODES])[SpectrumTarget::Centroid as usize];
        let mut shapes: Vec<(&Sums, f64)> =
            audible.map(|(shape, _)| (shape, centroid(shape))).collect();
        shapes.sort_by(|a, b| a.1.total_cmp(&b.1));
        let outer = (OUTER_SHARE * shapes.len() as f32) as usize;
        let mut mean = None;
        for ((shape, _), count) in shapes[outer..shapes.len() - outer].iter().zip(1u16..) {
            mean.get_or_insert(**shape).follow(
                shape,
                1.0 / f32::from(count),
                1.0 / f32::from(count),
            );
        }
        mean
    }
}
