//! The attributes and the features of hardness, against what `timbral_models` 0.4 gives for four
//! synthetic sounds. `WRITE_SIGNALS=FOLDER cargo test pinned` writes the sounds out for it.

use std::path::Path;

use mohs::Measure::{self, *};
use mohs::Options;

use crate::signals::{RATE, analyze, signal, sine, write_wav};

const ATTRIBUTES: [Measure; 7] =
    [Hardness, Depth, Brightness, Roughness, Warmth, Sharpness, Boominess];
const FEATURES: [Measure; 6] =
    [MaxBandwidth, AttackCentroid, MidbandLevel, PercussiveRatio, OnsetStrength, AttackTime];
const POINTS: f32 = 0.75;
const DECADES: f32 = 0.03;

/// `sound` gets the time, the time since it was last struck, and white noise.
fn check(
    name: &str,
    attributes: [f32; 7],
    features: [f32; 6],
    sound: impl Fn(f64, f64, f64) -> f64,
) {
    let mut state = 1u32;
    let audio = signal(2.0, |time| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let noise = f64::from(state) / 2f64.powi(31) - 1.0;
        let age = if time < 0.05 { 9.0 } else { (time + 0.5 - 0.05) % 0.5 };
        0.8 * sound(time, age, noise) + 1e-4 * noise
    });
    if let Some(folder) = std::env::var_os("WRITE_SIGNALS") {
        write_wav(&Path::new(&folder).join(format!("{name}.wav")), &audio, 1);
    }
    let reading = analyze(&audio, RATE, 1, Options::default()).integrated;
    let pins = ATTRIBUTES.into_iter().zip(attributes.map(|value| (value, POINTS)));
    for (measure, (expected, tolerance)) in
        pins.chain(FEATURES.into_iter().zip(features.map(|value| (value, DECADES))))
    {
        let value = reading.get(measure).unwrap();
        assert!((value - expected).abs() <= tolerance, "{measure:?} is {value}, not {expected}");
    }
}

#[test]
fn a_kick() {
    let attributes = [44.81, 70.31, 41.84, 0.0, 47.27, 41.47, 53.26];
    check("kick", attributes, [3.058, 3.419, 1.128, -0.641, 1.227, -2.993], |_, age, noise| {
        let turns = 55.0 * age + 3.0 * (1.0 - (-30.0 * age).exp());
        sine(1.0, turns) * (-9.0 * age).exp() + 0.1 * noise * (-90.0 * age).exp()
    });
}

#[test]
fn a_snare() {
    let attributes = [83.81, 45.42, 81.35, 70.80, 23.28, 68.75, 32.44];
    check("snare", attributes, [4.340, 4.012, 1.682, -0.149, 1.481, -3.211], |_, age, noise| {
        0.5 * sine(190.0, age) * (-25.0 * age).exp() + 0.5 * noise * (-18.0 * age).exp()
    });
}

#[test]
fn a_plucked_string() {
    let attributes = [53.76, 58.91, 49.13, 45.59, 61.49, 33.25, 38.73];
    check("pluck", attributes, [3.541, 3.107, 1.620, -1.110, 1.230, -4.042], |_, age, _| {
        let partial =
            |number: f64| sine(147.0 * number, age) * (-(3.0 + 0.6 * number) * age).exp() / number;
        0.5 * (1..25).map(f64::from).map(partial).sum::<f64>()
    });
}

#[test]
fn a_swelling_discord() {
    let attributes = [42.34, 54.84, 49.95, 53.50, 53.60, 35.23, 30.46];
    check("discord", attributes, [3.584, 3.206, 1.669, -1.354, 0.949, -1.269], |time, _, _| {
        let note = |hz: f64| {
            (1..13)
                .map(f64::from)
                .map(|number| sine(hz * number, time) / number.powf(1.5))
                .sum::<f64>()
        };
        0.15 * [220.0, 233.0, 330.0].map(note).iter().sum::<f64>()
            * (time / 0.15).min(1.0)
            * (-time).exp()
    });
}
