//! Makes up the loudness that the solver's prediction misses, by measuring both signals.

use crate::dsp::simd;
use crate::dsp::smooth::{self, Ramp};

const LOUDNESS_SECONDS: f32 = 1.0;
/// Loudness is gated in blocks of 400 ms, as in ITU-R BS.1770.
const BLOCK_HOPS: usize = 36;
/// How far a block counts, by its power over the mean. It is the standard's -10 dB, softened.
const RELATIVE_GATE: Ramp = Ramp { zero_at: 0.07, one_at: 0.14 };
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
        let passes = RELATIVE_GATE.of(block / (self.ungated + 1e-20));
        smooth::approach(&mut self.gated, passes * block, share);
        smooth::approach(&mut self.gated_share, passes, share);
        (self.gated + 1e-20) / (self.gated_share + 1e-10)
    }
}

pub struct Makeup {
    loudness: [Loudness; 2],
    pause_hops: usize,
    gain_db: f32,
}

impl Default for Makeup {
    fn default() -> Self {
        Self { loudness: [Loudness::SILENT; 2], pause_hops: 0, gain_db: 0.0 }
    }
}

impl Makeup {
    /// Takes a hop's energy before shaping and after it, and gives the gain for the next, in dB.
    pub fn next(
        &mut self,
        [dry, wet]: [f32; 2],
        is_wanted: bool,
        is_pause: bool,
        seconds: f32,
    ) -> f32 {
        // A pause is not matched, so the means stand still once one has filled a block.
        self.pause_hops = if is_pause { self.pause_hops + 1 } else { 0 };
        let is_still = self.pause_hops > 2 * BLOCK_HOPS;
        let share = if is_still { 0.0 } else { smooth::share(seconds, LOUDNESS_SECONDS) };
        // The gain that was in force is taken out again, so that there is no loop to hunt.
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
        let (mut makeup, mut gain_db) = (Makeup::default(), 0.0);
        for _ in 0..200 {
            gain_db = makeup.next([1.0, db_to_gain(gain_db - 3.0).powi(2)], true, false, 0.0116);
            assert!(gain_db < 3.01);
        }
        assert!(gain_db > 2.99);
    }
}
