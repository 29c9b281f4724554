//! Whether two files hold one recording: their waveforms agree in every octave and every second, once
//! they are lined up and as loud. Two takes of one drum share a spectrum, but not a waveform.

use std::f32::consts::TAU;
use std::path::Path;

use crate::analysis::sanitize;
use crate::dsp::fft::{Complex, Fft};
use crate::dsp::resample::Resampler;
use crate::dsp::{fast, simd, stats, window};
use crate::io::{AudioFile, ReadError};

/// They are compared at this rate or at the lower of their own, under what resamplers and codecs cut off.
const RATE_HZ: f64 = 22_050.0;
const SIZE: usize = 512;
const OCTAVE_BINS: [usize; OCTAVES + 1] = [1, 2, 4, 8, 16, 32, 64, 128, 208];
const OCTAVES: usize = 8;
const FRAMES_PER_SECOND: usize = 86;
/// Both start this long before the first sample over this share of their peak.
const LEAD: usize = 8192;
const ONSET_SHARE: f32 = 0.1;
/// The lag is found in so many samples, to this fraction of one.
const LINED_UP: usize = 4 * LEAD;
const OVERSAMPLING: usize = 4;
/// Seconds and octaves count down to these shares of the strongest's energy, and weaker ones count for a little less.
const AUDIBLE_SECOND: f32 = 1e-3;
const AUDIBLE_OCTAVE: f32 = 1e-4;
const WEIGHT_POWER: f32 = 0.15;
/// The share of the energy that differs. In trials, codecs changed up to 0.18, and velocity layers 0.29 or more.
const MOST_ERROR: f32 = 0.2;
/// A sampler can also make its layers by filtering one recording.
const MOST_LEVEL_DB: f32 = 1.0;

/// In one channel, with a peak of 1.
pub struct Recording(Vec<f32>);

/// One octave of one second: the energy of each recording, and of their product.
type Cell = [f32; 3];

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
        Ok(Self(samples))
    }

    pub fn is_same_as(&self, other: &Self) -> bool {
        let seconds = self.cells(other, self.lag_behind(other));
        let total = |cells: &[Cell], part: usize| cells.iter().map(|cell| cell[part]).sum::<f32>();
        let [own, others, product] = [0, 1, 2].map(|part| total(seconds.as_flattened(), part));
        // Its sign undoes a change of polarity.
        let gain = (own / others).sqrt().copysign(product);
        let energy = |cell: &Cell| cell[0] + gain * gain * cell[1];
        let of_second = |cells: &[Cell; OCTAVES]| cells.iter().map(energy).sum::<f32>();
        let top_cell = stats::max(seconds.as_flattened().iter().map(energy)).unwrap_or(0.0);
        let top_second = stats::max(seconds.iter().map(of_second)).unwrap_or(0.0);
        let agrees = |cells: &[Cell; OCTAVES]| {
            let is_within = |most: f32, difference: &dyn Fn(&Cell) -> f32| {
                let audible = cells.iter().filter(|cell| energy(cell) > AUDIBLE_OCTAVE * top_cell);
                let weighted =
                    audible.map(|cell| (difference(cell), energy(cell).powf(WEIGHT_POWER)));
                stats::weighted_mean(weighted).is_some_and(|mean| mean <= most)
            };
            is_within(MOST_ERROR, &|cell| 1.0 - 2.0 * gain * cell[2] / energy(cell))
                && is_within(MOST_LEVEL_DB, &|cell| {
                    fast::power_db(cell[0] / (gain * gain * cell[1])).abs()
                })
        };
        gain.is_normal()
            && seconds
                .iter()
                .filter(|cells| of_second(cells) > AUDIBLE_SECOND * top_second)
                .all(agrees)
    }

    /// In samples, by a cross-correlation that is half whitened (Knapp and Carter 1976).
    fn lag_behind(&self, other: &Self) -> f32 {
        let (mut fft, mut finer) = (Fft::new(2 * LINED_UP), Fft::new(2 * LINED_UP * OVERSAMPLING));
        let [own, others] = [self, other].map(|one| {
            fft.load(one.0.iter().copied().take(LINED_UP));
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
        (best as f32 - if best > len / 2 { len as f32 } else { 0.0 }) / OVERSAMPLING as f32
    }

    fn cells(&self, other: &Self, lag: f32) -> Vec<[Cell; OCTAVES]> {
        let whole = lag.round();
        let [own, others] = [(self, whole), (other, -whole)]
            .map(|(one, skipped)| one.0.get(skipped as usize..).unwrap_or_default());
        let turns: Vec<Complex> = (0..SIZE / 2)
            .map(|bin| Complex::cis(TAU * bin as f32 * (lag - whole) / SIZE as f32))
            .collect();
        let (mut ffts, window, mut seconds) =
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
            seconds.resize(frame / FRAMES_PER_SECOND + 1, [Cell::default(); OCTAVES]);
            for (cell, edges) in
                seconds[frame / FRAMES_PER_SECOND].iter_mut().zip(OCTAVE_BINS.windows(2))
            {
                for (bin, turn) in (edges[0]..edges[1]).zip(&turns[edges[0]..]) {
                    let (a, b) = (ffts[0].bins[bin] * turn, ffts[1].bins[bin]);
                    simd::add(cell, &[a.norm_sqr(), b.norm_sqr(), (a * b.conj()).re]);
                }
            }
        }
        seconds
    }
}
