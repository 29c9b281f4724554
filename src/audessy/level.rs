//! Keeps the output as loud as the input, and keeps tails and noise floors from being raised.

use crate::analysis::features::level::k_weighting;
use crate::dsp::biquad::Biquad;
use crate::dsp::{db_to_gain, simd, smooth};

/// The loudest recent frame is forgotten at this rate.
const FORGETTING_DB_PER_SECOND: f32 = 1.0;
/// From the first level under that frame to the second, sound goes from playing to tail.
const TAIL_DB: (f32, f32) = (-20.0, -35.0);
/// Likewise for the level in dBFS, whatever came before.
const FLOOR_DB: (f32, f32) = (-60.0, -70.0);
/// And for sound that is too faint to count in a median, as in the descriptors.
const INAUDIBLE_DB: (f32, f32) = (-55.0, -65.0);

const LOUDNESS_SECONDS: f32 = 0.8;
/// Loudness is gated as in ITU-R BS.1770: blocks of 400 ms count if they are within 10 dB of the mean.
const BLOCK_HOPS: usize = 36;
const RELATIVE_GATE: (f32, f32) = (0.07, 0.14);
const MAX_MAKEUP_DB: f32 = 24.0;
/// The gain lags the hits, so on average it misses. What it misses is made up at this pace, to this limit.
const TRIM_SECONDS: f32 = 1.6;
const MAX_TRIM_DB: f32 = 4.0;
/// The shapers can stack on one bright attack. A block of the output is held to this much above that
/// of the input, or above the input's mean if that is louder.
const MAX_BURST_DB: f32 = 1.0;
const RESTRAINT_RELEASE_SECONDS: f32 = 0.05;
/// Holding down takes this share of a hop, since the burst is somewhere in that hop.
const RESTRAINT_ATTACK: f32 = 0.125;

/// Writes the sum of `channels`, or the first alone if they cancel. Returns their mean square.
pub fn mix_down<'a>(
    channels: impl ExactSizeIterator<Item = &'a [f32]> + Clone,
    mono: &mut [f32],
) -> f32 {
    const CANCELLED_SHARE: f32 = 0.01;
    mono.fill(0.0);
    channels
        .clone()
        .for_each(|channel| mono.iter_mut().zip(channel).for_each(|(sum, sample)| *sum += sample));
    let (energy, count) = (channels.clone().map(simd::energy).sum::<f32>(), channels.len());
    if simd::energy(mono) < CANCELLED_SHARE * energy {
        channels.take(1).for_each(|channel| mono[..channel.len()].copy_from_slice(channel));
    }
    energy / (mono.len() * count) as f32
}

/// Where a frame stands among its neighbours.
#[derive(Default)]
pub struct Standing {
    loudest: f32,
}

impl Standing {
    /// How far a frame of this mean square is a tail, and how far it is audible, both from 0 to 1.
    pub fn judge(&mut self, power: f32, seconds: f32) -> (f32, f32) {
        self.loudest = (self.loudest * db_to_gain(-2.0 * FORGETTING_DB_PER_SECOND * seconds))
            .max(power)
            .max(1e-20);
        let (level_db, below_db) = (10.0 * power.log10(), 10.0 * (power / self.loudest).log10());
        let tail = smooth::ramp(below_db, TAIL_DB.0, TAIL_DB.1)
            .max(smooth::ramp(level_db, FLOOR_DB.0, FLOOR_DB.1));
        (tail, 1.0 - smooth::ramp(below_db, INAUDIBLE_DB.0, INAUDIBLE_DB.1))
    }
}

/// Running means over the recent blocks of one signal.
#[derive(Clone, Copy)]
struct Loudness {
    hops: [f32; BLOCK_HOPS],
    ungated: f32,
    gated: f32,
    gated_share: f32,
}

impl Loudness {
    const SILENT: Self =
        Self { hops: [0.0; BLOCK_HOPS], ungated: 0.0, gated: 0.0, gated_share: 0.0 };

    fn end_hop(&mut self, share: f32) -> f32 {
        let block = simd::sum(&self.hops);
        smooth::slide(&mut self.hops, [0.0].into_iter());
        smooth::approach(&mut self.ungated, block, share);
        let passes = smooth::ramp(block / (self.ungated + 1e-20), RELATIVE_GATE.0, RELATIVE_GATE.1);
        smooth::approach(&mut self.gated, passes * block, share);
        smooth::approach(&mut self.gated_share, passes, share);
        self.mean()
    }

    fn mean(&self) -> f32 {
        (self.gated + 1e-20) / (self.gated_share + 1e-10)
    }
}

/// Makes up what the gain curve's own normalisation misses, by measuring both signals.
pub struct Makeup {
    at_rest: [Biquad; 2],
    /// For each channel, before and after shaping.
    filters: Vec<[[Biquad; 2]; 2]>,
    /// Before shaping, after it, and after the gain too.
    loudness: [Loudness; 3],
    trim_db: f32,
    pause_hops: usize,
    pub gain: f32,
    /// A further gain, under 1 while a burst is held down.
    restraint: f32,
}

impl Makeup {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let at_rest = k_weighting(sample_rate);
        Self {
            at_rest,
            filters: vec![[at_rest; 2]; channels],
            loudness: [Loudness::SILENT; 3],
            trim_db: 0.0,
            pause_hops: 0,
            gain: 1.0,
            restraint: 1.0,
        }
    }

    pub fn reset(&mut self) {
        self.filters.fill([self.at_rest; 2]);
        self.restraint = 1.0;
        (self.loudness, self.trim_db, self.pause_hops, self.gain) =
            ([Loudness::SILENT; 3], 0.0, 0, 1.0);
    }

    /// Measures one hop of a channel.
    pub fn measure(&mut self, channel: usize, dry: &[f32], wet: &[f32]) {
        let (mut filters, mut energies) = (self.filters[channel], [0.0; 2]);
        for (&dry, &wet) in dry.iter().zip(wet) {
            for (([shelf, high_pass], energy), sample) in
                filters.iter_mut().zip(&mut energies).zip([dry, wet])
            {
                *energy += high_pass.process(shelf.process(sample.into())).powi(2);
            }
        }
        filters.as_flattened_mut().iter_mut().for_each(Biquad::flush);
        self.filters[channel] = filters;
        self.loudness
            .iter_mut()
            .zip(energies)
            .for_each(|(loudness, energy)| loudness.hops[BLOCK_HOPS - 1] += energy as f32);
    }

    /// The most that this hop may add to the output's block.
    fn allowed_energy(&self) -> f32 {
        let [dry, _, out] = &self.loudness;
        let ratio = db_to_gain(2.0 * MAX_BURST_DB);
        let left = ratio * simd::sum(&dry.hops).max(dry.mean()) - simd::sum(&out.hops);
        left.max(ratio * dry.hops[BLOCK_HOPS - 1]) + 1e-12
    }

    /// Ends the hop that has been measured, and gives it its gain. Steady sound has no bursts, and
    /// holding it down hop by hop would modulate it.
    pub fn apply(
        &mut self,
        audio: &mut [Vec<f32>],
        is_wanted: bool,
        is_steady: bool,
        seconds: f32,
        tail: f32,
    ) {
        let (gain, restraint) = (self.gain, self.restraint);
        self.restrain(is_wanted && !is_steady, seconds);
        self.update(is_wanted, seconds, tail);
        let haste = if self.restraint < restraint { 1.0 / RESTRAINT_ATTACK } else { 1.0 };
        for channel in audio {
            let step = 1.0 / channel.len() as f32;
            for (sample, index) in channel.iter_mut().zip(0u16..) {
                let progress = step * f32::from(index);
                *sample *= (gain + (self.gain - gain) * progress)
                    * (restraint
                        + (self.restraint - restraint) * simd::smaller(haste * progress, 1.0));
            }
        }
    }

    fn restrain(&mut self, is_wanted: bool, seconds: f32) {
        let energy = self.loudness[1].hops[BLOCK_HOPS - 1] * self.gain * self.gain;
        let release = smooth::share(seconds, RESTRAINT_RELEASE_SECONDS);
        smooth::approach(&mut self.restraint, 1.0, release);
        if is_wanted {
            self.restraint = self.restraint.min((self.allowed_energy() / (energy + 1e-20)).sqrt());
        }
        self.loudness[2].hops[BLOCK_HOPS - 1] = energy * self.restraint * self.restraint;
    }

    fn update(&mut self, is_wanted: bool, seconds: f32, tail: f32) {
        // A pause is not matched, so the means stand still once one has filled a block.
        self.pause_hops = if tail < 1.0 { 0 } else { self.pause_hops + 1 };
        let share = if self.pause_hops > 2 * BLOCK_HOPS {
            0.0
        } else {
            smooth::share(seconds, LOUDNESS_SECONDS)
        };
        let [dry, wet, out] = self.loudness.each_mut().map(|loudness| loudness.end_hop(share));
        let missed_db = (10.0 * (dry / out).log10()).clamp(-MAX_TRIM_DB, MAX_TRIM_DB)
            * share
            * LOUDNESS_SECONDS
            / TRIM_SECONDS;
        self.trim_db = if is_wanted {
            (self.trim_db + missed_db).clamp(-MAX_TRIM_DB, MAX_TRIM_DB)
        } else {
            0.0
        };
        let limit = db_to_gain(MAX_MAKEUP_DB);
        let goal = if is_wanted {
            ((dry / wet).sqrt() * db_to_gain(self.trim_db)).clamp(1.0 / limit, limit)
        } else {
            1.0
        };
        smooth::approach(&mut self.gain, goal, smooth::share(seconds, 0.1));
    }
}
