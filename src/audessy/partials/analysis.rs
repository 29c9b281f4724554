//! Finds the pitch and the partials of each hop, and their complex amplitudes in every channel.

use crate::analysis::partials::harmonics::{Harmonics, Unpitched};
use crate::analysis::partials::note::{Leniency, NoteFinder};
use crate::analysis::partials::sinusoids::{FRAME_SECONDS, MAX_SINUSOIDS, Sinusoid};
use crate::dsp::fft::{Complex, Fft};
use crate::dsp::{simd, smooth};

pub const MAX_PARTIALS: usize = 64;
/// Partials are measured over this many periods: a short frame follows vibrato and decay better.
const SHORT_FRAME_PERIODS: f32 = 4.5;
const SHORT_FRAME_LEAST_HOPS: usize = 3;
/// That frame cannot tell apart peaks that are nearer than this share of the fundamental.
const RESOLUTION: f32 = 0.65;

/// A voice that glides or a note that starts is better shaped by a rough pitch than not at all.
const LENIENCY: Leniency = Leniency { clarities: [0.65, 0.5], looks_ahead: true };
/// Under this mean square, -100 dBFS, there is no note.
const SILENCE: f32 = 1e-10;

pub struct FrameAnalyzer {
    sample_rate: f32,
    hop: usize,
    fft: Fft,
    finder: NoteFinder,
    /// Each channel's last frame, and the spectrum about its centre.
    inputs: Vec<Vec<f32>>,
    spectra: Vec<Vec<Complex>>,
    mono: Vec<f32>,
    short_window: Vec<f32>,
    pub partials: Vec<Sinusoid>,
    /// Under 1 before an attack, which the frame sees coming and must not give away.
    pub gate: f32,
}

impl FrameAnalyzer {
    pub fn new(sample_rate: f32, channels: usize, hop: usize) -> Self {
        let len = ((FRAME_SECONDS * sample_rate) as usize / 2 * 2).max(4 * hop);
        let fft = Fft::new((3 * len / 2).next_power_of_two());
        let bins = fft.bins.len();
        Self {
            sample_rate,
            hop,
            fft,
            finder: NoteFinder::new(sample_rate, len),
            inputs: vec![vec![0.0; len]; channels],
            spectra: vec![vec![Complex::ZERO; bins]; channels],
            mono: vec![0.0; len],
            short_window: Vec::with_capacity(len),
            partials: Vec::with_capacity(MAX_SINUSOIDS),
            gate: 0.0,
        }
    }

    pub fn delay(&self) -> usize {
        self.mono.len() / 2
    }

    pub fn reset(&mut self) {
        self.inputs.iter_mut().for_each(|input| input.fill(0.0));
    }

    fn bin_hz(&self) -> f32 {
        self.sample_rate / self.fft.time.len() as f32
    }

    /// Writes the hop that ends at the frame's centre.
    pub fn delayed(&self, audio: &mut [Vec<f32>]) {
        audio.iter_mut().zip(&self.inputs).for_each(|(output, input)| {
            output.copy_from_slice(&input[self.delay() - self.hop..self.delay()])
        });
    }

    /// The `len` samples of a channel from the frame's centre on.
    pub fn ahead(&self, channel: usize, len: usize) -> &[f32] {
        &self.inputs[channel][self.delay()..][..len]
    }

    /// Takes the next hop of each channel.
    pub fn analyze(
        &mut self,
        audio: &[Vec<f32>],
        before_hz: Option<f32>,
    ) -> Result<Harmonics, Unpitched> {
        self.inputs
            .iter_mut()
            .zip(audio)
            .for_each(|(input, newest)| smooth::slide(input, newest.iter().copied()));
        let power =
            crate::dsp::channels::mix_down(self.inputs.iter().map(Vec::as_slice), &mut self.mono);
        self.finder.sinusoids.clear();
        if power < SILENCE {
            return Err(Unpitched::Silent);
        }
        self.finder.find(&self.mono, before_hz, LENIENCY)
    }

    /// Chooses the frame's [`partials`](Self::partials), and prepares to measure them.
    pub fn pick_partials(&mut self, f0_hz: Option<f32>) {
        let (all, reach) = (&self.finder.sinusoids, f0_hz.map_or(0.0, |hz| RESOLUTION * hz));
        let stands_alone = |&(index, peak): &(usize, &Sinusoid)| {
            let is_near = |other: &&Sinusoid| (other.hz - peak.hz).abs() < reach;
            let mut neighbours = all[..index]
                .iter()
                .rev()
                .take_while(is_near)
                .chain(all[index + 1..].iter().take_while(is_near));
            peak.hz > reach && neighbours.all(|other| other.amplitude < peak.amplitude)
        };
        self.partials.clear();
        self.partials.extend(all.iter().enumerate().filter(stands_alone).map(|(_, &peak)| peak));
        if self.partials.len() > MAX_PARTIALS && f0_hz.is_none() {
            self.partials
                .select_nth_unstable_by(MAX_PARTIALS, |a, b| b.amplitude.total_cmp(&a.amplitude));
            self.partials[..MAX_PARTIALS].sort_unstable_by(|a, b| a.hz.total_cmp(&b.hz));
        }
        self.partials.truncate(MAX_PARTIALS);
        if !self.partials.is_empty() {
            let half = f0_hz.map_or(usize::MAX, |hz| {
                ((SHORT_FRAME_PERIODS * self.sample_rate / hz) as usize)
                    .max(SHORT_FRAME_LEAST_HOPS * self.hop)
                    / 2
            });
            self.transform(half.min(self.delay()));
        }
    }

    /// Transforms `half` samples each side of the centre, with the centre at time zero.
    fn transform(&mut self, half: usize) {
        let (centre, size) = (self.delay(), self.fft.time.len());
        if self.short_window.len() != 2 * half {
            let stretched = |index: usize| {
                let place = index as f32 * centre as f32 / half as f32;
                let (below, above) = (
                    self.finder.window[place as usize],
                    self.finder.window[(place as usize + 1) % self.mono.len()],
                );
                below + place.fract() * (above - below)
            };
            self.short_window.clear();
            self.short_window.extend((0..2 * half).map(stretched));
            let scale = 2.0 / simd::sum(&self.short_window);
            self.short_window.iter_mut().for_each(|weight| *weight *= scale);
        }
        for (input, spectrum) in self.inputs.iter().zip(&mut self.spectra) {
            self.fft.load(
                input[centre..]
                    .iter()
                    .zip(&self.short_window[half..])
                    .map(|(sample, weight)| sample * weight),
            );
            let before = input[centre - half..].iter().zip(&self.short_window);
            self.fft.time[size - half..]
                .iter_mut()
                .zip(before)
                .for_each(|(place, (sample, weight))| *place = sample * weight);
            self.fft.forward();
            spectrum.copy_from_slice(&self.fft.bins);
        }
        let past = (half / 2).max(self.hop);
        let [before, after] = [centre - past..centre, centre..centre + half]
            .map(|part| simd::energy(&self.mono[part.clone()]) / part.len() as f32);
        self.gate = (4.0 * before / (after + SILENCE)).min(1.0);
    }

    /// The amplitude and phase at the frame's centre of the partial at `hz`.
    pub fn amplitude(&self, channel: usize, hz: f32) -> Complex {
        let (spectrum, place) = (&self.spectra[channel], hz / self.bin_hz());
        let bin = (place.round() as usize).clamp(1, spectrum.len() - 2);
        let (offset, [below, at, above]) =
            (place - bin as f32, [spectrum[bin - 1], spectrum[bin], spectrum[bin + 1]]);
        at + (above - below) * (0.5 * offset) + (above + below - at * 2.0) * (0.5 * offset * offset)
    }
}
