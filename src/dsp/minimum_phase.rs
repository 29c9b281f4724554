//! A filter whose gain curve can change with every hop, and which never rings before its input.

use super::fft::{Complex, Fft};
use super::simd::vectorized;
use super::{fast, window};

/// The transform is this many hops long: two for the frame, and the rest for the response.
const HOPS: usize = 8;

/// Hann frames of two hops are each convolved with their own response, so one curve fades into the
/// next. The delay is one hop.
pub struct MinimumPhaseFilter {
    hop: usize,
    fft: Fft,
    window: Vec<f32>,
    response: Vec<Complex>,
    is_flat: bool,
    overlaps: Vec<Vec<f32>>,
}

impl MinimumPhaseFilter {
    pub fn new(hop: usize, channels: usize) -> Self {
        let fft = Fft::new(HOPS * hop);
        Self {
            hop,
            window: window::hann(2 * hop),
            response: fft.bins.to_vec(),
            is_flat: true,
            overlaps: vec![fft.time.to_vec(); channels],
            fft,
        }
    }

    pub fn size(&self) -> usize {
        HOPS * self.hop
    }

    pub fn reset(&mut self) {
        self.is_flat = true;
        self.overlaps.iter_mut().for_each(|overlap| overlap.fill(0.0));
    }

    /// Sets the curve from one amplitude gain for each bin, by folding its cepstrum.
    pub fn design(&mut self, gains: &[f32]) {
        self.is_flat = gains.iter().all(|&gain| gain == 1.0);
        if self.is_flat {
            return;
        }
        let (size, fft) = (self.size(), &mut self.fft);
        let scale = 1.0 / size as f32;
        vectorized(
            #[inline(always)]
            || {
                fft.bins.iter_mut().zip(gains).for_each(|(bin, &gain)| {
                    *bin = Complex::new(2.0 * scale * fast::log2(gain), 0.0)
                })
            },
        );
        fft.inverse();
        fft.time[0] /= 2.0;
        fft.time[size / 2..].fill(0.0);
        fft.forward();
        vectorized(
            #[inline(always)]
            || {
                fft.bins.iter_mut().for_each(|bin| {
                    *bin = fast::cis(bin.im * std::f32::consts::LN_2)
                        * (fast::exp2(bin.re) * scale * scale)
                })
            },
        );
        // A response that outlasted the transform would wrap round, and be heard before its cause.
        fft.inverse();
        let (kept, cut) = fft.time.split_at_mut(size - 2 * self.hop);
        window::apply(&self.window[self.hop..], &mut kept[size - 3 * self.hop..]);
        cut.fill(0.0);
        fft.forward();
        self.response.copy_from_slice(&fft.bins);
    }

    /// Takes the last two hops of a channel, and writes the older one filtered.
    pub fn process(&mut self, channel: usize, frame: &[f32], output: &mut [f32]) {
        let fft = &mut self.fft;
        fft.load(frame.iter().zip(&self.window).map(|(sample, weight)| sample * weight));
        if !self.is_flat {
            fft.forward();
            vectorized(
                #[inline(always)]
                || {
                    fft.bins
                        .iter_mut()
                        .zip(&self.response)
                        .for_each(|(bin, response)| *bin *= response)
                },
            );
            fft.inverse();
        }
        let overlap = &mut self.overlaps[channel];
        overlap.iter_mut().zip(fft.time.iter()).for_each(|(sum, sample)| *sum += sample);
        output.copy_from_slice(&overlap[..self.hop]);
        super::smooth::slide(overlap, std::iter::repeat_n(0.0, self.hop));
    }
}
