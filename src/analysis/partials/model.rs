//! A whole sound as partials, and the ways between that and audio.

use std::f32::consts::FRAC_PI_2;
use std::f64::consts::TAU;

use super::sinusoids::{self, MAX_SINUSOIDS, Sinusoid};
use super::tracker::Tracker;
use crate::dsp::fft::Fft;
use crate::dsp::{simd, window};

pub const HOP_SECONDS: f64 = 0.01;
/// A partial that starts or ends above zero fades over this long, instead of clicking.
const FADE_SECONDS: f64 = 0.005;
/// Peaks under this share of their event's, -90 dB, and partials with fewer points are not kept.
const FAINTEST: f32 = 3e-5;
const FEWEST_POINTS: usize = 3;

/// An attack is a step of this length that peaks 12 dB over the last `MOMENT_SECONDS` before it, and
/// within 40 dB of the whole sound.
const ATTACK_SECONDS: f64 = 0.001;
const ATTACK_RISE: f32 = 4.0;
const ATTACK_SHARE: f32 = 0.01;
/// It spans a period of a low note.
const MOMENT_SECONDS: f64 = 0.025;
/// A moment's ends are tapered over this share of it, and its level is taken so far each side of a partial.
const TAPER_SHARE: f32 = 0.1;
const BAND_HZ: f32 = 400.0;

/// Where events start. The first is at 0.
fn attacks(mono: &[f32], sample_rate: f64) -> Vec<usize> {
    let (step, moment) = (
        (ATTACK_SECONDS * sample_rate).ceil() as usize,
        (MOMENT_SECONDS / ATTACK_SECONDS) as usize,
    );
    let peaks: Vec<f32> = mono.chunks(step).map(simd::peak).collect();
    let (floor, mut starts) = (ATTACK_SHARE * simd::max(&peaks), vec![0]);
    let mut last = None;
    for (index, &peak) in peaks.iter().enumerate() {
        // A rise takes a few steps.
        let before = &peaks[index.saturating_sub(moment)..index.saturating_sub(3)];
        let is_apart = last.is_none_or(|last| index > last + 2 * moment);
        if is_apart && peak > floor.max(ATTACK_RISE * simd::peak(before)) {
            last = Some(index);
            starts.extend((index > 0).then_some(index * step));
        }
    }
    starts
}

/// A long frame is centred well after an attack, and misses a hammer or a pick. This gives each of its
/// sinusoids the gain that its part of the spectrum needs, to be as loud as it is in `moment`.
fn fit_to_moment(found: &mut [Sinusoid], moment: &[f32], fft: &mut Fft, bin_hz: f32) {
    let (len, mut magnitudes) = (moment.len() as f32, vec![0.0; fft.bins.len()]);
    let taper = |at: usize| ((at as f32 + 0.5).min(len - at as f32) / (TAPER_SHARE * len)).min(1.0);
    let window: Vec<f32> =
        (0..moment.len()).map(|at| (taper(at) * FRAC_PI_2).sin().powi(2)).collect();
    fft.magnitudes_of(moment, &window, &mut magnitudes);
    let scale = 4.0 / (simd::energy(&window) * fft.time.len() as f32);
    let before = found.to_vec();
    for sinusoid in found {
        let nearness = |hz: f32| (1.0 - (hz - sinusoid.hz).abs() / BAND_HZ).max(0.0);
        let bins = ((sinusoid.hz - BAND_HZ) / bin_hz) as usize
            ..magnitudes.len().min(((sinusoid.hz + BAND_HZ) / bin_hz) as usize);
        let wanted: f32 =
            bins.map(|bin| nearness(bin as f32 * bin_hz) * magnitudes[bin].powi(2)).sum();
        let held: f32 = before.iter().map(|one| nearness(one.hz) * one.amplitude.powi(2)).sum();
        sinusoid.amplitude *= (scale * wanted / held.max(f32::MIN_POSITIVE)).sqrt();
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub time: f64,
    pub hz: f64,
    pub amplitude: f64,
}

impl Point {
    /// The point at `time` on the straight line from this one to `next`.
    pub fn toward(self, next: Self, time: f64) -> Self {
        let share =
            if next.time > self.time { (time - self.time) / (next.time - self.time) } else { 0.0 };
        Self {
            time,
            hz: self.hz + share * (next.hz - self.hz),
            amplitude: self.amplitude + share * (next.amplitude - self.amplitude),
        }
    }
}

/// Each partial is one or more points in order of time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    pub partials: Vec<Vec<Point>>,
}

impl Model {
    pub fn seconds(&self) -> f64 {
        self.partials
            .iter()
            .filter_map(|partial| partial.last())
            .map(|point| point.time)
            .fold(0.0, f64::max)
    }

    /// No frame reaches across an attack, and each point has the level of its own moment. So a long
    /// window parts low partials, and still smears no attack.
    pub fn analyze(mono: &[f32], sample_rate: f64, window_seconds: f64) -> Self {
        let mut starts = attacks(mono, sample_rate);
        starts.push(mono.len());
        let mut model = Self::default();
        for event in starts.windows(2) {
            let start_time = event[0] as f64 / sample_rate;
            model.add_event(&mono[event[0]..event[1]], start_time, sample_rate, window_seconds);
        }
        model.partials.retain(|partial| partial.len() >= FEWEST_POINTS);
        model
    }

    fn add_event(&mut self, audio: &[f32], start_time: f64, sample_rate: f64, window_seconds: f64) {
        let samples = |seconds: f64| (seconds * sample_rate) as usize;
        let len = samples(window_seconds).min(audio.len()).max(4);
        let (window, mut fft) =
            (window::blackman(len), Fft::new((3 * len / 2).next_power_of_two()));
        let (bin_hz, scale) =
            (sample_rate as f32 / fft.time.len() as f32, 2.0 / simd::sum(&window));
        let (mut magnitudes, mut found) = (vec![0.0; fft.bins.len()], Vec::new());
        let (mut tracker, faintest) = (Tracker::new(MAX_SINUSOIDS), FAINTEST * simd::peak(audio));
        for time in (0..)
            .map(|frame| f64::from(frame) * HOP_SECONDS)
            .take_while(|&time| samples(time) < audio.len())
        {
            let around = |len: usize| {
                let from =
                    samples(time).saturating_sub(len / 2).min(audio.len().saturating_sub(len));
                &audio[from..audio.len().min(from + len)]
            };
            fft.magnitudes_of(around(len), &window, &mut magnitudes);
            magnitudes.iter_mut().for_each(|magnitude| *magnitude *= scale);
            sinusoids::find(&magnitudes, bin_hz, &mut found);
            if samples(time) < len / 2 {
                let moment = around(samples(MOMENT_SECONDS).clamp(1, len));
                fit_to_moment(&mut found, moment, &mut fft, bin_hz);
            }
            found.retain(|sinusoid| sinusoid.amplitude > faintest);
            tracker.advance(&found, || {
                self.partials.push(Vec::new());
                self.partials.len() - 1
            });
            for partial in &tracker.partials {
                let Some(sinusoid) = partial.sinusoid.map(|index| found[index]) else { continue };
                let amplitude = sinusoid.amplitude.into();
                let point = Point { time: start_time + time, hz: sinusoid.hz.into(), amplitude };
                if time == 0.0 && start_time >= ATTACK_SECONDS {
                    self.partials[partial.state].push(Point {
                        time: start_time - ATTACK_SECONDS,
                        amplitude: 0.0,
                        ..point
                    });
                }
                self.partials[partial.state].push(point);
            }
        }
    }

    /// A bank of oscillators that move in straight lines between points, with continuous phase.
    pub fn synthesize(&self, sample_rate: f64) -> Vec<f32> {
        let sample = |time: f64| (time * sample_rate).ceil().max(0.0) as usize;
        let mut audio = vec![0.0; sample(self.seconds() + FADE_SECONDS)];
        for (partial, index) in self.partials.iter().zip(0u32..) {
            let faded = |point: Option<&Point>, by: f64| {
                point.map(|point| Point { time: point.time + by, amplitude: 0.0, ..*point })
            };
            let points = faded(partial.first(), -FADE_SECONDS)
                .into_iter()
                .chain(partial.iter().copied())
                .chain(faded(partial.last(), FADE_SECONDS));
            // Phases that are spread out keep the partials from piling up into a peak.
            let mut turns = (f64::from(index).powi(2) * 0.309).fract();
            for (from, to) in points.clone().zip(points.skip(1)) {
                for (place, index) in
                    audio.iter_mut().zip(0..sample(to.time)).skip(sample(from.time))
                {
                    let Point { hz, amplitude, .. } = from.toward(to, index as f64 / sample_rate);
                    turns = (turns + hz / sample_rate).fract();
                    *place += if hz < sample_rate / 2.0 {
                        amplitude as f32 * ((TAU * turns) as f32).sin()
                    } else {
                        0.0
                    };
                }
            }
        }
        audio
    }
}
