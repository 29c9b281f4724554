//! Slows a hit's attack by fading it in, which leaves its tone alone.
//!
//! The fade's length is found by trying it on the hit's envelope, as the meter would read that.

use std::array::from_fn;

use super::estimate::{LEAD_SECONDS, SEEN_SECONDS};
use crate::analysis::Measure::LogAttackTime;
use crate::analysis::descriptors::envelope::{Rise, SMOOTHING, STEP_SECONDS};
use crate::audessy::Settings;
use crate::audessy::axis::Axis;
use crate::dsp::{db_to_gain, simd, smooth, window};

/// The envelope is known for the first steps, and carried on at its last slope to about 0.3 s.
const SEEN_STEPS: usize = (SEEN_SECONDS / STEP_SECONDS) as usize;
const STEPS: usize = 200;
const SLOWEST_DECAY: f32 = 0.995;
const LONGEST_SECONDS: f32 = 0.25;
/// An attack is made at most 3 times as long.
const MOST_DECADES: f32 = 0.48;
/// The gain that makes up for a fade is let go over this long, in case the sound goes on.
const MAKEUP_SECONDS: f32 = 0.15;
const HALVINGS: usize = 9;
/// The most loudness that a fade may take, and so that is made up.
const MOST_LOSS_DB: f32 = 6.0;

#[derive(Clone, Copy)]
pub struct Fade {
    seconds: f32,
    /// The gain at the onset, at which earlier sound goes on as loud as it was, and the gain at the end.
    gains: [f32; 2],
}

impl Fade {
    pub const NONE: Self = Self { seconds: 0.0, gains: [1.0; 2] };

    /// At an `age` from the onset. Until just before that, it is the `earlier` gain.
    pub fn gain(&self, age: f32, earlier: f32) -> f32 {
        let [from, to] = self.gains;
        match age {
            ..0.0 => earlier + (from - earlier) * smooth::ramp(age, -LEAD_SECONDS, 0.0),
            _ if age < self.seconds => from + (to - from) * age / self.seconds,
            _ => 1.0 + (to - 1.0) * ((self.seconds - age) / MAKEUP_SECONDS).max(-30.0).exp(),
        }
    }
}

pub struct Fader {
    step: usize,
    smoothing: Vec<f32>,
}

impl Fader {
    pub fn new(sample_rate: f32) -> Self {
        Self {
            step: ((STEP_SECONDS * sample_rate) as usize).max(1),
            smoothing: window::hann(SMOOTHING),
        }
    }

    /// The second half of `mono` is what is seen of the hit.
    pub fn fade(&self, mono: &[f32], settings: &Settings) -> Fade {
        self.solve(mono, settings).unwrap_or(Fade::NONE)
    }

    fn solve(&self, mono: &[f32], settings: &Settings) -> Option<Fade> {
        let index = LogAttackTime.target_index()?;
        settings.asked(index, 0.0, None)?;
        let (before, seen) = mono.split_at(mono.len() / 2);
        let rms = |audio: &[f32]| (simd::energy(audio) / audio.len() as f32).sqrt();
        let mut envelope = [0.0; STEPS];
        envelope[..SEEN_STEPS]
            .iter_mut()
            .zip(seen.chunks(self.step))
            .for_each(|(level, step)| *level = rms(step));
        let third = SEEN_STEPS / 3;
        let [middle, end] =
            [1, 2].map(|part| simd::sum(&envelope[part * third..][..third]) / third as f32);
        let decay = (end / middle).powf(1.0 / third as f32).min(SLOWEST_DECAY);
        for (step, level) in envelope.iter_mut().enumerate().skip(SEEN_STEPS) {
            *level = end * decay.powf(step as f32 - 2.5 * third as f32);
        }
        let floor = (rms(before) / simd::max(&envelope)).min(1.0);
        // Gives the logarithm of the attack time, and the share of the energy that is kept.
        let outcome = |seconds: f32| {
            let fade = Fade { seconds, gains: [floor, 1.0] };
            let gain =
                |step: usize| fade.gain((step as f32 + 0.5) * STEP_SECONDS - LEAD_SECONDS, floor);
            let padded: [f32; SMOOTHING + STEPS] = from_fn(|at| {
                at.checked_sub(SMOOTHING).map_or(0.0, |step| gain(step) * envelope[step])
            });
            let smoothed: [f32; STEPS] =
                from_fn(|at| simd::dot(&padded[at..][..SMOOTHING], &self.smoothing));
            Some((
                Rise::of(&smoothed)?.seconds.log10(),
                simd::energy(&padded) / simd::energy(&envelope),
            ))
        };
        let source = outcome(0.0)?.0;
        let distance = settings.distance(index, source, None).filter(|&distance| distance > 0.0)?;
        let goal = Axis::of(LogAttackTime).moved(source, distance).min(source + MOST_DECADES);
        let (mut short, mut long) = (0.0, LONGEST_SECONDS);
        for _ in 0..HALVINGS {
            let seconds = (short + long) / 2.0;
            let (attack, kept) = outcome(seconds)?;
            *if attack < goal && kept > db_to_gain(-2.0 * MOST_LOSS_DB.min(settings.range_db)) {
                &mut short
            } else {
                &mut long
            } = seconds;
        }
        let makeup = if settings.matches_loudness { outcome(short)?.1.sqrt().recip() } else { 1.0 };
        let most = db_to_gain(settings.range_db.min(settings.max_boost_db));
        Some(Fade { seconds: short, gains: [floor, makeup.min(most)] })
    }
}
