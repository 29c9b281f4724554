//! Follow with the times of a de-esser.

use mohs::{Direction, Measure, Settings};

use crate::signals::*;

const ATTRIBUTES: [Measure; 6] = [
    Measure::Hardness,
    Measure::Brightness,
    Measure::Depth,
    Measure::Warmth,
    Measure::Sharpness,
    Measure::Boominess,
];
const SECOND: usize = RATE as usize;

fn quick(measure: Measure, value: f32, direction: Direction) -> Settings {
    let settings = Settings::default().range_db(12.0).unwrap().direction(direction);
    let settings = settings.attack_seconds(0.01).unwrap().release_seconds(0.15).unwrap();
    settings.set(measure, value).unwrap()
}

/// Plucked chords over a little noise, with a spectrum that falls by `slope`.
fn playing(seconds: usize, lowest_hz: f64, slope: f64) -> Vec<f32> {
    let mut hiss = noise(0.25).into_iter().map(f64::from);
    let pluck = signal(0.25, |time| {
        let partial = |n: f64| sine(lowest_hz * n + n * n / 4.0, time + n * n) / n.powf(slope);
        let tone = (1..40).map(f64::from).map(partial).sum::<f64>();
        0.05 * (tone + 0.02 * hiss.next().unwrap())
            * (-8.0 * time).exp()
            * (400.0 * time.min(0.25 - time)).min(1.0)
    });
    pluck.repeat(4 * seconds)
}

#[test]
fn it_cuts_as_soon_as_the_sound_turns_sharp_and_not_before_or_after() {
    let (mellow, sharp) = (playing(4, 110.0, 1.6), playing(1, 330.0, 0.3));
    let [low, high] = [&mellow, &sharp].map(|part| measure(part, Measure::Sharpness).unwrap());
    let source = [&mellow[..], &sharp, &mellow].concat();
    let output = reshaped(&source, quick(Measure::Sharpness, (low + high) / 2.0, Direction::Down));
    let null_in = |from: f32, to: f32| {
        let part = (from * RATE as f32) as usize..(to * RATE as f32) as usize;
        null_db(&source[part.clone()], &output[part])
    };
    assert!(null_in(1.0, 3.9) < -60.0 && null_in(4.03, 4.1) > -10.0 && null_in(6.5, 9.0) < -60.0);
}

#[test]
fn a_noise_floor_is_not_raised() {
    let floor = scaled(&noise(3.0), 1e-3);
    let source = [&playing(3, 110.0, 1.5)[..], &floor].concat();
    for (attribute, direction) in
        ATTRIBUTES.into_iter().flat_map(|one| [(one, Direction::Up), (one, Direction::Down)])
    {
        let threshold = if direction == Direction::Up { 90.0 } else { 10.0 };
        let output = reshaped(&source, quick(attribute, threshold, direction));
        let rise_db = level_db(&output[7 * SECOND / 2..]) - level_db(&floor);
        assert!(rise_db < 1.0, "{attribute:?} {direction:?}: {rise_db}");
    }
}
