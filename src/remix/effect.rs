//! What a change does to a mix.

use std::ops::{Range, Sub};

use crate::analysis::attributes::hardness;
use crate::analysis::features::level::k_weighting_gain;
use crate::analysis::{Analyzer, Measure, Options, RATE_HZ};
use crate::dsp::periodogram::Periodogram;
use crate::dsp::{fast, simd, window};

const FRAME: usize = 2048;
/// Where a mix turns harsh.
const PRESENCE_HZ: Range<f32> = 2000.0..5000.0;
/// So much of a predicted change in the attack time's points comes true, on average.
const ATTACK_TRUST: f32 = 0.8;

/// The difference between two mixes, or the values of one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Effect {
    pub points: f32,
    /// Those that do not come from the attack time, which jumps when another sound becomes an event's
    /// peak. Changes are chosen by these, so that none is made for a jump alone.
    pub steady_points: f32,
    pub loudness_db: f32,
    presence_db: f32,
}

impl Effect {
    /// Of one channel at the analysis rate. `None` if it has no reading.
    pub fn of(mix: &[f32], attribute: Measure) -> Option<Self> {
        let measures = [attribute]
            .into_iter()
            .chain((attribute == Measure::Hardness).then_some(Measure::AttackTime));
        let mut analyzer = Analyzer::of_clean_mono(Options::default().measures(measures));
        analyzer.push(mix);
        let (mut periodogram, mut powers) =
            (Periodogram::new(FRAME, window::hann), [0.0; FRAME / 2]);
        for frame in mix.windows(FRAME).step_by(FRAME / 4) {
            simd::add(&mut powers, periodogram.spectrum(frame));
        }
        let level_db = |weight: fn(f32) -> f32| {
            let hz = |bin: usize| bin as f32 * RATE_HZ / FRAME as f32;
            fast::power_db((1..powers.len()).map(|bin| powers[bin] * weight(hz(bin))).sum())
        };
        let reading = analyzer.finish().integrated;
        let is_attack =
            |one: &(Measure, _)| one.0 == Measure::AttackTime && attribute == Measure::Hardness;
        let attack_points = hardness::contributions(&reading)
            .into_iter()
            .find(is_attack)
            .and_then(|one| one.1)
            .unwrap_or(0.0);
        let steady_points = reading.get(attribute)? - attack_points;
        Some(Self {
            steady_points,
            points: steady_points + ATTACK_TRUST * attack_points,
            loudness_db: level_db(k_weighting_gain),
            presence_db: level_db(|hz| PRESENCE_HZ.contains(&hz).into()),
        })
    }

    /// As it is or at equal loudness, whichever is more.
    pub fn presence_rise_db(self) -> f32 {
        self.presence_db - self.loudness_db.min(0.0)
    }
}

impl Sub for Effect {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            points: self.points - other.points,
            steady_points: self.steady_points - other.steady_points,
            loudness_db: self.loudness_db - other.loudness_db,
            presence_db: self.presence_db - other.presence_db,
        }
    }
}
