//! A spectrum's power in auditory bands (Glasberg and Moore 1990), each with a fourth-order gammatone's response.

use crate::analysis::bin_frequencies;
use crate::dsp::fft::Fft;
use crate::dsp::{simd, window};

/// The ERB-rates of the first and the last band: 40 Hz and 16 kHz.
const RATES: [f32; 2] = [1.5, 39.5];
const CORNER_HZ: f32 = 229.0;
const ERBS_PER_DECADE: f32 = 21.4;
/// A gammatone's bandwidth at 0 Hz.
const NARROWEST_HZ: f32 = 1.019 * 24.7;
/// Further than so many bandwidths from its centre, a band passes under -85 dB.
const REACH: f32 = 12.0;

pub struct ErbBands {
    /// Each band's centre, in ERBs.
    pub rates: Vec<f32>,
    /// Each band's first bin, and its weights from there on.
    bands: Vec<(usize, Vec<f32>)>,
    fft: Fft,
    window: Vec<f32>,
    bins: Vec<f32>,
}

impl ErbBands {
    /// For Hann frames of `size`, with so many bands evenly spread.
    pub fn new(size: usize, count: usize) -> Self {
        let (hz, step) = (bin_frequencies(size), (RATES[1] - RATES[0]) / (count - 1) as f32);
        let rates: Vec<f32> = (0..count).map(|band| RATES[0] + step * band as f32).collect();
        let band = |rate: &f32| {
            let stretch = 10f32.powf(rate / ERBS_PER_DECADE);
            let offset = |hz: f32| (hz - CORNER_HZ * (stretch - 1.0)) / (NARROWEST_HZ * stretch);
            let [first, end] =
                [-REACH, REACH].map(|edge| hz.partition_point(|&hz| offset(hz) < edge));
            (first, hz[first..end].iter().map(|&hz| (1.0 + offset(hz).powi(2)).powi(-4)).collect())
        };
        let bands = rates.iter().map(band).collect();
        Self { rates, bands, fft: Fft::new(size), window: window::hann(size), bins: hz }
    }

    pub fn powers<const N: usize>(&mut self, frame: &[f32]) -> [f32; N] {
        self.fft.load(frame.iter().zip(&self.window).map(|(sample, weight)| sample * weight));
        self.fft.forward();
        self.fft.powers(&mut self.bins);
        let mut powers = [0.0; N];
        simd::vectorized(
            #[inline(always)]
            || {
                for (power, (first, weights)) in powers.iter_mut().zip(&self.bands) {
                    *power = simd::dot(&self.bins[*first..][..weights.len()], weights);
                }
            },
        );
        powers
    }
}
