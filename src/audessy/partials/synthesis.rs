//! The oscillators. Each passes through its partial's measured amplitude and phase at every frame,
//! in every channel, so phase is continuous and the stereo image is kept.

use std::f32::consts::{PI, TAU};

use super::analysis::{FrameAnalyzer, MAX_PARTIALS};
use crate::analysis::partials::tracker::Partial;
use crate::dsp::fast;
use crate::dsp::fft::Complex;
use crate::dsp::simd::vectorized;

/// A partial that is no longer detuned drifts back into phase with the source at this rate.
const REALIGNING_HZ: f32 = 0.5;
/// A difference under this amplitude, -140 dBFS, is not worth making.
const NEGLIGIBLE: f32 = 1e-7;

/// A partial at the last frame.
#[derive(Clone, Copy, Default)]
pub struct Voice {
    /// Its sinusoid's index and frequency; `None` before its first frame.
    last: Option<(usize, f32)>,
    /// The gains of the partial as it is wanted, and as it is already in the output.
    wanted: f32,
    present: f32,
    /// How far the wanted one is ahead of the source's, in radians.
    lead: f32,
}

pub struct Synthesizer {
    sample_rate: f32,
    /// By sinusoid and then by channel, at the last frame and at this one.
    amplitudes: [Vec<Complex>; 2],
    /// One hop of a carrier, and how far through the hop each sample is.
    cosines: Vec<f32>,
    sines: Vec<f32>,
    progress: Vec<f32>,
}

impl Synthesizer {
    pub fn new(sample_rate: f32, channels: usize, hop: usize) -> Self {
        let amplitudes = vec![Complex::ZERO; MAX_PARTIALS * channels];
        let progress: Vec<f32> = (0..hop).map(|index| index as f32 / hop as f32).collect();
        Self {
            sample_rate,
            amplitudes: [amplitudes.clone(), amplitudes],
            cosines: progress.clone(),
            sines: progress.clone(),
            progress,
        }
    }

    /// Adds what turns the hop in `audio`, which is the input times `residual`, into the output.
    pub fn add(
        &mut self,
        partials: &mut [Partial<Voice>],
        frame: &FrameAnalyzer,
        detune_hz: impl Fn(f32) -> f32,
        residual: f32,
        audio: &mut [Vec<f32>],
    ) {
        let (channels, turn_per_hz) =
            (audio.len(), TAU * self.progress.len() as f32 / self.sample_rate);
        self.amplitudes.swap(0, 1);
        for (amplitudes, partial) in self.amplitudes[1].chunks_mut(channels).zip(&frame.partials) {
            amplitudes.iter_mut().enumerate().for_each(|(channel, amplitude)| {
                *amplitude = frame.amplitude(channel, partial.hz) * frame.gate
            });
        }
        for partial in partials {
            let (before, now) =
                (partial.state, partial.sinusoid.map(|index| (index, frame.partials[index].hz)));
            // A partial that starts or ends does so from silence, at its own frequency.
            let hz = [before.last.or(now), now.or(before.last)]
                .iter()
                .flatten()
                .map(|&(_, hz)| hz / 2.0)
                .sum();
            let detune_hz = detune_hz(hz);
            let gain = f32::from(hz + detune_hz < self.sample_rate / 2.0);
            let realigning =
                (-before.lead).clamp(-REALIGNING_HZ * turn_per_hz, REALIGNING_HZ * turn_per_hz);
            let drift = if detune_hz.abs() > 1e-3 { detune_hz * turn_per_hz } else { realigning };
            partial.state = Voice {
                last: now,
                wanted: gain,
                present: residual,
                lead: (before.lead + drift + PI).rem_euclid(TAU) - PI,
            };

            let ends = [before.last, now].map(|end| end.map(|(index, _)| index * channels));
            if before.lead == 0.0 && drift == 0.0 {
                partial.state.lead = 0.0;
                self.oscillate(
                    ends,
                    [before.wanted - before.present, gain - residual].map(Complex::from),
                    hz * turn_per_hz,
                    audio,
                );
            } else {
                self.oscillate(
                    ends,
                    [-before.present, -residual].map(Complex::from),
                    hz * turn_per_hz,
                    audio,
                );
                let gains = [
                    Complex::from_polar(before.wanted, before.lead),
                    Complex::from_polar(gain, before.lead + drift),
                ];
                self.oscillate(ends, gains, hz * turn_per_hz + drift, audio);
            }
        }
    }

    /// Adds a carrier that turns by `turn` over the hop, from one end's amplitudes to the other's.
    fn oscillate(
        &mut self,
        ends: [Option<usize>; 2],
        gains: [Complex; 2],
        turn: f32,
        audio: &mut [Vec<f32>],
    ) {
        if gains.iter().all(|gain| gain.l1_norm() < NEGLIGIBLE) {
            return;
        }
        let unturn = Complex::cis(-turn);
        vectorized(
            #[inline(always)]
            || {
                for ((cosine, sine), progress) in
                    self.cosines.iter_mut().zip(&mut self.sines).zip(&self.progress)
                {
                    Complex { re: *cosine, im: *sine } = fast::cis(turn * progress);
                }
                for (channel, output) in audio.iter_mut().enumerate() {
                    let [from, to] = [0, 1].map(|end| {
                        ends[end].map_or(Complex::ZERO, |place| {
                            self.amplitudes[end][place + channel] * gains[end]
                        })
                    });
                    let slope = to * unturn - from;
                    for (sample, ((cosine, sine), progress)) in output
                        .iter_mut()
                        .zip(self.cosines.iter().zip(&self.sines).zip(&self.progress))
                    {
                        *sample += (from.re + slope.re * progress) * cosine
                            - (from.im + slope.im * progress) * sine;
                    }
                }
            },
        );
    }
}
