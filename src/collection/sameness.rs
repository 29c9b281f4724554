//! Whether two files hold one recording: their waveforms agree in every octave and at every moment, once
//! they are lined up and as loud. Two takes of one drum share a spectrum, but not a waveform.

use std::array::from_fn;
use std::f32::consts::TAU;
use std::path::Path;

use crate::analysis::sanitize;
use crate::dsp::fft::{Complex, Fft};
use crate::dsp::resample::Resampler;
use crate::dsp::{simd, stats, window};
use crate::io::{AudioFile, ReadError};

/// They are compared at this rate or at the lower of their own, under what resamplers and codecs cut off.
const RATE_HZ: f64 = 22_050.0;
const SIZE: usize = 512;
const OCTAVE_BINS: [usize; OCTAVES + 1] = [1, 2, 4, 8, 16, 32, 64, 128, 208];
const OCTAVES: usize = 8;
/// A step is 93 ms.
const FRAMES_PER_STEP: usize = 8;
/// Both start this long before the first sample over this share of their peak.
const LEAD: usize = 8192;
const ONSET_SHARE: f32 = 0.1;
/// The lag is found in so many samples.
const LINED_UP: usize = 4 * LEAD;
const OVERSAMPLING: usize = 4;
/// A step counts down to this share of the strongest's energy.
const AUDIBLE_STEP: f32 = 1e-3;
/// An octave counts only so far over the noise of its files' last bits. A weaker one counts for a little less.
const OVER_NOISE: f32 = 300.0;
const WEIGHT_POWER: f32 = 0.15;
/// A step that is so much weaker in one of them has been cut out.
const GAP_DB: f32 = 15.0;
/// No codec changes more of the energy in the octaves under 700 Hz, where those hold most of it.
const BASS_OCTAVES: usize = 4;
const MOST_BASS_ERROR: f32 = 0.03;

/// How far two copies may differ.
struct Tolerance {
    /// So many steps are judged together.
    steps: usize,
    /// An octave counts down to this share of the strongest's energy.
    floor: f32,
    /// The share of the energy that may differ, and the difference of level, in the average octave.
    error: f32,
    level_db: f32,
}

/// A sampler can make its layers and notes from one recording, so only a resampler's error is allowed for.
const LOSSLESS: Tolerance = Tolerance { steps: 1, floor: 1e-6, error: 0.01, level_db: 0.3 };
/// In trials, codecs changed up to 0.18 of the energy, and recorded velocity layers 0.29 or more.
const LOSSY: Tolerance = Tolerance { steps: 11, floor: 1e-4, error: 0.2, level_db: 1.0 };

pub struct Recording {
    /// In one channel, with a peak of 1.
    samples: Vec<f32>,
    is_lossless: bool,
    /// The energy of its dither, in one bin of one frame.
    noise: f32,
}

/// One octave of one step: the energy of each recording, and of their product.
type Cell = [f32; 3];
type Step = [Cell; OCTAVES];

fn sum<'a>(cells: impl IntoIterator<Item = &'a Cell>) -> Cell {
    cells.into_iter().fold(Cell::default(), |sum, cell| from_fn(|part| sum[part] + cell[part]))
}

impl Recording {
    pub fn read(path: &Path, lowest_rate: f64) -> Result<Self, ReadError> {
        let (mut file, mut samples) = (AudioFile::open(path)?, vec![0.0; LEAD]);
        let (channels, mut resampler) =
            (file.channels(), Resampler::new(file.sample_rate(), lowest_rate.min(RATE_HZ)));
        while let Some(block) = file.next_block()? {
            let mono: Vec<f32> = block
                .chunks(channels)
                .map(|frame| frame.iter().copied().map(sanitize).sum())
                .collect();
            resampler.process(&mono, |part| samples.extend(part));
        }
        resampler.finish(|part| samples.extend(part));
        let peak = simd::peak(&samples).max(f32::MIN_POSITIVE);
        let onset = samples.iter().position(|sample| sample.abs() > ONSET_SHARE * peak);
        samples.drain(..onset.map_or(0, |onset| onset - LEAD));
        samples.iter_mut().for_each(|sample| *sample /= peak);
        // Triangular dither has a quarter of the last bit's square, and a Hann window keeps 3/8 of a frame.
        let last_bit = file.format().bits.map_or(0.0, |bits| (1.0 - bits as f32).exp2());
        let kept = (lowest_rate.min(RATE_HZ) / file.sample_rate()) as f32 * SIZE as f32 * 3.0 / 8.0;
        let noise = kept * (last_bit * channels as f32 / peak).powi(2) / 4.0;
        Ok(Self { samples, is_lossless: file.is_lossless(), noise })
    }

    pub fn is_same_as(&self, other: &Self) -> bool {
        let steps = self.steps(other, self.lag_behind(other));
        let whole = sum(steps.as_flattened());
        // Its sign undoes a change of polarity.
        let gain = (whole[0] / whole[1]).sqrt().copysign(whole[2]);
        let energy = |cell: &Cell| cell[0] + gain * gain * cell[1];
        let error = |cell: &Cell| 1.0 - 2.0 * gain * cell[2] / energy(cell);
        let level_db = |cell: &Cell| (10.0 * (cell[0] / (gain * gain * cell[1])).log10()).abs();

        let tolerance = if self.is_lossless && other.is_lossless { LOSSLESS } else { LOSSY };
        let joined = |steps: &[Step]| from_fn(|octave| sum(steps.iter().map(|step| &step[octave])));
        let spans: Vec<Step> = steps.chunks(tolerance.steps).map(joined).collect();
        let top = stats::max(spans.as_flattened().iter().map(energy)).unwrap_or(0.0);
        let noise =
            energy(&[self.noise, other.noise, 0.0]) * (FRAMES_PER_STEP * tolerance.steps) as f32;
        let least = |bins: &[usize]| {
            (OVER_NOISE * noise * (bins[1] - bins[0]) as f32).max(tolerance.floor * top)
        };
        let is_within = |span: &Step, most: f32, difference: &dyn Fn(&Cell) -> f32| {
            let audible = span
                .iter()
                .zip(OCTAVE_BINS.windows(2))
                .filter(|(cell, bins)| energy(cell) > least(bins));
            let weighted = audible
                .map(|(cell, _)| (difference(cell).min(1e3), energy(cell).powf(WEIGHT_POWER)));
            stats::weighted_mean(weighted).unwrap_or(0.0) <= most
        };
        let audible = |steps: &[Step]| -> Vec<Step> {
            let top = stats::max(steps.iter().map(|step| energy(&sum(step)))).unwrap_or(0.0);
            steps.iter().copied().filter(|step| energy(&sum(step)) > AUDIBLE_STEP * top).collect()
        };
        let bass = sum(steps.iter().flat_map(|step| &step[..BASS_OCTAVES]));

        let agrees_overall = error(&whole) <= LOSSY.error
            && (energy(&bass) < energy(&whole) / 2.0 || error(&bass) <= MOST_BASS_ERROR);
        let has_gap = audible(&steps).iter().any(|step| level_db(&sum(step)) > GAP_DB);
        let agrees = |span: &Step| {
            is_within(span, tolerance.error, &error)
                && is_within(span, tolerance.level_db, &level_db)
        };
        agrees_overall && !has_gap && audible(&spans).iter().all(agrees)
    }

    /// In samples, by a cross-correlation that is half whitened (Knapp and Carter 1976).
    fn lag_behind(&self, other: &Self) -> f32 {
        let (mut fft, mut finer) = (Fft::new(2 * LINED_UP), Fft::new(2 * LINED_UP * OVERSAMPLING));
        let [own, others] = [self, other].map(|one| {
            fft.load(one.samples.iter().copied().take(LINED_UP));
            fft.forward();
            fft.bins.to_vec()
        });
        for (bin, (a, b)) in finer.bins.iter_mut().zip(own.iter().zip(&others)) {
            let product = a * b.conj();
            *bin = product / (product.norm_sqr().sqrt().sqrt() + 1e-15);
        }
        finer.inverse();
        finer.time.iter_mut().for_each(|value| *value = value.abs());
        let (best, len) = (stats::first_max(&finer.time), finer.time.len());
        let [before, at, after] = [len - 1, 0, 1].map(|offset| finer.time[(best + offset) % len]);
        let between = 0.5 * (after - before) / (2.0 * at - before - after).max(f32::MIN_POSITIVE);
        (best as f32 - if best > len / 2 { len as f32 } else { 0.0 } + between)
            / OVERSAMPLING as f32
    }

    fn steps(&self, other: &Self, lag: f32) -> Vec<Step> {
        let whole = lag.round();
        let [own, others] = [(self, whole), (other, -whole)]
            .map(|(one, skipped)| one.samples.get(skipped as usize..).unwrap_or_default());
        let turns: Vec<Complex> = (0..SIZE / 2)
            .map(|bin| Complex::cis(TAU * bin as f32 * (lag - whole) / SIZE as f32))
            .collect();
        let (mut ffts, window, mut steps) =
            ([Fft::new(SIZE), Fft::new(SIZE)], window::hann(SIZE), Vec::new());
        for (frame, start) in (0..own.len().max(others.len())).step_by(SIZE / 2).enumerate() {
            for (fft, audio) in ffts.iter_mut().zip([own, others]) {
                fft.load(
                    audio
                        .get(start..)
                        .unwrap_or_default()
                        .iter()
                        .zip(&window)
                        .map(|(sample, weight)| sample * weight),
                );
                fft.forward();
            }
            steps.resize(frame / FRAMES_PER_STEP + 1, Step::default());
            for (cell, edges) in
                steps[frame / FRAMES_PER_STEP].iter_mut().zip(OCTAVE_BINS.windows(2))
            {
                for (bin, turn) in (edges[0]..edges[1]).zip(&turns[edges[0]..]) {
                    let (a, b) = (ffts[0].bins[bin] * turn, ffts[1].bins[bin]);
                    simd::add(cell, &[a.norm_sqr(), b.norm_sqr(), (a * b.conj()).re]);
                }
            }
        }
        steps
    }
}
