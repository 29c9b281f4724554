//! A look-ahead limiter of true peaks. Under its ceiling it is a plain delay.

use std::collections::VecDeque;

use super::delay::Delay;
use super::simd::{larger, vectorized};
use super::true_peak::{Kernel, TAPS};

/// The gain falls over the attack, and is down for the guard before a peak, so that the samples
/// from which that peak is made all share it.
const ATTACK_SECONDS: f64 = 0.001;
const GUARD_SECONDS: f64 = 0.0003;
/// Half a period of a low bass note, which would otherwise be distorted.
const HOLD_SECONDS: f64 = 0.015;
const RELEASE_SECONDS: f64 = 0.05;
/// Once there is no ceiling.
const QUICK_RELEASE_SECONDS: f64 = 0.003;
/// Gains are summed as integers with this unit, so that their running mean cannot drift.
const UNITY: f64 = (1u64 << 40) as f64;

pub struct Limiter {
    kernel: Kernel,
    /// Each channel's last [`TAPS`] samples, twice over so that they can be read in one piece.
    histories: Vec<[f32; 2 * TAPS]>,
    delay: Delay,
    latency: usize,
    /// The gains that peaks call for, with their frames: those that can still become the least.
    demands: VecDeque<(u64, f32)>,
    hold: u64,
    releases: [f64; 2],
    released: f64,
    attack: Vec<u64>,
    attack_sum: u64,
    frames: u64,
}

impl Limiter {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let frames = |seconds: f64| (seconds * sample_rate).ceil() as usize;
        let (attack, guard) = (frames(ATTACK_SECONDS), frames(GUARD_SECONDS));
        let (latency, hold) = (TAPS / 2 + attack + guard, attack + guard + frames(HOLD_SECONDS));
        let mut limiter = Self {
            kernel: Kernel::new(),
            histories: vec![[0.0; 2 * TAPS]; channels],
            delay: Delay::new(latency * channels),
            latency,
            demands: VecDeque::with_capacity(hold + 3),
            hold: hold as u64 + 1,
            releases: [RELEASE_SECONDS, QUICK_RELEASE_SECONDS]
                .map(|seconds| 1.0 - (-1.0 / (seconds * sample_rate)).exp()),
            released: 1.0,
            attack: vec![0; attack],
            attack_sum: 0,
            frames: 0,
        };
        limiter.reset();
        limiter
    }

    /// In frames.
    pub fn latency(&self) -> usize {
        self.latency
    }

    pub fn reset(&mut self) {
        self.histories.fill([0.0; 2 * TAPS]);
        self.delay.reset(self.latency * self.histories.len());
        self.demands.clear();
        self.attack.fill(UNITY as u64);
        self.attack_sum = UNITY as u64 * self.attack.len() as u64;
        (self.released, self.frames) = (1.0, 0);
    }

    /// Limits interleaved frames in place. `ceiling` is an amplitude, and may be infinite.
    pub fn process(&mut self, audio: &mut [f32], ceiling: f32) {
        let release = self.releases[usize::from(ceiling.is_infinite())];
        vectorized(
            #[inline(always)]
            || {
                for frame in audio.chunks_exact_mut(self.histories.len()) {
                    let peak = self.true_peak(frame);
                    let gain =
                        self.gain(if peak > ceiling { ceiling / peak } else { 1.0 }, release);
                    self.delay.process(frame);
                    frame.iter_mut().for_each(|sample| *sample *= gain);
                    self.frames += 1;
                }
            },
        );
    }

    /// The peak from the sample that is half the taps old to the next.
    #[inline(always)]
    fn true_peak(&mut self, frame: &[f32]) -> f32 {
        let (place, mut peak) = ((self.frames % TAPS as u64) as usize, 0.0);
        for (history, &sample) in self.histories.iter_mut().zip(frame) {
            (history[place], history[place + TAPS]) = (sample, sample);
            peak = larger(peak, self.kernel.peak(&history[place + 1..]));
        }
        peak
    }

    #[inline(always)]
    fn gain(&mut self, demand: f32, release: f64) -> f32 {
        while self.demands.pop_back_if(|(_, earlier)| *earlier >= demand).is_some() {}
        self.demands.push_back((self.frames, demand));
        self.demands.pop_front_if(|(frame, _)| *frame + self.hold < self.frames);
        let held = self.demands.front().map_or(1.0, |&(_, least)| f64::from(least));
        let risen = self.released + release * (1.0 - self.released);
        self.released = held.min(if risen > 1.0 - 1e-7 { 1.0 } else { risen });

        let (len, newest) = (self.attack.len(), (self.released * UNITY) as u64);
        let oldest =
            std::mem::replace(&mut self.attack[(self.frames % len as u64) as usize], newest);
        self.attack_sum = self.attack_sum + newest - oldest;
        (self.attack_sum as f64 / (UNITY * len as f64)) as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    fn bursts(level: f32) -> Vec<f32> {
        let mut random = Random::new(2);
        let tone = |n: usize| (n as f32 * std::f32::consts::FRAC_PI_2 + 0.785).sin();
        let sample = |n| if n / 5000 % 2 == 0 { random.between(-1.0, 1.0) } else { tone(n) };
        let decay = |n: usize| level * (-((n % 5000) as f32) / 1000.0).exp();
        (0..40_000).map(sample).enumerate().map(|(n, sample)| sample * decay(n)).collect()
    }

    #[test]
    fn true_peaks_stay_at_the_ceiling_by_an_outside_meter() {
        for level in [0.6, 2.0, 30.0] {
            let mut audio = bursts(level);
            Limiter::new(44_100.0, 1).process(&mut audio, 0.5);
            let mut meter = ebur128::EbuR128::new(1, 44_100, ebur128::Mode::TRUE_PEAK).unwrap();
            meter.add_frames_f32(&audio).unwrap();
            let over_db = 20.0 * (meter.true_peak(0).unwrap() / 0.5).log10();
            assert!(over_db.abs() < 0.3, "{over_db} dB at {level}");
        }
    }

    #[test]
    fn under_the_ceiling_it_is_its_latency_and_no_more() {
        let (input, mut limiter) = (bursts(0.2), Limiter::new(48_000.0, 2));
        let mut output = input.clone();
        limiter.process(&mut output, 0.5);
        assert!(input.starts_with(&output[2 * limiter.latency()..]) && limiter.latency() <= 96);
    }
}
