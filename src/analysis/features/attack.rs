//! An event's attack: its duration by the weakest-effort method (Peeters 2004), and its centroid.
//!
//! Its details follow `timbral_models` 0.4, so that the readings agree.

use std::sync::LazyLock;

use super::level::ENVELOPE_STEP;
use crate::analysis::{RATE_HZ, samples};
use crate::dsp::fft::Fft;
use crate::dsp::{simd, stats};

/// The rise is timed at 10%, 20% and so on to 90% of its height.
pub const THRESHOLDS: usize = 9;
/// A step between thresholds that takes this many times the mean is not part of the attack.
const EFFORT_LIMIT: f32 = 3.0;
/// Integer samples can equal a threshold exactly. This keeps rounding, and so gain, from deciding.
const TIE_MARGIN: f32 = 1.0 - 2e-6;
const LONGEST: usize = samples(100) + 1;

const CENTROID_WINDOW: usize = samples(125);
const CENTROID_FFT_SIZES: [usize; 4] = [1024, 2048, 4096, 8192];
const CENTROID_BINS: usize = CENTROID_WINDOW.next_power_of_two() / 2 + 1;
const LOWEST_HZ: f32 = 20.0;

pub struct Attack {
    /// In samples from the start of the event.
    pub start: usize,
    pub seconds: f32,
}

impl Attack {
    /// Times the rise to the peak of `envelope`. The event starts with `lead` samples of silence,
    /// and goes on with `audio`.
    pub fn measure(envelope: &[f32], lead: usize, audio: &[f32]) -> Self {
        let top = stats::first_max(envelope);
        let foot = stats::last_min(&envelope[..top]);
        let (low, high) = (envelope[foot], envelope[top]);
        let mut step = foot;
        // The envelope only rises by meeting a sample, so each crossing is a sample of its step.
        let crossings = std::array::from_fn(|index| {
            let level =
                low + (high - low) * (index + 1) as f32 / (THRESHOLDS + 1) as f32 * TIE_MARGIN;
            step = (step..top).find(|&step| envelope[step] >= level).unwrap_or(top);
            let mut samples =
                audio.iter().skip((step * ENVELOPE_STEP).saturating_sub(lead)).take(ENVELOPE_STEP);
            (step * ENVELOPE_STEP + samples.position(|sample| sample.abs() >= level).unwrap_or(0))
                as f32
        });
        let (from, to) = weakest_effort(&crossings);
        let (start, end) = (crossings[from], crossings[to]);
        Self { start: start as usize, seconds: (end - start + 1.0).min(LONGEST as f32) / RATE_HZ }
    }
}

/// The indices of the crossings between which the rise is brisk.
pub fn weakest_effort(crossings: &[f32; THRESHOLDS]) -> (usize, usize) {
    let last = THRESHOLDS - 1;
    let limit = EFFORT_LIMIT * (crossings[last] - crossings[0]) / last as f32;
    let effort = |index: usize| crossings[index + 1] - crossings[index];
    let first = (0..last).find(|&index| effort(index) <= limit).unwrap_or(0);
    let stall = (first..last).find(|&index| effort(index) >= limit).filter(|&index| index > first);
    let end = stall.unwrap_or(last - 1);
    if crossings[first] < crossings[end] { (first, end) } else { (0, last) }
}

/// It makes each transform when that is first needed.
pub struct AttackCentroid {
    ffts: [Option<Fft>; CENTROID_FFT_SIZES.len()],
    magnitudes: Vec<f32>,
}

static BIN_NUMBERS: LazyLock<Vec<f32>> =
    LazyLock::new(|| (0..CENTROID_BINS).map(|bin| bin as f32).collect());

impl AttackCentroid {
    pub fn new() -> Self {
        Self { ffts: Default::default(), magnitudes: vec![0.0; CENTROID_BINS] }
    }

    /// The magnitude centroid of the start of `audio`, unwindowed. `None` if that is silent or
    /// no longer than half the smallest transform.
    pub fn measure_hz(&mut self, audio: &[f32]) -> Option<f32> {
        let audio = &audio[..audio.len().min(CENTROID_WINDOW)];
        let size = audio.len().next_power_of_two();
        let place = CENTROID_FFT_SIZES.iter().position(|&other| other == size)?;
        let fft = self.ffts[place].get_or_insert_with(|| Fft::new(size));
        fft.load(audio.iter().copied());
        fft.forward();
        fft.magnitudes(&mut self.magnitudes);
        let bin_hz = RATE_HZ / size as f32;
        let bins = (LOWEST_HZ / bin_hz).ceil() as usize..size / 2 + 1;
        let total = simd::sum(&self.magnitudes[bins.clone()]);
        (total > 0.0)
            .then(|| bin_hz * simd::dot(&self.magnitudes[bins.clone()], &BIN_NUMBERS[bins]) / total)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_start_is_not_part_of_the_attack() {
        assert_eq!(
            weakest_effort(&[0.0, 900.0, 910.0, 920.0, 930.0, 940.0, 950.0, 960.0, 970.0]),
            (1, 7)
        );
    }

    #[test]
    fn the_centroid_of_a_click_is_halfway_up_and_silence_has_none() {
        let (mut centroid, mut audio) = (AttackCentroid::new(), [0.0; 2000]);
        assert_eq!(centroid.measure_hz(&audio), None);
        audio[3] = 1.0;
        assert!((centroid.measure_hz(&audio).unwrap() - RATE_HZ / 4.0).abs() < 30.0);
    }
}
