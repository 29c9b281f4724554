//! EBU R 128 loudness of the channels as they come, before any downmix.
//!
//! `ebur128` filters and weights the channels. Its own short-term reading would keep 3 s of audio,
//! which is megabytes, and its gating would sum each sample four times more. Both are made here from
//! the powers of the gating steps.

use ebur128::{Channel, EbuR128, Mode};

use super::features::level::RELATIVE_GATE;
use super::format::is_within_studio_limits;
use super::layout::{Layout, Role};
use crate::dsp::stats::{self, Mean};
use crate::dsp::{simd, smooth};

const STEP_MS: u32 = 100;
const SHORT_TERM_STEPS: usize = 30;
const BLOCK_STEPS: usize = 4;
const ABSOLUTE_GATE_LUFS: f32 = -70.0;
/// Gating blocks are counted by loudness, in fixed memory. The last bin takes all above +30 LUFS.
const BINS: usize = 1000;
const BINS_PER_LU: f32 = 10.0;

pub struct Lufs {
    meter: Option<EbuR128>,
    /// In samples: a step, and how much of this one has come.
    step: usize,
    filled: usize,
    steps: usize,
    /// The newest last.
    step_powers: [f32; SHORT_TERM_STEPS],
    /// The powers of gating blocks of about the same loudness.
    bins: Vec<Mean>,
}

impl Lufs {
    /// Reads nothing if it is not `wanted`, or if the standard's filters do not suit the format.
    pub fn new(wanted: bool, sample_rate: f64, channels: usize, layout: &Layout) -> Self {
        let rate = sample_rate.round() as u32;
        let weighted_as = |channel| match layout.role(channel) {
            Role::Plain => Channel::Center,
            Role::Surround => Channel::LeftSurround,
            Role::Lfe => Channel::Unused,
        };
        let meter = || {
            let mut meter = EbuR128::new(channels as u32, rate, Mode::M).ok()?;
            meter.set_channel_map(&(0..channels).map(weighted_as).collect::<Vec<_>>()).ok()?;
            Some(meter)
        };
        Self {
            meter: (wanted && rate >= 8000 && is_within_studio_limits(sample_rate, channels))
                .then(meter)
                .flatten(),
            step: (rate * STEP_MS / 1000) as usize * channels,
            filled: 0,
            steps: 0,
            step_powers: Default::default(),
            bins: vec![Mean::default(); BINS],
        }
    }

    pub fn push(&mut self, mut interleaved: &[f32]) {
        while let Some(meter) = self.meter.as_mut().filter(|_| !interleaved.is_empty()) {
            let (now, later) = interleaved.split_at(interleaved.len().min(self.step - self.filled));
            (interleaved, self.filled) = (later, (self.filled + now.len()) % self.step);
            if meter.add_frames_f32(now).is_err() {
                self.meter = None;
            } else if self.filled == 0 {
                let lufs = meter.loudness_window(STEP_MS).unwrap_or(f64::NEG_INFINITY);
                self.add_step(10f64.powf(lufs / 10.0) as f32);
            }
        }
    }

    fn add_step(&mut self, power: f32) {
        smooth::slide(&mut self.step_powers, [power].into_iter());
        self.steps += 1;
        let block = &self.step_powers[SHORT_TERM_STEPS - BLOCK_STEPS..];
        let power = simd::sum(block) / BLOCK_STEPS as f32;
        let above_gate = 10.0 * power.log10() - ABSOLUTE_GATE_LUFS;
        if self.steps >= BLOCK_STEPS && above_gate > 0.0 {
            self.bins[((above_gate * BINS_PER_LU) as usize).min(BINS - 1)].add(power, 1.0);
        }
    }

    /// Makes the integrated reading include all that `earlier` has heard.
    #[cfg(feature = "plugin")]
    pub fn integrate_on_from(&mut self, earlier: &Self) {
        self.bins.clone_from(&earlier.bins);
    }

    pub fn short_term(&self) -> Option<f32> {
        self.meter.as_ref()?;
        Some(10.0 * stats::mean(self.step_powers)?.log10())
    }

    pub fn integrated(&self) -> Option<f32> {
        let mean_above = |gate: f32| {
            let bins = self.bins.iter().filter_map(|bin| Some((bin.get()?, bin.weight())));
            stats::weighted_mean(bins.filter(|&(power, _)| power > gate))
        };
        Some(10.0 * mean_above(RELATIVE_GATE * mean_above(0.0)?)?.log10())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_readings_are_the_crates_own() {
        let audio = crate::demo::drum_pattern(48_000.0);
        let mut theirs = EbuR128::new(1, 48_000, Mode::S | Mode::I).unwrap();
        let mut ours = Lufs::new(true, 48_000.0, 1, &Layout::usual(1));
        // The quiet rounds fall under the relative gate, and then under the absolute one.
        for gain in [1.0, 0.05, 1e-5, 0.5] {
            for part in audio.chunks_exact(9600) {
                let part: Vec<f32> = part.iter().map(|sample| gain * sample).collect();
                part.chunks(777).for_each(|block| ours.push(block));
                theirs.add_frames_f32(&part).unwrap();
                let agree = |ours: Option<f32>, theirs: f64, tolerance: f64| {
                    let ours = ours.map_or(f64::NEG_INFINITY, f64::from);
                    ours == theirs || (ours - theirs).abs() < tolerance
                };
                assert!(agree(ours.short_term(), theirs.loudness_shortterm().unwrap(), 1e-3));
                assert!(agree(ours.integrated(), theirs.loudness_global().unwrap(), 0.1));
            }
        }
    }
}
