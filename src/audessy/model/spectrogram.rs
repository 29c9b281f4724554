//! Third-octave frames of a source, and the average spectra that stand for them.

use std::array::from_fn;
use std::collections::VecDeque;

use super::grid::{NODES, PerNode, Place, bins_hz, k_weights, node_hz, product};
use super::{LAYERS, MODEL_POWER, Spectra};
use crate::analysis::RATE_HZ;
use crate::analysis::features::level::{RELATIVE_GATE, k_weighting_gain};
use crate::audessy::processor::bands::{BANDS, PerBand, band_of};
use crate::dsp::channels::{mix_down, slide_channels};
use crate::dsp::fft::{self, Fft};
use crate::dsp::{simd, window};

/// As long as the loudness model's blocks. Frames overlap by half.
pub const FRAME_SECONDS: f32 = 4096.0 / RATE_HZ;
/// Loudness is gated in blocks of so many frames, about 400 ms.
pub const GATING_FRAMES: usize = 8;
/// High sounds are briefer than low ones, so a frame's mean understates their peaks. Peak power is
/// taken to grow with frequency to this power.
const CREST_SLOPE: f32 = 0.3;

#[derive(Default)]
pub struct Frame {
    /// Of the channels' sum, and summed over the channels.
    pub mono: PerNode,
    pub powers: PerNode,
    /// K-weighted.
    pub band_powers: PerBand,
    /// How much of each band's power moved between its bins since the last frame: about a half for
    /// noise, and none for steady tones.
    pub flicker: PerBand,
}

pub struct Spectrogram {
    fft: Fft,
    window: Vec<f32>,
    /// Each bin's place and band.
    bins: Vec<(Place, usize)>,
    k_weights: PerNode,
    bin_k_weights: Vec<f32>,
    histories: Vec<Vec<f32>>,
    mono: Vec<f32>,
    last_powers: Vec<f32>,
    /// Frames of input since the last transform.
    waiting: usize,
    capacity: usize,
    pub frames: VecDeque<Frame>,
}

impl Spectrogram {
    /// It keeps the frames of the last `seconds`.
    pub fn new(sample_rate: f64, channels: usize, seconds: f32) -> Self {
        let size = fft::fast_size((f64::from(FRAME_SECONDS) * sample_rate) as usize);
        let hz: Vec<f32> = bins_hz(size, sample_rate as f32).collect();
        let window = window::hann(size);
        // Then the bins' powers sum to the mean square.
        let scale = (2.0 / (size as f32 * simd::energy(&window))).sqrt();
        Self {
            fft: Fft::new(size),
            window: window.iter().map(|weight| weight * scale).collect(),
            bins: hz.iter().map(|&hz| (Place::of(hz), band_of(hz))).collect(),
            k_weights: k_weights(),
            bin_k_weights: hz.iter().map(|&hz| k_weighting_gain(hz)).collect(),
            histories: vec![vec![0.0; size]; channels],
            mono: vec![0.0; size],
            last_powers: vec![0.0; hz.len()],
            waiting: 0,
            capacity: (2.0 * seconds / FRAME_SECONDS) as usize,
            frames: VecDeque::new(),
        }
    }

    /// Takes whole interleaved frames.
    pub fn push(&mut self, mut audio: &[f32]) {
        let (channels, hop) = (self.histories.len(), self.mono.len() / 2);
        while audio.len() >= channels {
            let frames = (audio.len() / channels).min(hop - self.waiting);
            let (now, later) = audio.split_at(frames * channels);
            slide_channels(&mut self.histories, now);
            self.waiting = (self.waiting + frames) % hop;
            if self.waiting == 0 {
                let frame = self.transform();
                self.frames.push_back(frame);
                self.frames.drain(..self.frames.len().saturating_sub(self.capacity));
            }
            audio = later;
        }
    }

    /// Lets the last of the input through.
    pub fn finish(&mut self) {
        self.push(&vec![0.0; self.mono.len() * self.histories.len()]);
    }

    fn transform(&mut self) -> Frame {
        let [mut magnitudes, mut powers] = [(); 2].map(|_| vec![0.0; self.bins.len()]);
        for history in &self.histories {
            self.fft.magnitudes_of(history, &self.window, &mut magnitudes);
            powers.iter_mut().zip(&magnitudes).for_each(|(sum, part)| *sum += part * part);
        }
        if self.histories.len() > 1 {
            mix_down(self.histories.iter().map(Vec::as_slice), &mut self.mono);
            self.fft.magnitudes_of(&self.mono, &self.window, &mut magnitudes);
        }
        let (mut frame, mut totals) = (Frame::default(), [0.0; BANDS]);
        for (bin, &(place, band)) in self.bins.iter().enumerate() {
            place.deposit(magnitudes[bin].powi(2), &mut frame.mono);
            place.deposit(powers[bin], &mut frame.powers);
            frame.band_powers[band] += powers[bin] * self.bin_k_weights[bin];
            frame.flicker[band] += (powers[bin] - self.last_powers[bin]).abs();
            totals[band] += powers[bin] + self.last_powers[bin];
        }
        self.last_powers = powers;
        Frame { flicker: from_fn(|band| frame.flicker[band] / totals[band]), ..frame }
    }

    /// The spectra of the frames that are kept. `None` for silence.
    pub fn spectra(&self) -> Option<Spectra> {
        let gate = self.gate();
        let gated = |of: fn(&Frame) -> &PerNode| {
            let mean = mean(self.frames.iter().map(of).zip(gate.iter().copied()))?;
            Some(product(&mean, &self.k_weights))
        };
        let (loudness, mono_loudness) =
            (gated(|frame| &frame.powers)?, gated(|frame| &frame.mono)?);
        let normalized = |powers: PerNode, loudness: &PerNode| {
            powers.map(|power| power / simd::sum(loudness) * MODEL_POWER)
        };
        let peaks = from_fn(|node| {
            let highest = self.frames.iter().map(|frame| frame.powers[node]).fold(0.0, f32::max);
            highest * (node_hz(node) / 1000.0).powf(CREST_SLOPE)
        });
        let spectra = Spectra {
            layers: self.layers()?.map(|layer| normalized(layer, &mono_loudness)),
            onsets: normalized(self.onsets()?, &mono_loudness),
            loudness: normalized(loudness, &loudness),
            peaks: normalized(peaks, &loudness),
        };
        let [power, mono_power] = [loudness, mono_loudness].map(|powers| simd::sum(&powers));
        (power.min(mono_power) > 1e-20).then_some(spectra)
    }

    /// For each frame, how many of the blocks that hold it pass the gate of ITU-R BS.1770.
    fn gate(&self) -> Vec<f32> {
        let powers: Vec<f32> =
            self.frames.iter().map(|frame| simd::sum(&frame.band_powers)).collect();
        let len = GATING_FRAMES.min(powers.len()).max(1);
        let blocks: Vec<f32> = powers.windows(len).map(simd::sum).collect();
        let gate = RELATIVE_GATE * simd::sum(&blocks) / blocks.len() as f32;
        let mut counts = vec![0.0; powers.len()];
        for (start, _) in blocks.iter().enumerate().filter(|(_, power)| **power > gate) {
            counts[start..start + len].iter_mut().for_each(|count| *count += 1.0);
        }
        counts
    }

    fn layers(&self) -> Option<[PerNode; LAYERS]> {
        let mut frames: Vec<(&PerNode, f32)> =
            self.frames.iter().map(|frame| (&frame.mono, simd::sum(&frame.mono).sqrt())).collect();
        frames.sort_by(|a, b| b.1.total_cmp(&a.1));
        let part = frames.iter().map(|frame| frame.1).sum::<f32>() / LAYERS as f32;
        let layer = |layer: usize| {
            let (from, mut before) = (part * layer as f32, 0.0);
            // Shapes are averaged by level, and the level by itself, as the models weigh blocks.
            let weights: Vec<f32> = (frames.iter())
                .map(|&(_, rms)| {
                    before += rms;
                    (before.min(from + part) - (before - rms).max(from)).max(0.0)
                })
                .collect();
            mean(frames.iter().map(|frame| frame.0).zip(weights))
        };
        let layers: Option<Vec<PerNode>> = (0..LAYERS).map(layer).collect();
        layers?.try_into().ok()
    }

    /// Each frame counts by how far it has risen, as the models find their events.
    fn onsets(&self) -> Option<PerNode> {
        let levels: Vec<f32> =
            self.frames.iter().map(|frame| simd::sum(&frame.mono).sqrt()).collect();
        let rise = |index: usize| {
            let before = index.checked_sub(2).map_or(0.0, |before| levels[before]);
            (levels[index] - before).max(0.0)
        };
        // Their fourth roots are averaged, or one bright hit would speak for all.
        let roots: Vec<PerNode> =
            self.frames.iter().map(|frame| frame.mono.map(|power| power.sqrt().sqrt())).collect();
        Some(mean(roots.iter().zip((0..levels.len()).map(rise)))?.map(|root| root.powi(4)))
    }
}

fn mean<'a>(spectra: impl Iterator<Item = (&'a PerNode, f32)>) -> Option<PerNode> {
    let (mut sum, mut total) = ([0.0f64; NODES], 0.0);
    for (powers, weight) in spectra {
        let weight = f64::from(weight);
        sum.iter_mut().zip(powers).for_each(|(sum, &power)| *sum += weight * f64::from(power));
        total += weight;
    }
    (total > 0.0).then(|| sum.map(|sum| (sum / total) as f32))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::stats;

    #[test]
    fn a_tone_lands_on_its_node_at_any_rate_and_silence_has_no_spectra() {
        for rate in [22_050.0, 96_000.0] {
            let mut spectrogram = Spectrogram::new(rate, 1, 3.0);
            spectrogram.push(&[0.0; 20_000]);
            assert!(spectrogram.spectra().is_none());
            let tone =
                |n| 0.1 * (std::f64::consts::TAU * 1000.0 * f64::from(n) / rate).sin() as f32;
            spectrogram.push(&(0..4 * rate as u32).map(tone).collect::<Vec<_>>());
            let spectra = spectrogram.spectra().unwrap();
            assert_eq!(node_hz(stats::first_max(&spectra.layers[0])), 1000.0);
            let rms = simd::sum(&spectrogram.frames[9].band_powers).sqrt();
            assert!((rms / (0.005 * k_weighting_gain(1000.0)).sqrt() - 1.0).abs() < 0.01);
        }
    }
}
