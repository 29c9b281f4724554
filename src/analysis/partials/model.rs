//! A whole sound as partials, and the ways between that and audio.

use std::f64::consts::TAU;

use super::sinusoids::{self, FRAME_SECONDS, MAX_SINUSOIDS};
use super::tracker::Tracker;
use crate::dsp::fft::Fft;
use crate::dsp::{simd, window};

pub const HOP_SECONDS: f64 = 0.01;
/// A partial that starts or ends above zero fades over this long, instead of clicking.
const FADE_SECONDS: f64 = 0.005;
/// Peaks under this amplitude, -90 dBFS, and partials with fewer points are not kept.
const FAINTEST: f32 = 3e-5;
const FEWEST_POINTS: usize = 3;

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

    pub fn analyze(mono: &[f32], sample_rate: f64) -> Self {
        let len = (f64::from(FRAME_SECONDS) * sample_rate) as usize;
        let (window, mut fft) =
            (window::blackman(len), Fft::new((3 * len / 2).next_power_of_two()));
        let (scale, bin_hz) =
            (2.0 / simd::sum(&window), sample_rate as f32 / fft.time.len() as f32);
        let padded = [&vec![0.0; len / 2], mono, &vec![0.0; len]].concat();
        let (mut magnitudes, mut found) = (vec![0.0; fft.bins.len()], Vec::new());
        let (mut model, mut tracker) = (Self::default(), Tracker::new(MAX_SINUSOIDS));
        for time in (0..=(mono.len() as f64 / sample_rate / HOP_SECONDS) as usize)
            .map(|frame| frame as f64 * HOP_SECONDS)
        {
            fft.magnitudes_of(&padded[(time * sample_rate) as usize..], &window, &mut magnitudes);
            sinusoids::find(&magnitudes, bin_hz, &mut found);
            found.retain(|sinusoid| sinusoid.amplitude * scale > FAINTEST);
            tracker.advance(&found, || {
                model.partials.push(Vec::new());
                model.partials.len() - 1
            });
            for (place, sinusoid) in tracker
                .partials
                .iter()
                .filter_map(|partial| Some((partial.state, found[partial.sinusoid?])))
            {
                model.partials[place].push(Point {
                    time,
                    hz: sinusoid.hz.into(),
                    amplitude: (sinusoid.amplitude * scale).into(),
                });
            }
        }
        model.partials.retain(|partial| partial.len() >= FEWEST_POINTS);
        model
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
