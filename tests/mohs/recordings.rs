//! The sound of every timing and engine, against recordings of it. After a change that is meant to
//! be heard, `WRITE_RECORDINGS=1 cargo test recordings` makes them again.

use std::path::Path;

use mohs::{Direction, Engine, Measure, Settings, Timing};

use crate::signals::*;

/// Drums, and then a line of two notes.
fn source() -> Vec<f32> {
    let line = signal(0.6, |time| {
        let (hz, age) = if time < 0.3 { (196.0, time) } else { (294.0, time - 0.3) };
        let partial = |n: f64| sine(hz * n, age) * (-(4.0 + n) * age).exp() / n;
        0.15 * (1..20).map(f64::from).map(partial).sum::<f64>()
    });
    [scaled(&drums()[..30_000], 0.4), line].concat()
}

fn check(name: &str, settings: Settings) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/recordings/{name}.wav"));
    let output = reshaped(&source(), settings.range_db(12.0).unwrap());
    if std::env::var_os("WRITE_RECORDINGS").is_some() {
        let sample_format = hound::SampleFormat::Int;
        let spec =
            hound::WavSpec { channels: 1, sample_rate: 44_100, bits_per_sample: 16, sample_format };
        let mut writer = hound::WavWriter::create(&path, spec).unwrap();
        output.iter().for_each(|x| writer.write_sample((x * 32_768.0).round() as i16).unwrap());
    }
    let samples = hound::WavReader::open(path).unwrap().into_samples::<i16>();
    let recorded: Vec<f32> = samples.map(|sample| f32::from(sample.unwrap()) / 32_768.0).collect();
    assert!(recorded.len() == output.len() && null_db(&recorded, &source()) > -20.0);
    // A quick Follow magnifies the rounding of another maths library. Under MinGW, two cases meet only the first limit.
    let null_db = null_db(&recorded, &output);
    assert!(null_db < -43.0, "{null_db} dB");
    assert!(null_db < -60.0, "not the recording: {null_db} dB");
}

fn softer(timing: Timing) -> Settings {
    Settings::default().shift(Measure::Hardness, -5.0).unwrap().timing(timing)
}

#[test]
fn steady() {
    check("steady", softer(Timing::Steady).ceiling_db(-12.0).unwrap());
}

#[test]
fn follow() {
    check("follow", softer(Timing::Follow).shift(Measure::Centroid, -10.0).unwrap());
}

#[test]
#[cfg_attr(all(windows, target_env = "gnu"), should_panic(expected = "not the recording"))]
fn follow_at_a_threshold() {
    let quick = Settings::default().attack_seconds(0.01).unwrap().release_seconds(0.15).unwrap();
    check("threshold", quick.set(Measure::Sharpness, 35.0).unwrap().direction(Direction::Down));
}

#[test]
fn per_hit() {
    check("per-hit", softer(Timing::PerHit).shift(Measure::LogAttackTime, 0.3).unwrap());
}

#[test]
fn partials() {
    for (name, timing) in [("partials-steady", Timing::Steady), ("partials", Timing::Follow)] {
        check(name, softer(timing).shift(Measure::OddEven, 80.0).unwrap().engine(Engine::Partials));
    }
}

#[test]
fn keep_air() {
    check("air", softer(Timing::Follow).keep_air(true));
}

#[test]
#[cfg_attr(all(windows, target_env = "gnu"), should_panic(expected = "not the recording"))]
fn resonance_and_zones_with_no_look_ahead() {
    let settings = softer(Timing::Follow).look_ahead(false).resonance(1.0).unwrap();
    check("live", settings.zone(8000.0, 1.0, -1.0).unwrap().zone(2000.0, 1.0, 1.0).unwrap());
}
