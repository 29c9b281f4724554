//! Finds rings: peaks that stand over the *peaks* on either side of them, as no harmonic of a comb does.
//! Sound with no notes, such as a drum or a room's noise, has no comb, and its peaks are judged against the mean.

use std::ops::Range;

use super::spectrum::{Pitch, STEPS, STEPS_PER_OCTAVE, hz_of};
use crate::dsp::simd;
use crate::dsp::smooth::Ramp;

/// From about 180 Hz to 15 kHz.
const SEARCHED: Range<usize> = 12..STEPS - 5;
/// The sides start so many steps from a peak, and end so many from it.
const NEAR: usize = 5;
const FAR: usize = 11;
/// Low down they reach further: past a window's main lobe, and to the next harmonic of most notes.
const NEAR_HZ: f32 = 55.0;
const FAR_HZ: f32 = 450.0;
const FURTHEST: usize = 26;
/// The mean of the two sides evens out a slope. Where they are this far apart, as at an encoder's
/// low-pass, only the higher counts.
const CLIFF_DB: f32 = 34.0;

/// A peak may stand so far over its surroundings.
const ALLOWED_DB: f32 = 1.4;
const OVER_MEAN_DB: f32 = 2.0;
/// In the octave under this frequency, notes begin to stand apart, and so much more is allowed.
const NOTES_HZ: f32 = 1800.0;
const NOTES_DB: f32 = 8.0;
/// How far a sound has notes, by its clarity. Under this frequency lies a drum's own note.
const PITCHED: Ramp = Ramp { zero_at: 0.14, one_at: 0.19 };
const BODY_HZ: f32 = 330.0;
/// And so much more in a single line, whose strong harmonics are its tone. A clear line is left alone.
const LINE_DB: f32 = 16.0;
const CLEAR_LINE: Ramp = Ramp { zero_at: 0.4, one_at: 0.75 };
/// A ring's own skirts lift its surroundings, so it stands further out than it seems to.
const RATIO: f32 = 2.2;
pub const DEEPEST_DB: f32 = 12.0;

#[derive(Clone, Copy, Default)]
pub struct Ring {
    /// Between the steps of the spectrum.
    pub place: f32,
    pub excess_db: f32,
}

pub fn find(
    levels_db: &[f32; STEPS],
    Pitch { clarity, line }: Pitch,
) -> impl Iterator<Item = Ring> {
    let is_peak = |&step: &usize| levels_db[step] >= simd::max(&levels_db[step - 2..step + 3]);
    let ring = move |step: usize| {
        let hz = hz_of(step as f32);
        let steps_in = |width_hz: f32| (STEPS_PER_OCTAVE * (1.0 + width_hz / hz).log2()) as usize;
        let (near, far) = (NEAR.max(steps_in(NEAR_HZ) + 1), steps_in(FAR_HZ).clamp(FAR, FURTHEST));
        let below = &levels_db[step.saturating_sub(far)..=step.saturating_sub(near)];
        let above = &levels_db[(step + near).min(STEPS - 1)..=(step + far).min(STEPS - 1)];
        let notes = if hz < BODY_HZ { 1.0 } else { PITCHED.of(clarity) };
        let side_db = |side: &[f32]| {
            let mean_db = simd::sum(side) / side.len() as f32 + OVER_MEAN_DB;
            mean_db + notes * (simd::max(side) - mean_db)
        };
        let [below_db, above_db] = [below, above].map(side_db);
        let slope_db = (below_db - above_db).abs();
        let around_db = below_db.max(above_db) - slope_db.min(CLIFF_DB - slope_db).max(0.0) / 2.0;
        let allowed_db =
            ALLOWED_DB + NOTES_DB * notes * (NOTES_HZ / hz).log2().clamp(0.0, 1.0) + LINE_DB * line;
        let [before, peak, after] = [step - 1, step, step + 1].map(|step| levels_db[step]);
        let offset = 0.5 * (after - before) / (2.0 * peak - before - after + 1e-6);
        Ring {
            place: step as f32 + offset,
            excess_db: (RATIO * (peak - around_db - allowed_db)).min(DEEPEST_DB)
                * (1.0 - CLEAR_LINE.of(line)),
        }
    };
    SEARCHED.filter(is_peak).map(ring).filter(|ring| ring.excess_db > 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peak_on_a_slope_is_a_ring_and_a_comb_is_not() {
        let slope = |step: usize| -0.2 * step as f32;
        let peaked = std::array::from_fn(|step| {
            slope(step) + (12.0 - 3.0 * step.abs_diff(110) as f32).max(0.0)
        });
        let [chord, line] = [0.0, 1.0].map(|line| Pitch { clarity: 0.5, line });
        let rings: Vec<Ring> = find(&peaked, chord).collect();
        assert!(
            rings.len() == 1 && (rings[0].place - 110.0).abs() < 0.2 && rings[0].excess_db > 10.0
        );
        let comb = std::array::from_fn(|step| slope(step) + if step % 5 == 0 { 20.0 } else { 0.0 });
        let cliff =
            std::array::from_fn(|step| if step < 140 { 0.1 * (step % 7) as f32 } else { -80.0 });
        assert_eq!(find(&cliff, chord).count(), 0);
        assert_eq!(find(&comb, chord).count() + find(&peaked, line).count(), 0);
    }
}
