//! Turns any input into one clean channel.

use super::offset::Offset;
use crate::dsp::simd;

/// Samples are limited to +120 dBFS, so that their squares and sums stay finite.
const LOUDEST: f32 = 1e6;
/// Samples under -200 dBFS are zero, which keeps denormals out of everything downstream.
const QUIETEST: f32 = 1e-10;
const BLOCK_SECONDS: f64 = 0.01;
/// How much of the channels' energy is remembered from one block to the next: about 0.5 s.
const MEMORY: f32 = 0.98;
/// The sum counts as cancelled under the first share of the channels' energy, and until it passes the second.
/// Between them lies a pair that is inverted and a little late, whose treble does not cancel.
const CANCELLED_SHARE: f32 = 0.05;
const RESTORED_SHARE: f32 = 0.8;

/// A sample that is safe to compute with: finite, bounded and not denormal.
#[inline(always)]
pub(crate) fn sanitize(sample: f32) -> f32 {
    let usable = sample.abs() >= QUIETEST && sample.abs() < f32::INFINITY;
    if usable { simd::larger(simd::smaller(sample, LOUDEST), -LOUDEST) } else { 0.0 }
}

pub(crate) fn sanitize_all(samples: &mut [f32]) {
    simd::vectorized(
        #[inline(always)]
        || samples.iter_mut().for_each(|sample| *sample = sanitize(*sample)),
    );
}

/// Sums the channels, or takes the loudest while they cancel in the sum.
pub struct Downmix {
    block_frames: usize,
    pending: Vec<f32>,
    channel: Vec<f32>,
    mono: Vec<f32>,
    channel_energies: Vec<f32>,
    sum_energy: f32,
    /// The channel that stands in for a cancelled sum.
    stand_in: Option<usize>,
    total_energy: f64,
    cancelled_energy: f64,
    non_finite: u64,
    offset: Offset,
}

impl Downmix {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let block_frames = (sample_rate * BLOCK_SECONDS).ceil() as usize;
        Self {
            block_frames,
            pending: Vec::new(),
            channel: Vec::new(),
            mono: Vec::new(),
            channel_energies: vec![0.0; channels],
            sum_energy: 0.0,
            stand_in: None,
            total_energy: 0.0,
            cancelled_energy: 0.0,
            non_finite: 0,
            offset: Offset::new(),
        }
    }

    /// Looks at the start of the input, before any of it is processed.
    pub fn preview(&mut self, interleaved: &[f32], is_whole: bool) {
        let sum = |frame: &[f32]| frame.iter().copied().map(sanitize).sum();
        let mut mono: Vec<f32> = match self.channel_energies.len() {
            1 => interleaved.iter().copied().map(sanitize).collect(),
            2 => interleaved.as_chunks::<2>().0.iter().map(|frame| sum(frame)).collect(),
            channels => interleaved.chunks_exact(channels).map(sum).collect(),
        };
        let channels = self.channel_energies.len();
        if channels > 1
            && simd::energy(&mono)
                < CANCELLED_SHARE
                    * simd::sum_pairs(interleaved, interleaved, |x, _| sanitize(x).powi(2))
        {
            // Its attacks alone would not show it in time.
            let of =
                |index: usize| interleaved[index..].iter().step_by(channels).copied().map(sanitize);
            self.channel_energies =
                (0..channels).map(|index| of(index).map(|x| x * x).sum()).collect();
            let loudest = crate::dsp::stats::first_max(&self.channel_energies);
            (self.stand_in, self.sum_energy) = (Some(loudest), simd::energy(&mono));
            mono = of(loudest).map(|sample| channels as f32 * sample).collect();
        }
        self.offset.preview(&mono, self.block_frames, is_whole);
    }

    /// Hands `emit` each whole block: its cleaned channels, interleaved, and then their mix.
    pub fn process(&mut self, mut interleaved: &[f32], mut emit: impl FnMut(&[f32], &[f32])) {
        let block_len = self.block_frames * self.channel_energies.len();
        while !interleaved.is_empty() {
            let (now, later) =
                interleaved.split_at(interleaved.len().min(block_len - self.pending.len()));
            self.pending.extend_from_slice(now);
            interleaved = later;
            if self.pending.len() == block_len {
                self.flush(&mut emit);
            }
        }
    }

    /// Mixes what has arrived since the last whole block.
    pub fn flush(&mut self, emit: impl FnOnce(&[f32], &[f32])) {
        let channels = self.channel_energies.len();
        simd::vectorized(
            #[inline(always)]
            || {
                self.non_finite += u64::from(
                    self.pending.iter().map(|sample| u32::from(!sample.is_finite())).sum::<u32>(),
                );
                self.pending.iter_mut().for_each(|sample| *sample = sanitize(*sample));
            },
        );
        self.mono.clear();
        self.mono.resize(self.pending.len() / channels, 0.0);
        let block_energy = simd::vectorized(
            #[inline(always)]
            || self.sum_channels(),
        );
        self.sum_energy = fade(self.sum_energy) + simd::energy(&self.mono);
        self.choose_source(block_energy);
        simd::vectorized(
            #[inline(always)]
            || self.offset.remove(&mut self.mono),
        );
        emit(&self.pending[..self.mono.len() * channels], &self.mono);
        self.pending.clear();
    }

    /// Gives their summed energy.
    #[inline(always)]
    fn sum_channels(&mut self) -> f32 {
        let (channels, mut block_energy) = (self.channel_energies.len(), 0.0);
        self.channel.resize(self.mono.len(), 0.0);
        for (index, remembered) in self.channel_energies.iter_mut().enumerate() {
            match channels {
                1 => self.channel.copy_from_slice(&self.pending),
                2 => {
                    for (sample, &[left, right]) in
                        self.channel.iter_mut().zip(self.pending.as_chunks().0)
                    {
                        *sample = if index == 0 { left } else { right };
                    }
                }
                _ => {
                    for (sample, frame) in
                        self.channel.iter_mut().zip(self.pending.chunks_exact(channels))
                    {
                        *sample = frame[index];
                    }
                }
            }
            simd::add(&mut self.mono, &self.channel);
            let energy = simd::energy(&self.channel);
            *remembered = fade(*remembered) + energy;
            block_energy += energy;
        }
        block_energy
    }

    fn choose_source(&mut self, block_energy: f32) {
        let channels = self.channel_energies.len();
        let remembered = simd::sum(&self.channel_energies);
        let before = self.stand_in;
        if self.sum_energy < CANCELLED_SHARE * remembered {
            self.stand_in = before.or(Some(crate::dsp::stats::first_max(&self.channel_energies)));
        } else if self.sum_energy > RESTORED_SHARE * remembered {
            self.stand_in = None;
        }
        self.total_energy += f64::from(block_energy);
        let Some(channel) = self.stand_in.or(before) else { return };
        self.cancelled_energy += f64::from(block_energy);

        // A switch in running sound is faded, lest it be an onset. One at a real onset is not.
        let fades = before != self.stand_in && block_energy < 0.5 * remembered;
        let frames = self.mono.len() as f32;
        for (index, (sum, frame)) in
            self.mono.iter_mut().zip(self.pending.chunks_exact(channels)).enumerate()
        {
            let progress = if fades { index as f32 / frames } else { 1.0 };
            let share = if self.stand_in.is_some() { progress } else { 1.0 - progress };
            *sum += share * (channels as f32 * frame[channel] - *sum);
        }
    }

    /// Whether a tenth or more of the sound so far cancelled in the sum.
    pub fn has_cancelled(&self) -> bool {
        self.cancelled_energy > 0.1 * self.total_energy
    }

    /// The NaN and infinite samples so far, which were read as zero.
    pub fn non_finite(&self) -> u64 {
        self.non_finite
    }
}

fn fade(energy: f32) -> f32 {
    if energy > QUIETEST * QUIETEST { energy * MEMORY } else { 0.0 }
}
