//! The percussive share of the sound, by median-filter separation (FitzGerald 2010).
//!
//! What is steady in time is harmonic, and what is smooth across frequency is percussive.
//!
//! Its details follow `timbral_models` 0.4, so that the readings agree.

use std::ops::Range;

use super::stft::{BINS, Frame, HOP, SIZE, Stft, WINDOW};
use crate::analysis::track::CAPACITY;
use crate::dsp::fft::{Complex, Fft};
use crate::dsp::median::{self, Keys, LANES, RunningMedian, mirror};
use crate::dsp::series::Series;
use crate::dsp::simd::{self, lanes, vectorized};
use crate::dsp::stats;

/// Both medians are this wide, in frames and in bins.
const WIDTH: usize = 31;
const REACH: usize = WIDTH / 2;
/// A spectrum is held as this many vectors of keys.
const ROWS: usize = BINS.div_ceil(LANES);
/// The frames of a time window, and the one that is about to leave it.
const HISTORY: usize = WIDTH + 1;

type Spectrum = [Keys; ROWS];

/// One hop of the percussive signal, back in the time domain.
type Hop = [f32; HOP];

#[derive(Clone)]
struct Separator {
    fft: Fft,
    /// The powers of recent frames, and the bins of those that are not yet separated.
    powers: Vec<Spectrum>,
    bins: Vec<[Complex; BINS]>,
    across_time: Vec<RunningMedian<WIDTH>>,
    pushed: usize,
    separated: usize,
    /// Overlap-add of the percussive frames, and of the squared window that scales them.
    overlap: Vec<f32>,
    overlap_weight: Vec<f32>,
}

impl Separator {
    fn new() -> Self {
        Self {
            fft: Fft::new(SIZE),
            powers: vec![[[0; LANES]; ROWS]; HISTORY],
            bins: vec![[Complex::ZERO; BINS]; REACH + 1],
            across_time: vec![RunningMedian::ZEROS; ROWS],
            pushed: 0,
            separated: 0,
            overlap: vec![0.0; SIZE],
            overlap_weight: vec![0.0; SIZE],
        }
    }

    fn push(&mut self, frame: &Frame, emit: impl FnMut(usize, &Hop)) {
        let keys = self.powers[self.pushed % HISTORY].as_flattened_mut();
        vectorized(
            #[inline(always)]
            || {
                keys.iter_mut()
                    .zip(frame.powers)
                    .for_each(|(key, &power)| *key = median::key(power))
            },
        );
        self.bins[self.pushed % (REACH + 1)].copy_from_slice(frame.bins);
        self.pushed += 1;
        if self.pushed > REACH {
            self.separate_next(emit);
        }
    }

    /// Separates the frames that wait for later ones, mirroring the input at its end instead.
    fn finish(&mut self, mut emit: impl FnMut(usize, &Hop)) {
        while self.separated < self.pushed {
            self.separate_next(&mut emit);
        }
        self.separated += 1;
        self.emit_hop(emit);
    }

    fn separate_next(&mut self, emit: impl FnMut(usize, &Hop)) {
        vectorized(
            #[inline(always)]
            || {
                self.slide_time_window();
                self.mask();
            },
        );
        self.fft.inverse();
        vectorized(
            #[inline(always)]
            || {
                let sums = self.overlap.iter_mut().zip(&mut self.overlap_weight);
                let weighted = self.fft.time.iter().zip(&*WINDOW);
                for ((sum, weight_sum), (sample, weight)) in sums.zip(weighted) {
                    *sum += sample * weight / SIZE as f32;
                    *weight_sum += weight * weight;
                }
            },
        );
        self.separated += 1;
        self.emit_hop(emit);
    }

    #[inline(always)]
    fn slide_time_window(&mut self) {
        let centre = self.separated as isize;
        let spectrum = |frame: isize| &self.powers[mirror(frame, self.pushed) % HISTORY];
        let reach = REACH as isize;
        let silence = [[0; LANES]; ROWS];
        for entering in if centre == 0 { -reach } else { centre + reach }..=centre + reach {
            let leaving = if centre == 0 { &silence } else { spectrum(centre - reach - 1) };
            for (median, (&old, &new)) in
                self.across_time.iter_mut().zip(leaving.iter().zip(spectrum(entering)))
            {
                median.replace(old, new);
            }
        }
    }

    /// Puts the percussive part of the next frame in the transform's bins.
    #[inline(always)]
    fn mask(&mut self) {
        let smooth =
            across_frequency(&self.powers[self.separated % HISTORY].as_flattened()[..BINS]);
        let mut steady = [[0; LANES]; ROWS];
        steady.iter_mut().zip(&self.across_time).for_each(|(keys, window)| *keys = window.median());
        let source = &self.bins[self.separated % (REACH + 1)];
        let medians = smooth.iter().zip(steady.as_flattened());
        for ((masked, bin), (&smooth, &steady)) in self.fft.bins.iter_mut().zip(source).zip(medians)
        {
            let (percussive, harmonic) = (median::value(smooth), median::value(steady));
            *masked = bin
                * ((percussive + f32::MIN_POSITIVE)
                    / (percussive + harmonic + 2.0 * f32::MIN_POSITIVE));
        }
    }

    /// Emits the oldest hop of the overlap-add, to which no later frame contributes.
    fn emit_hop(&mut self, mut emit: impl FnMut(usize, &Hop)) {
        if let Some(hop) = self.separated.checked_sub(1 + SIZE / HOP / 2) {
            let mut part = [0.0; HOP];
            vectorized(
                #[inline(always)]
                || {
                    let sums = self.overlap.iter().zip(&self.overlap_weight);
                    part.iter_mut()
                        .zip(sums)
                        .for_each(|(sample, (sum, weight))| *sample = sum / weight);
                },
            );
            emit(hop, &part);
        }
        for sums in [&mut self.overlap, &mut self.overlap_weight] {
            sums.copy_within(HOP.., 0);
            sums[SIZE - HOP..].fill(0.0);
        }
    }
}

/// The running median along `keys`. Each lane slides over its own stretch of `ROWS` bins.
#[inline(always)]
fn across_frequency(keys: &[i16]) -> [i16; ROWS * LANES] {
    let mut padded = [0; ROWS * LANES + WIDTH];
    padded[REACH..REACH + BINS].copy_from_slice(keys);
    for distance in 0..REACH {
        padded[REACH - 1 - distance] = keys[distance];
        padded[REACH + BINS + distance] = keys[BINS - 1 - distance];
    }
    let mut columns = [[0; LANES]; ROWS + WIDTH - 1];
    for (step, column) in columns.iter_mut().enumerate() {
        *column = lanes(|lane| padded[lane * ROWS + step]);
    }
    let mut window = RunningMedian::<WIDTH>::of(&std::array::from_fn(|step| columns[step]));
    let mut medians = [0; ROWS * LANES];
    for row in 0..ROWS {
        if row > 0 {
            window.replace(columns[row - 1], columns[row + WIDTH - 1]);
        }
        for (lane, key) in window.median().into_iter().enumerate() {
            medians[lane * ROWS + row] = key;
        }
    }
    medians
}

/// The energies of one hop.
#[derive(Clone, Copy)]
struct Split {
    percussive: f32,
    harmonic: f32,
}

impl Split {
    /// The two masks sum to one, so what is not percussive is harmonic.
    fn of(audio: &Series<f32>, hop: usize, percussive: &Hop) -> Self {
        let whole = audio.get(hop * HOP..(hop + 1) * HOP);
        vectorized(
            #[inline(always)]
            || Self {
                percussive: simd::energy(percussive),
                harmonic: simd::sum_pairs(whole, percussive, |whole, part| {
                    (whole - part) * (whole - part)
                }),
            },
        )
    }
}

/// Runs 200 ms behind the tape, because the time median looks ahead.
pub struct PercussiveTrack {
    separator: Separator,
    splits: Series<Split>,
}

impl PercussiveTrack {
    pub fn new() -> Self {
        Self { separator: Separator::new(), splits: Series::with_capacity(CAPACITY / HOP) }
    }

    pub fn push(&mut self, frame: &Frame, audio: &Series<f32>) {
        self.separator.push(frame, |hop, part| self.splits.push(Split::of(audio, hop, part)));
    }

    pub fn finish(&mut self, audio: &Series<f32>) {
        self.separator.finish(|hop, part| self.splits.push(Split::of(audio, hop, part)));
    }

    pub fn forget_before(&mut self, position: usize) {
        self.splits.forget_before(position / HOP);
    }

    /// The percussive share of the part of `range` that has been separated.
    pub fn ratio(&self, range: Range<usize>) -> Option<f32> {
        ratio(self.splits.get(range.start / HOP..range.end / HOP))
    }
}

/// The percussive share of `audio` as a sound of its own.
pub fn ratio_alone(audio: &[f32]) -> Option<f32> {
    let (mut series, mut stft, mut track) =
        (Series::with_capacity(audio.len()), Stft::new(), PercussiveTrack::new());
    series.extend(audio);
    while let Some(frame) = stft.next_frame(&series, true) {
        track.push(&frame, &series);
    }
    track.finish(&series);
    track.ratio(0..audio.len())
}

/// P / (P + H) of the RMS over two hops at a time, weighted by P + H.
fn ratio(splits: &[Split]) -> Option<f32> {
    stats::weighted_mean(splits.windows(splits.len().clamp(1, 2)).filter_map(|pair| {
        let percussive = pair.iter().map(|split| split.percussive).sum::<f32>().sqrt();
        let both = percussive + pair.iter().map(|split| split.harmonic).sum::<f32>().sqrt();
        (both > 0.0).then(|| (percussive / both, both))
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clicks_are_percussive_and_a_tone_is_not() {
        let ratio = |sample: fn(usize) -> f32| {
            ratio_alone(&(0..44_100).map(sample).collect::<Vec<_>>()).unwrap()
        };
        assert!(ratio(|n| f32::from(n % 11_025 == 5000)) > 0.95);
        assert!(ratio(|n| (n as f32 * 0.1).sin()) < 0.05);
    }
}
