//! A sound's long-term spectrum in third octaves, which is what Match By Spectrum compares.

use std::array::from_fn;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::grid::{NODES, PerNode, k_weights, node_hz};
use crate::analysis::sanitize;
use crate::audessy::finite;
use crate::dsp::fft::{self, Fft};
use crate::dsp::{simd, stats, window};

/// Long enough to part the lowest third octaves. Frames overlap by half.
const FRAME_SECONDS: f64 = 0.37;
/// The ratio from a band's centre to its edge, a sixth of an octave.
pub const HALF_BAND: f32 = 1.122_462;
const FLOOR_DB: f32 = -140.0;
/// A low-pass is a lasting fall of at least this power ratio, 12 dB, across one of these spans.
const LOW_PASS_FALL: f32 = 16.0;
const SPAN_HZ: f32 = 500.0;
const LOWEST_LOW_PASS_HZ: f32 = 5000.0;
/// Converters and resamplers cut off above this share of the highest frequency that a rate holds.
const PASSBAND: f32 = 0.9;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tone {
    /// Against the sound's loudness.
    #[serde(deserialize_with = "finite::array")]
    pub levels_db: PerNode,
    /// Above this, the levels are those of a low-pass filter, such as a lossy encoder's.
    #[serde(deserialize_with = "finite::number")]
    pub top_hz: f32,
    /// Its K-weighted mean square times its seconds, by which it is pooled with others.
    #[serde(deserialize_with = "finite::number")]
    pub energy: f32,
}

/// The levels between which a sound's passages usually lie, each against its own loudness.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Corridor {
    #[serde(deserialize_with = "finite::array")]
    pub low_db: PerNode,
    #[serde(deserialize_with = "finite::array")]
    pub high_db: PerNode,
}

impl Tone {
    /// From each band's energy. `None` for silence.
    pub fn of_bands(energies: &PerNode, top_hz: f32) -> Option<Self> {
        let energy = simd::dot(energies, &k_weights());
        let levels_db = energies.map(|part| (10.0 * (part / energy).log10()).max(FLOOR_DB));
        (energy > 1e-20 && energy.is_finite()).then_some(Self { levels_db, top_hz, energy })
    }

    /// From the energies of bins that are `bin_hz` apart, up to half the sample rate.
    pub fn of_bins(energies: &[f32], bin_hz: f32) -> Option<Self> {
        let between = |low_hz: f32, high_hz: f32| {
            let [from, to] =
                [low_hz, high_hz].map(|hz| ((hz / bin_hz).ceil() as usize).min(energies.len()));
            simd::sum(&energies[from..to])
        };
        let bands = from_fn(|node| between(node_hz(node) / HALF_BAND, node_hz(node) * HALF_BAND));
        let highest_hz = PASSBAND * bin_hz * energies.len() as f32;
        let spans: Vec<f32> = (0..(highest_hz.min(20_000.0) / SPAN_HZ) as u8)
            .map(|span| between(f32::from(span) * SPAN_HZ, f32::from(span + 1) * SPAN_HZ))
            .collect();
        let is_edge = |&span: &usize| {
            simd::min(&spans[span - 3..span]) > LOW_PASS_FALL * simd::max(&spans[span + 1..])
        };
        let edge =
            ((LOWEST_LOW_PASS_HZ / SPAN_HZ) as usize..spans.len().saturating_sub(1)).find(is_edge);
        Self::of_bands(&bands, edge.map_or(highest_hz, |span| span as f32 * SPAN_HZ))
    }

    pub fn powers(&self) -> PerNode {
        self.levels_db.map(|db| 10f32.powf(db.clamp(FLOOR_DB, -FLOOR_DB) / 10.0))
    }

    /// That of both sounds together.
    pub fn pooled(earlier: Option<Self>, later: Option<Self>) -> Option<Self> {
        let Some((a, b)) = earlier.zip(later) else { return earlier.or(later) };
        let ([x, y], [p, q]) =
            ([a, b].map(|one| one.energy.max(0.0)), [a, b].map(|one| one.powers()));
        let top_hz = (x * a.top_hz + y * b.top_hz) / (x + y);
        Self::of_bands(&from_fn(|node| x * p[node] + y * q[node]), top_hz).or(later)
    }

    /// It stands until any other is pooled with it.
    pub fn forgotten(self) -> Self {
        Self { energy: 0.0, ..self }
    }
}

impl Corridor {
    /// It holds this middle share of the passages.
    const SHARES: [f32; 2] = [0.1, 0.9];
    /// Passages with under this share of the mean energy are fades and pauses.
    const LEAST_ENERGY: f32 = 0.1;

    pub fn of(passages: &[Tone]) -> Option<Self> {
        let least = Self::LEAST_ENERGY * stats::mean(passages.iter().map(|one| one.energy))?;
        let ends: [_; NODES] = from_fn(|node| {
            let loud = passages.iter().filter(|one| one.energy >= least);
            let mut levels_db: Vec<f32> = loud.map(|one| one.levels_db[node]).collect();
            stats::quantiles(&mut levels_db, Self::SHARES).unwrap_or_default()
        });
        Some(Self { low_db: ends.map(|end| end[0]), high_db: ends.map(|end| end[1]) })
    }
}

pub struct ToneMeter {
    sample_rate: f32,
    fft: Fft,
    window: Arc<[f32]>,
    histories: Vec<Vec<f32>>,
    /// Frames of input since the last transform.
    waiting: usize,
    /// Each bin's power, summed over the channels and the transforms.
    sums: Vec<f32>,
}

impl ToneMeter {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let size = fft::fast_size((FRAME_SECONDS * sample_rate) as usize);
        Self {
            sample_rate: sample_rate as f32,
            fft: Fft::new(size),
            window: window::shared::hann(size),
            histories: vec![vec![0.0; size]; channels],
            waiting: 0,
            sums: vec![0.0; size / 2 + 1],
        }
    }

    /// Takes whole interleaved frames.
    pub fn push(&mut self, mut audio: &[f32]) {
        let (channels, hop) = (self.histories.len(), self.window.len() / 2);
        while audio.len() >= channels {
            let frames = (audio.len() / channels).min(hop - self.waiting);
            let now = audio.split_off(..frames * channels).unwrap_or_default();
            for (index, history) in self.histories.iter_mut().enumerate() {
                let samples = now[index..].iter().step_by(channels);
                let places = history[hop + self.waiting..].iter_mut();
                places.zip(samples).for_each(|(place, &sample)| *place = sanitize(sample));
            }
            self.waiting = (self.waiting + frames) % hop;
            if self.waiting == 0 {
                self.transform();
            }
        }
    }

    fn transform(&mut self) {
        let mut magnitudes = vec![0.0; self.sums.len()];
        for history in &mut self.histories {
            self.fft.magnitudes_of(history, &self.window, &mut magnitudes);
            self.sums.iter_mut().zip(&magnitudes).for_each(|(sum, part)| *sum += part * part);
            history.copy_within(self.window.len() / 2.., 0);
        }
    }

    /// Lets the last of the input through.
    pub fn finish(&mut self) {
        self.push(&vec![0.0; self.window.len() * self.histories.len()]);
    }

    /// Of what has come through since the last [`take`](Self::take).
    pub fn tone(&self) -> Option<Tone> {
        let scale = (self.sample_rate * simd::energy(&self.window)).recip();
        let tone = Tone::of_bins(&self.sums, self.sample_rate / self.window.len() as f32)?;
        Some(Tone { energy: scale * tone.energy, ..tone })
    }

    pub fn take(&mut self) -> Option<Tone> {
        let tone = self.tone();
        self.sums.fill(0.0);
        tone
    }
}

/// Cuts a sound into passages of a few seconds, and keeps the tone of each.
pub struct Passages {
    meter: ToneMeter,
    /// In samples: a passage, and what is left of the one under way.
    len: usize,
    left: usize,
    tones: Vec<Tone>,
}

impl Passages {
    const SECONDS: f64 = 3.0;

    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let len = (Self::SECONDS * sample_rate).ceil() as usize * channels;
        Self { meter: ToneMeter::new(sample_rate, channels), len, left: len, tones: Vec::new() }
    }

    pub fn push(&mut self, mut audio: &[f32]) {
        while !audio.is_empty() {
            let now = audio.split_off(..self.left.min(audio.len())).unwrap_or_default();
            self.meter.push(now);
            self.left -= now.len();
            if self.left == 0 {
                self.tones.extend(self.meter.take());
                self.left = self.len;
            }
        }
    }

    pub fn finish(mut self) -> Vec<Tone> {
        self.meter.finish();
        self.tones.extend(self.meter.take());
        self.tones
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn white_noise_rises_by_a_db_a_band_and_has_the_energy_of_its_loudness() {
        let (mut random, mut meter) = (Random::new(1), ToneMeter::new(48_000.0, 2));
        let noise: Vec<f32> = (0..384_000).map(|_| 0.1 * random.normal()).collect();
        noise.chunks(998).for_each(|block| meter.push(block));
        meter.finish();
        let tone = meter.tone().unwrap();
        assert!((tone.levels_db[30] - tone.levels_db[18] - 12.0).abs() < 0.5);
        // Two channels of 0.01 for 4 s, which the K-weighting raises by nearly 4 dB.
        assert!((0.16..0.2).contains(&tone.energy) && tone.top_hz > 20_000.0, "{tone:?}");
    }

    #[test]
    fn a_low_pass_is_found_and_a_steady_fall_is_not_taken_for_one() {
        let top_hz = |cut_hz: f32| {
            let level = |hz: f32| (1.0 + hz).powi(-4) * if hz > cut_hz { 1e-3 } else { 1.0 };
            let bins: Vec<f32> = (0..2400u16).map(|bin| level(10.0 * f32::from(bin))).collect();
            Tone::of_bins(&bins, 10.0).unwrap().top_hz
        };
        assert_eq!([11_200.0, 16_300.0, 30_000.0].map(top_hz), [11_000.0, 16_000.0, 21_600.0]);
    }
}
