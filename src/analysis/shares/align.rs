//! Finds where a track lies in a sound, by whitened cross-correlation (Knapp and Carter 1976).

use pulp::bytemuck::cast_slice;

use super::spectra::SPAN;
use crate::analysis::RATE_HZ;
use crate::dsp::fft::{Complex, Fft};
use crate::dsp::simd;

pub const SEARCHED: usize = 1 << 17;
/// A track may be so many samples early or late, which is 0.7 s.
pub const REACH: usize = (SEARCHED - SPAN) / 2;
/// Each octave from here up has the same say, so that a bass is found as surely as a cymbal.
const LOWEST_HZ: f32 = 100.0;
/// Spectra are levelled in runs of so many bins, 22 Hz. Bin by bin, the gaps between the lines of a
/// repeating pattern would be raised too, and they hold only the ends of the chunk.
const LEVELLED_BINS: usize = 64;
/// A true peak is so many times the root mean square of the correlation. Chance gives up to about 5.
const LEAST_PEAK: f32 = 5.5;
/// A repeating pattern has a peak on every beat. Those within this share of the highest are its equals.
const EQUAL_PEAK: f32 = 0.95;
/// Bins under this share of the mean power count for less: those of a bass's empty treble are only noise.
const EMPTY_SHARE: f32 = 1e-4;
const TAPER: f32 = 1024.0;

/// A whitened spectrum.
pub struct Whitened(Vec<Complex>);

pub struct Aligner(Fft);

impl Aligner {
    pub fn new() -> Self {
        Self(Fft::new(SEARCHED))
    }

    pub fn whiten(&mut self, audio: &[f32]) -> Whitened {
        // Abrupt ends would spill into empty bands, and match each other there.
        let taper = |index: usize| (index.min(audio.len() - 1 - index) as f32 / TAPER).min(1.0);
        self.0.load(audio.iter().enumerate().map(|(index, sample)| sample * taper(index)));
        self.0.forward();
        let mut bins = self.0.bins.to_vec();
        let power = |bins: &[Complex]| simd::energy(cast_slice(bins)) / bins.len() as f32;
        let floor = EMPTY_SHARE * power(&bins) + 1e-12;
        for (index, run) in bins.chunks_mut(LEVELLED_BINS).enumerate() {
            let hz = (index * LEVELLED_BINS) as f32 * RATE_HZ / SEARCHED as f32;
            let gain = ((power(run) + floor) * hz.max(LOWEST_HZ).sqrt()).sqrt().recip();
            run.iter_mut().for_each(|bin| *bin *= gain);
        }
        Whitened(bins)
    }

    /// How many samples ahead of `sound` the `track` is, if it shows any sign of being in that. Of
    /// equal answers it gives the nearest to `expected`.
    pub fn lag(&mut self, track: &Whitened, sound: &Whitened, expected: f32) -> Option<f32> {
        let products = track.0.iter().zip(&sound.0).map(|(track, sound)| track * sound.conj());
        self.0.bins.iter_mut().zip(products).for_each(|(bin, product)| *bin = product);
        self.0.inverse();
        let heights = &mut self.0.time[..=2 * REACH];
        // Its polarity may have been turned.
        heights.iter_mut().for_each(|height| *height = height.abs());
        let (top, chance) = (simd::max(heights), simd::energy(heights) / heights.len() as f32);
        let is_peak = |(_, near): &(usize, &[f32])| {
            near[1] >= EQUAL_PEAK * top && near[1] >= near[0].max(near[2])
        };
        let peaks = heights.windows(3).enumerate().filter(is_peak);
        let lags = peaks.map(|(before, _)| (before + 1) as f32 - REACH as f32);
        let nearest = lags.min_by(|a, b| (a - expected).abs().total_cmp(&(b - expected).abs()));
        nearest.filter(|_| top > LEAST_PEAK * chance.sqrt())
    }
}
