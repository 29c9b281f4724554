//! The spectral measures of Bader's Timbre Track, on adjacent frames of 80 ms.

use super::shape::Moments;
use super::{Frame, audible};
use crate::analysis::Measure::{self, *};
use crate::analysis::attributes::sharpness::ACUM_PER_BARK;
use crate::analysis::frames::Frames;
use crate::analysis::span::Span;
use crate::analysis::track::Track;
use crate::analysis::{RATE_HZ, Reading, bin_frequencies, samples};
use crate::dsp::fft::Fft;
use crate::dsp::series::Series;
use crate::dsp::{peaks, simd, window};

pub const LEN: usize = samples(80);
const BINS: usize = LEN / 2 + 1;
const MEASURES: [Measure; 7] = [
    TrackCentroid,
    TrackSpread,
    TrackKurtosis,
    TrackSharpness,
    TrackRoughness,
    TrackFlux,
    TrackLoudness,
];

/// Two sinusoids are roughest this far apart (Helmholtz 1863).
const ROUGHEST_HZ: f32 = 33.0;
/// Beyond this distance a pair adds less than a thousandth of that.
const SMOOTH_HZ: f32 = 350.0;
/// Sinusoids are found in a padded Hamming transform, which tells them apart at that distance.
const PEAK_SIZE: usize = 8192;
/// Hamming's side lobes stay under this share of the strongest peak.
const PEAK_FLOOR: f32 = 0.015;

/// The transform's own error, as a share of its peak. Kurtosis would magnify it.
const ROUNDING_NOISE: f32 = 2e-7;

/// Zwicker's critical bands.
#[rustfmt::skip]
const BARK_EDGES_HZ: [f32; 25] = [
    0., 100., 200., 300., 400., 510., 630., 770., 920., 1080., 1270., 1480., 1720., 2000., 2320.,
    2700., 3150., 3700., 4400., 5300., 6400., 7700., 9500., 12000., 15500.,
];
/// A band's loudness is this power of its energy (Peeters 2004).
const LOUDNESS_EXPONENT: f32 = 0.23;

pub struct TimbreTrack {
    frequencies: Vec<f32>,
    shape: Transform,
    peaks: Transform,
    before: Vec<f32>,
    frames: Frames<Frame<{ MEASURES.len() }>>,
}

struct Transform {
    fft: Fft,
    window: Vec<f32>,
    amplitudes: Vec<f32>,
}

impl Transform {
    /// Scaled so that a sinusoid's peak is its amplitude.
    fn new(size: usize, window: Vec<f32>) -> Self {
        let scale = 2.0 / simd::sum(&window);
        Self {
            fft: Fft::new(size),
            window: window.iter().map(|weight| weight * scale).collect(),
            amplitudes: vec![0.0; size / 2 + 1],
        }
    }

    fn amplitudes(&mut self, frame: &[f32]) -> &[f32] {
        self.fft.magnitudes_of(frame, &self.window, &mut self.amplitudes);
        let noise = ROUNDING_NOISE * simd::max(&self.amplitudes);
        self.amplitudes
            .iter_mut()
            .for_each(|amplitude| *amplitude = if *amplitude < noise { 0.0 } else { *amplitude });
        &self.amplitudes
    }
}

impl TimbreTrack {
    pub fn new() -> Self {
        Self {
            frequencies: bin_frequencies(LEN),
            shape: Transform::new(LEN, window::hann(LEN)),
            peaks: Transform::new(PEAK_SIZE, window::hamming(LEN)),
            before: vec![0.0; BINS],
            frames: Frames::new(LEN, LEN),
        }
    }

    /// All at their real level.
    pub fn each_frame(&self, calibration: f32) -> impl Iterator<Item = (usize, Reading)> {
        self.frames.all().map(move |(middle, frame)| {
            let mut reading = frame.reading(MEASURES);
            reading.set(TrackLoudness, 10.0 * (frame.power * calibration).log10());
            (middle, reading)
        })
    }

    /// Roughness and flux are given at the span's normalised level, and loudness at its real one.
    pub fn read(&self, span: &Span, calibration: f32, reading: &mut Reading) {
        let scaled = |frame: &Frame<{ MEASURES.len() }>| {
            let [centroid, spread, kurtosis, sharpness, roughness, flux, power] = frame.values;
            [
                centroid,
                spread,
                kurtosis,
                sharpness,
                roughness * span.gain * span.gain,
                flux * span.gain,
                10.0 * (power * calibration).log10(),
            ]
        };
        reading.summarize(MEASURES, audible(self.frames.within(span.range())).map(scaled));
    }
}

impl Track for TimbreTrack {
    fn advance(&mut self, audio: &Series<f32>, finished: bool) {
        self.frames.advance(audio.end(), finished, |range| {
            let frame = audio.get(range);
            let amplitudes = self.shape.amplitudes(frame);
            let Moments { centroid, spread, kurtosis, .. } =
                Moments::of(&self.frequencies, amplitudes);
            let flux = simd::sum_pairs(&self.before, amplitudes, |before, now| {
                simd::larger(now - before, 0.0)
            });
            self.before.copy_from_slice(amplitudes);
            // By Parseval's theorem, the loudness formula's sum over bins is the mean square.
            let power = simd::energy(frame) / LEN as f32;
            Frame {
                power,
                values: [
                    centroid,
                    spread,
                    kurtosis,
                    sharpness(amplitudes),
                    roughness(self.peaks.amplitudes(frame)),
                    flux,
                    power,
                ],
            }
        });
    }

    fn forget_before(&mut self, position: usize) {
        self.frames.forget_before(position);
    }
}

fn sharpness(amplitudes: &[f32]) -> f32 {
    let bin = |hz: f32| (hz * LEN as f32 / RATE_HZ).ceil() as usize;
    let (mut total, mut moment) = (0.0, 0.0);
    for (edges, bark) in BARK_EDGES_HZ.windows(2).zip((1u8..).map(f32::from)) {
        let loudness =
            simd::energy(&amplitudes[bin(edges[0])..bin(edges[1])]).powf(LOUDNESS_EXPONENT);
        total += loudness;
        moment += loudness * bark * if bark < 15.0 { 1.0 } else { 0.066 * (0.171 * bark).exp() };
    }
    ACUM_PER_BARK * moment / total
}

fn roughness(amplitudes: &[f32]) -> f32 {
    let sinusoids: Vec<_> = peaks::tops(amplitudes, PEAK_FLOOR * simd::max(amplitudes))
        .map(|bin| peaks::refine(amplitudes, bin))
        .collect();
    let with_higher = |(index, &(bin, amplitude)): (usize, &(f32, f32))| {
        let others = sinusoids[index + 1..]
            .iter()
            .map(|&(other_bin, other)| ((other_bin - bin) * RATE_HZ / PEAK_SIZE as f32, other));
        let near = others.take_while(|&(distance, _)| distance < SMOOTH_HZ);
        amplitude
            * near
                .map(|(distance, other)| {
                    other * distance / ROUGHEST_HZ * (1.0 - distance / ROUGHEST_HZ).exp()
                })
                .sum::<f32>()
    };
    sinusoids.iter().enumerate().map(with_higher).fold(0.0, |total, roughness| total + roughness)
}
