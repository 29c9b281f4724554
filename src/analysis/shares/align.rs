//! Finds where a track lies in a mix, by the phase transform of Knapp and Carter (1976).

use pulp::bytemuck::cast_slice;

use super::spectra::SPAN;
use crate::analysis::RATE_HZ;
use crate::dsp::fft::{Complex, Fft};
use crate::dsp::{simd, stats};

pub const SEARCHED: usize = 1 << 17;
/// A track may be so many samples early or late, which is 0.7 s.
pub const REACH: usize = (SEARCHED - SPAN) / 2;
/// Each octave from here up has the same say, so that a bass is found as surely as a cymbal.
const LOWEST_HZ: f32 = 100.0;
/// A true peak is so many times the root mean square of the correlation. Chance gives up to about 5.
const LEAST_PEAK: f32 = 5.5;
/// Bins under this share of the mean power count for less: those of a bass's empty treble are only noise.
const EMPTY_SHARE: f32 = 1e-4;
/// Under this peak, -100 dBFS, a track is silent.
const SILENCE: f32 = 1e-5;

pub struct Aligner {
    fft: Fft,
    /// The mix's phases, conjugated and weighted.
    mix: Vec<Complex>,
}

impl Aligner {
    pub fn new() -> Self {
        Self { fft: Fft::new(SEARCHED), mix: Vec::new() }
    }

    fn take_phases(&mut self, audio: &[f32]) {
        // Abrupt ends would spill into empty bands, and match each other there.
        let taper = |index: usize| (index.min(audio.len() - 1 - index) as f32 / 1024.0).min(1.0);
        self.fft.load(audio.iter().enumerate().map(|(index, sample)| sample * taper(index)));
        self.fft.forward();
        let mean = simd::energy(cast_slice(&self.fft.bins)) / self.fft.bins.len() as f32;
        let floor = EMPTY_SHARE * mean + 1e-12;
        self.fft.bins.iter_mut().for_each(|bin| *bin /= (bin.norm_sqr() + floor).sqrt());
    }

    pub fn listen_to_mix(&mut self, mix: &[f32]) {
        self.take_phases(mix);
        let weight =
            |bin: usize| (bin as f32 * RATE_HZ / SEARCHED as f32).max(LOWEST_HZ).sqrt().recip();
        self.mix.clear();
        self.mix.extend(
            self.fft.bins.iter().enumerate().map(|(bin, phase)| phase.conj() * weight(bin)),
        );
    }

    /// The sample of `track` at which the mix starts, unless it shows no sign of being in that.
    pub fn find(&mut self, track: &[f32]) -> Option<usize> {
        if simd::peak(track) < SILENCE {
            return None;
        }
        self.take_phases(track);
        self.fft.bins.iter_mut().zip(&self.mix).for_each(|(bin, mix)| *bin *= mix);
        self.fft.inverse();
        let heights = &mut self.fft.time[..=2 * REACH];
        // Its polarity may have been turned.
        heights.iter_mut().for_each(|height| *height = height.abs());
        let (start, chance) =
            (stats::first_max(heights), simd::energy(heights) / heights.len() as f32);
        (heights[start] > LEAST_PEAK * chance.sqrt()).then_some(start)
    }
}
