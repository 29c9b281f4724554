//! Makes up the loudness that the solver's prediction misses, by measuring both signals.

use crate::analysis::features::level::k_weighting;
use crate::dsp::biquad::Bank;
use crate::dsp::{simd, smooth};

const LOUDNESS_SECONDS: f32 = 1.0;
/// Loudness is gated as in ITU-R BS.1770: blocks of 400 ms count if they are within 10 dB of the
/// mean. The gate opens between these shares of it.
const BLOCK_HOPS: usize = 36;
const RELATIVE_GATE: [f32; 2] = [0.07, 0.14];
const MAX_MAKEUP_DB: f32 = 24.0;
const GLIDE_SECONDS: f32 = 0.1;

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

    fn add_hop(&mut self, energy: f32, share: f32) -> f32 {
        smooth::slide(&mut self.hops, [energy].into_iter());
        let block = simd::sum(&self.hops);
        smooth::approach(&mut self.ungated, block, share);
        let passes =
            smooth::ramp(block / (self.ungated + 1e-20), RELATIVE_GATE[0], RELATIVE_GATE[1]);
        smooth::approach(&mut self.gated, passes * block, share);
        smooth::approach(&mut self.gated_share, passes, share);
        (self.gated + 1e-20) / (self.gated_share + 1e-10)
    }
}

pub struct Makeup {
    at_rest: [Bank<2>; 2],
    /// For each channel. The lanes are the signal before shaping and after it.
    filters: Vec<[Bank<2>; 2]>,
    energies: Vec<[f64; 2]>,
    loudness: [Loudness; 2],
    pause_hops: usize,
    gain_db: f32,
}

impl Makeup {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let at_rest = k_weighting(sample_rate).map(|section| Bank::new([section; 2]));
        Self {
            at_rest,
            filters: vec![at_rest; channels],
            energies: vec![[0.0; 2]; channels],
            loudness: [Loudness::SILENT; 2],
            pause_hops: 0,
            gain_db: 0.0,
        }
    }

    pub fn reset(&mut self) {
        self.filters.fill(self.at_rest);
        self.energies.fill([0.0; 2]);
        self.loudness = [Loudness::SILENT; 2];
        (self.pause_hops, self.gain_db) = (0, 0.0);
    }

    /// Takes a channel's samples, before shaping and after it.
    pub fn measure<'a>(&mut self, channel: usize, pairs: impl Iterator<Item = (&'a f32, &'a f32)>) {
        let ([shelf, high_pass], energies) =
            (&mut self.filters[channel], &mut self.energies[channel]);
        for (&dry, &wet) in pairs {
            let weighted = high_pass.process(shelf.process([dry, wet].map(f64::from)));
            *energies = [0, 1].map(|lane| energies[lane] + weighted[lane].powi(2));
        }
    }

    /// Ends the hop that has been measured, and gives the gain for the next, in dB.
    pub fn end_hop(&mut self, is_wanted: bool, is_pause: bool, seconds: f32) -> f32 {
        self.filters.as_flattened_mut().iter_mut().for_each(Bank::flush);
        // A pause is not matched, so the means stand still once one has filled a block.
        self.pause_hops = if is_pause { self.pause_hops + 1 } else { 0 };
        let is_still = self.pause_hops > 2 * BLOCK_HOPS;
        let share = if is_still { 0.0 } else { smooth::share(seconds, LOUDNESS_SECONDS) };
        // The gain that was in force is taken out again, so that there is no loop to hunt.
        let [dry, wet]: [f32; 2] =
            [0, 1].map(|lane| self.energies.iter().map(|pair| pair[lane] as f32).sum());
        self.energies.fill([0.0; 2]);
        let unmatched = if is_wanted { wet * 10f32.powf(-self.gain_db / 10.0) } else { dry };
        let ratio =
            self.loudness[0].add_hop(dry, share) / self.loudness[1].add_hop(unmatched, share);
        let goal_db = (10.0 * ratio.log10()).clamp(-MAX_MAKEUP_DB, MAX_MAKEUP_DB);
        let goal_db = if is_wanted { goal_db } else { 0.0 };
        smooth::approach(&mut self.gain_db, goal_db, smooth::share(seconds, GLIDE_SECONDS));
        self.gain_db
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::db_to_gain;

    #[test]
    fn a_loss_is_made_up_with_no_overshoot() {
        let (mut makeup, mut gain_db) = (Makeup::new(44_100.0, 1), 0.0);
        let dry: Vec<f32> =
            (0..512).map(|n| (n as f32 * std::f32::consts::TAU / 32.0).sin()).collect();
        for _ in 0..200 {
            let wet: Vec<f32> =
                dry.iter().map(|sample| sample * db_to_gain(gain_db - 3.0)).collect();
            makeup.measure(0, dry.iter().zip(&wet));
            gain_db = makeup.end_hop(true, false, 0.0116);
            assert!(gain_db < 3.01);
        }
        assert!(gain_db > 2.99);
    }
}
