//! A chunk's short-time spectra, which can be turned back into audio.

use std::ops::Range;
use std::sync::LazyLock;

use pulp::bytemuck::cast_slice;

use crate::dsp::fft::{Complex, Fft};
use crate::dsp::{simd, window};

const FRAME: usize = 2048;
pub const HOP: usize = FRAME / 2;
const BINS: usize = HOP + 1;
pub const FRAMES: usize = 64;
/// About 1.5 s, and the samples that its frames cover.
pub const CHUNK: usize = FRAMES * HOP;
pub const SPAN: usize = CHUNK + HOP;

/// Ranges of bins, about a sixth of an octave wide where there are enough.
pub static BANDS: LazyLock<Vec<Range<usize>>> = LazyLock::new(|| {
    let next = |&edge: &usize| (edge < BINS).then(|| (edge + (edge / 8).max(2)).min(BINS));
    let edges: Vec<usize> = std::iter::successors(Some(0), next).collect();
    edges.windows(2).map(|pair| pair[0]..pair[1]).collect()
});

/// By bin, and then by frame, so that a band's values lie together.
#[derive(Clone)]
pub struct Spectra(Vec<Complex>);

impl Spectra {
    pub fn silent() -> Self {
        Self(vec![Complex::ZERO; BINS * FRAMES])
    }

    pub fn band(&self, band: usize) -> &[Complex] {
        &self.0[BANDS[band].start * FRAMES..BANDS[band].end * FRAMES]
    }

    pub fn band_mut(&mut self, band: usize) -> &mut [Complex] {
        &mut self.0[BANDS[band].start * FRAMES..BANDS[band].end * FRAMES]
    }

    pub fn energy(&self, band: usize) -> f32 {
        simd::energy(cast_slice(self.band(band)))
    }

    pub fn total_energy(&self) -> f32 {
        simd::energy(cast_slice(&self.0))
    }

    /// Gives the sum over a band of the conjugate of this times any other.
    pub fn product_with(&self, band: usize) -> impl Fn(&Self) -> Complex {
        let turned: Vec<_> = self.band(band).iter().map(|z| Complex::new(-z.im, z.re)).collect();
        move |other| {
            let [re, im] = [self.band(band), &turned]
                .map(|own| simd::dot(cast_slice(own), cast_slice(other.band(band))));
            Complex::new(re, im)
        }
    }

    pub fn add_all(&mut self, other: &Self, gain: f32) {
        self.0.iter_mut().zip(&other.0).for_each(|(sum, term)| *sum += term * gain);
    }

    /// Each frame's.
    pub fn powers(&self, band: usize) -> [f32; FRAMES] {
        let mut powers = [0.0; FRAMES];
        for bin in self.band(band).chunks_exact(FRAMES) {
            powers.iter_mut().zip(bin).for_each(|(sum, value)| *sum += value.norm_sqr());
        }
        powers
    }

    /// Adds a band of `other`, with a gain for each frame.
    pub fn add(&mut self, band: usize, other: &Self, gains: &[Complex; FRAMES]) {
        let bins = self.band_mut(band).chunks_exact_mut(FRAMES);
        for (sums, terms) in bins.zip(other.band(band).chunks_exact(FRAMES)) {
            sums.iter_mut()
                .zip(terms)
                .zip(gains)
                .for_each(|((sum, term), gain)| *sum += term * gain);
        }
    }
}

pub struct Transform {
    fft: Fft,
    window: Vec<f32>,
}

impl Transform {
    pub fn new() -> Self {
        Self {
            fft: Fft::new(FRAME),
            window: window::hann(FRAME).into_iter().map(f32::sqrt).collect(),
        }
    }

    pub fn forward(&mut self, audio: &[f32]) -> Spectra {
        let mut spectra = Spectra::silent();
        for (index, frame) in audio.windows(FRAME).step_by(HOP).enumerate() {
            self.fft.load(frame.iter().zip(&self.window).map(|(sample, weight)| sample * weight));
            self.fft.forward();
            let places = spectra.0[index..].iter_mut().step_by(FRAMES);
            places.zip(self.fft.bins.iter()).for_each(|(place, &bin)| *place = bin);
        }
        spectra
    }

    /// Its first and last hops are whole only with those of the chunks beside it.
    pub fn inverse(&mut self, spectra: &Spectra) -> Vec<f32> {
        let mut audio = vec![0.0; SPAN];
        for index in 0..FRAMES {
            let values = spectra.0[index..].iter().step_by(FRAMES);
            self.fft.bins.iter_mut().zip(values).for_each(|(bin, &value)| *bin = value);
            (self.fft.bins[0].im, self.fft.bins[HOP].im) = (0.0, 0.0);
            self.fft.inverse();
            let frame = self.fft.time.iter().zip(&self.window);
            for (place, (sample, weight)) in audio[index * HOP..].iter_mut().zip(frame) {
                *place += sample * weight / FRAME as f32;
            }
        }
        audio
    }
}
