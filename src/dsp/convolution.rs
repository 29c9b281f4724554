//! Convolves one signal with many responses.

use super::fft::{Complex, Fft};

pub struct Convolver {
    fft: Fft,
    /// Of each block of the signal, padded to twice its length.
    spectra: Vec<Vec<Complex>>,
    len: usize,
}

impl Convolver {
    /// For responses of up to `longest` samples.
    pub fn new(signal: &[f32], longest: usize) -> Self {
        let mut fft = Fft::new(2 * longest);
        let spectrum = |block: &[f32]| {
            fft.load(block.iter().map(|sample| sample / (2 * longest) as f32));
            fft.forward();
            fft.bins.to_vec()
        };
        Self { spectra: signal.chunks(longest).map(spectrum).collect(), fft, len: signal.len() }
    }

    /// As long as the signal.
    pub fn apply(&self, response: &[f32]) -> Vec<f32> {
        let (mut fft, mut output) = (self.fft.clone(), vec![0.0; self.len]);
        fft.load(response.iter().copied());
        fft.forward();
        let response = fft.bins.to_vec();
        for (spectrum, start) in self.spectra.iter().zip((0..).step_by(fft.time.len() / 2)) {
            fft.bins
                .iter_mut()
                .zip(spectrum.iter().zip(&response))
                .for_each(|(bin, (a, b))| *bin = a * b);
            fft.inverse();
            output[start..]
                .iter_mut()
                .zip(fft.time.iter())
                .for_each(|(sum, sample)| *sum += sample);
        }
        output
    }
}
