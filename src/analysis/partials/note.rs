//! Finds the note in a frame, for the meter and for the Partials engine alike.
//!
//! The spectrum decides first, since it follows a stiff string and is not fooled by a chord. It blurs
//! a pitch that moves, and cannot part the harmonics of a very low one. The waveform's period gives those.

use std::f32::consts::TAU;
use std::sync::Arc;

use super::harmonics::{Harmonics, Unpitched};
use super::periodicity::{Period, Periodicity};
use super::pitch;
use super::series::{self, audibility};
use super::sinusoids::{self, MAX_SINUSOIDS, Sinusoid};
use crate::dsp::fft::{Complex, Fft};
use crate::dsp::{simd, window};

/// A period is sought in this share of the frame, and a low one in all of it.
const SHORT_SHARE: f32 = 0.4;
const LOW_HZ: f32 = 55.0;
const LOW_CLARITY: f32 = 0.9;
/// A chord repeats at its common root, which has no power of its own. The whole frame cannot show that
/// at an abrupt start, which spills into every band.
const LEAST_ROOT_SHARE: f32 = 0.05;

/// How sure a period must be.
#[derive(Clone, Copy)]
pub struct Leniency {
    /// The least clarity of a new note, and of one that goes on.
    pub clarities: [f32; 2],
    /// Whether a note that is only starting will do.
    pub looks_ahead: bool,
}

pub struct NoteFinder {
    sample_rate: f32,
    fft: Fft,
    pub window: Arc<[f32]>,
    /// The energy of a sinusoid's lobe, over its squared height.
    lobe_width: f32,
    audibilities: Vec<f32>,
    magnitudes: Vec<f32>,
    /// Those of the last frame.
    pub sinusoids: Vec<Sinusoid>,
    long: Periodicity,
    short: Periodicity,
    short_window: Vec<f32>,
}

impl NoteFinder {
    /// For frames of `len` samples.
    pub fn new(sample_rate: f32, len: usize) -> Self {
        let (size, window) = ((3 * len / 2).next_power_of_two(), window::shared::blackman(len));
        let short_len = (SHORT_SHARE * len as f32) as usize;
        let all_hz = (0..=size / 2).map(|bin| bin as f32 * sample_rate / size as f32);
        Self {
            sample_rate,
            fft: Fft::new(size),
            lobe_width: window::noise_bandwidth(&window, size),
            window,
            audibilities: all_hz.map(audibility).collect(),
            magnitudes: vec![0.0; size / 2 + 1],
            sinusoids: Vec::with_capacity(MAX_SINUSOIDS),
            long: Periodicity::new(sample_rate, len, *pitch::RANGE_HZ.start()),
            short: Periodicity::new(sample_rate, short_len, 0.9 * LOW_HZ),
            short_window: window::hann(short_len),
        }
    }

    /// That of the last frame, on a scale where a sinusoid's is its squared amplitude.
    pub fn power(&self) -> f32 {
        simd::energy(&self.magnitudes) / self.lobe_width
    }

    pub fn find(
        &mut self,
        frame: &[f32],
        before_hz: Option<f32>,
        leniency: Leniency,
    ) -> Result<Harmonics, Unpitched> {
        let bin_hz = self.sample_rate / self.fft.time.len() as f32;
        self.fft.magnitudes_of(frame, &self.window, &mut self.magnitudes);
        sinusoids::find(&self.magnitudes, bin_hz, &mut self.sinusoids);
        let heard = simd::vectorized(
            #[inline(always)]
            || simd::sum_pairs(&self.magnitudes, &self.audibilities, |a, weight| a * a * weight),
        );
        let series = series::find(&self.sinusoids, heard / self.lobe_width, before_hz);
        let (f0_hz, tonal_power) = match series {
            Ok(series) => (series.f0_hz, series.tonal_power),
            Err(why) => {
                let period = self.period(frame, before_hz, leniency).ok_or(why)?;
                (period.hz, period.clarity * self.power())
            }
        };
        let harmonics = Harmonics::measure(&self.magnitudes, bin_hz, f0_hz, series.is_ok());
        harmonics
            .has_root()
            .then_some(Harmonics { tonal_power, ..harmonics })
            .ok_or(Unpitched::Polyphonic)
    }

    fn period(
        &mut self,
        frame: &[f32],
        before_hz: Option<f32>,
        leniency: Leniency,
    ) -> Option<Period> {
        let low = self.long.find(frame).filter(|low| low.hz < LOW_HZ && low.clarity > LOW_CLARITY);
        let is_clear = |period: &Period, part: &[f32]| {
            let goes_on = before_hz.is_some_and(|before| pitch::is_same_note(period.hz, before));
            period.clarity > leniency.clarities[usize::from(goes_on)]
                && pitch::RANGE_HZ.contains(&period.hz)
                && (goes_on
                    || root_share(part, &self.short_window, period.hz / self.sample_rate)
                        > LEAST_ROOT_SHARE)
        };
        let starts = [(frame.len() - self.short.len()) / 2, frame.len() / 2];
        let mut starts = starts.into_iter().take(1 + usize::from(leniency.looks_ahead));
        let clear_period = |start: usize| {
            self.short.find(&frame[start..]).filter(|period| is_clear(period, &frame[start..]))
        };
        low.or_else(|| starts.find_map(clear_period))
    }
}

/// The share of the power at the start of `audio` that is in the first three harmonics of a frequency.
fn root_share(audio: &[f32], window: &[f32], cycles_per_sample: f32) -> f32 {
    let windowed = || audio.iter().zip(window).map(|(sample, weight)| sample * weight);
    let power = |number: f32| {
        let turn = Complex::cis(TAU * number * cycles_per_sample);
        windowed().fold(Complex::ZERO, |sum, sample| sum * turn + sample).norm_sqr()
    };
    let whole = windowed().map(|sample| sample * sample).sum::<f32>() / simd::energy(window);
    2.0 * (power(1.0) + power(2.0) + power(3.0)) / (simd::sum(window).powi(2) * whole)
}
