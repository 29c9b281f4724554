//! Tells the bands that hold only noise or rumble, which are not to be raised.

use std::array::from_fn;
use std::collections::VecDeque;

use super::spectrogram::{FRAME_SECONDS, Frame};
use crate::analysis::RATE_HZ;
use crate::audessy::processor::bands::{BANDS, EDGES_HZ, PerBand};
use crate::dsp::smooth::Ramp;
use crate::dsp::{fast, simd, stats};

/// Less sound than this cannot show that a band stands still.
const LEAST_SECONDS: f32 = 0.6;
/// A band's floor is the level that it is under for this share of the time.
const FLOOR_SHARE: f32 = 0.2;
/// By chance alone, the mean of one bin of noise lies this far over that floor.
const CHANCE_DB: f32 = 5.5;
/// A band stands still if its mean is hardly further over its floor than chance puts it.
const STILL_DB: Ramp = Ramp { zero_at: 2.5, one_at: 1.0 };
const NOISY_FLICKER: Ramp = Ramp { zero_at: 0.1, one_at: 0.2 };
/// Nearer than this to the music, steady noise is taken as part of it, like a cymbal's wash.
const FAINT_DB: Ramp = Ramp { zero_at: 15.0, one_at: 21.0 };
/// How far still bass counts as rumble, by its distance under the loudest band that moves.
const RUMBLE_DB: Ramp = Ramp { zero_at: -6.0, one_at: 0.0 };
const EMPTY_DB: Ramp = Ramp { zero_at: 75.0, one_at: 85.0 };
/// In so many of the lowest bands, whatever stands still under moving music is rumble or hum.
const RUMBLE_BANDS: usize = 2;

/// For each band, 1 if it holds music and 0 if it does not. `None` if it is too early to say.
pub fn lift(frames: &VecDeque<Frame>) -> Option<PerBand> {
    // Digital silence says nothing of the noise.
    let frames: Vec<&Frame> =
        frames.iter().filter(|frame| simd::sum(&frame.band_powers) > 0.0).collect();
    if frames.len() as f32 * FRAME_SECONDS / 2.0 < LEAST_SECONDS {
        return None;
    }
    let mean = |of: &dyn Fn(&Frame) -> f32| {
        stats::mean(frames.iter().map(|frame| of(frame))).unwrap_or(0.0)
    };
    let levels_db: PerBand = from_fn(|band| fast::power_db(mean(&|frame| frame.band_powers[band])));
    let stillness: PerBand = from_fn(|band| {
        let mut powers: Vec<f32> = frames.iter().map(|frame| frame.band_powers[band]).collect();
        let [floor] = stats::quantiles(&mut powers, [FLOOR_SHARE]).unwrap_or_default();
        let low_hz = band.checked_sub(1).map_or(0.0, |edge| EDGES_HZ[edge]);
        let bins = (EDGES_HZ.get(band).unwrap_or(&(RATE_HZ / 2.0)) - low_hz) * FRAME_SECONDS;
        let excess_db = levels_db[band] - fast::power_db(floor) - CHANCE_DB / bins.sqrt();
        STILL_DB.of(excess_db)
    });
    let noisiness: PerBand =
        from_fn(|band| stillness[band] * NOISY_FLICKER.of(mean(&|frame| frame.flicker[band])));
    // A source that is all noise has no music for noise to be under.
    let loudest_without = |faults: &PerBand| {
        stats::max((0..BANDS).filter(|&band| faults[band] < 0.5).map(|band| levels_db[band]))
    };
    let (music_db, moving_db) = (loudest_without(&noisiness), loudest_without(&stillness));
    Some(from_fn(|band| {
        let under = |level_db: Option<f32>, ramp: Ramp| {
            level_db.map_or(0.0, |level_db| ramp.of(level_db - levels_db[band]))
        };
        let noise = noisiness[band] * under(music_db, FAINT_DB);
        let rumble = f32::from(band < RUMBLE_BANDS) * stillness[band] * under(moving_db, RUMBLE_DB);
        1.0 - noise.max(rumble).max(under(Some(simd::max(&levels_db)), EMPTY_DB))
    }))
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;
    use crate::audessy::model::spectrogram::Spectrogram;
    use crate::dsp::random::Random;

    fn lift_of(hiss: f32, signal: impl Fn(f32) -> f32) -> PerBand {
        let (mut spectrogram, mut random) = (Spectrogram::new(48_000.0, 1, 4.0), Random::new(1));
        let sample = |n: u32| signal(n as f32 / 48_000.0) + hiss * random.normal();
        spectrogram.push(&(0..192_000).map(sample).collect::<Vec<_>>());
        lift(&spectrogram.frames).unwrap()
    }

    fn notes(time: f32) -> f32 {
        0.3 * (TAU * 500.0 * time).sin() * (TAU * time).sin().powi(4)
    }

    #[test]
    fn hiss_and_hum_beside_the_music_are_not_lifted() {
        let lift = lift_of(1e-3, |time| notes(time) + 0.05 * (TAU * 50.0 * time).sin());
        assert_eq!((lift[1], lift[4], &lift[6..]), (0.0, 1.0, &[0.0; 6][..]));
    }

    #[test]
    fn noise_that_is_the_sound_and_faint_overtones_are() {
        assert_eq!(lift_of(0.1, |_| 0.0)[1..], [1.0; BANDS - 1]);
        assert_eq!(lift_of(0.0, |time| notes(time) + 2e-3 * (TAU * 4000.0 * time).sin())[8], 1.0);
    }
}
