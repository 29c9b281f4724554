//! Hits are found as a drummer would count them.

use std::f64::consts::TAU;

use mohs::{Measure, Options};

use crate::signals::*;

const FIRST_SECONDS: f64 = 0.1;

#[track_caller]
fn assert_hits(audio: &[f32], expected: &[f64], tolerance_seconds: f64, name: &str) {
    let options = Options::default().measures([Measure::Hardness]).hits(true);
    let times: Vec<f64> = analyze(audio, RATE, 1, options).hits.iter().map(|h| h.time).collect();
    let are_near = times.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance_seconds);
    assert!(times.len() == expected.len() && are_near, "{name}: {times:.3?}");
}

/// Each is a ringing head and a burst of noise, with their levels and their decay times.
fn kit() -> [(&'static str, Vec<f32>); 4] {
    let drum = |hz: f64, head: (f64, f64), burst: (f64, f64)| {
        let mut noise = noise(1.0).into_iter().map(f64::from);
        signal(1.0, |t| {
            let part = |(level, seconds): (f64, f64)| level * (-t / seconds).exp();
            part(head) * sine(hz, t) + part(burst) * noise.next().unwrap()
        })
    };
    [
        ("hat", drum(7000.0, (0.02, 0.02), (1.0, 0.025))),
        ("snare", drum(190.0, (0.3, 0.04), (1.0, 0.035))),
        ("kick", drum(55.0, (0.5, 0.09), (0.1, 0.004))),
        ("tom", drum(117.0, (0.3, 0.14), (0.2, 0.01))),
    ]
}

/// Sixteenths, each ringing on under the next, and their onsets.
fn play(drum: &[f32], bpm: f64, gains_db: &[f32]) -> (Vec<f32>, Vec<f64>) {
    let onsets: Vec<f64> =
        (0..gains_db.len()).map(|index| FIRST_SECONDS + index as f64 * 15.0 / bpm).collect();
    let mut audio = Vec::new();
    for (onset, gain_db) in onsets.iter().zip(gains_db) {
        let start = (onset * RATE) as usize;
        audio.resize(start + drum.len(), 0.0);
        let stroke = scaled(drum, 10f32.powf(gain_db / 20.0));
        audio[start..].iter_mut().zip(stroke).for_each(|(sum, sample)| *sum += sample);
    }
    (audio, onsets)
}

#[test]
fn sixteenths_are_all_found() {
    for (name, drum) in kit() {
        for bpm in [160.0, 200.0] {
            let (audio, onsets) = play(&drum, bpm, &[0.0, -3.0, -1.0, -2.0].repeat(3));
            assert_hits(&audio, &onsets, 0.005, &format!("{name} at {bpm} BPM"));
        }
    }
}

#[test]
fn ghost_notes_are_found_at_any_gain() {
    for (name, drum) in kit() {
        let (audio, onsets) = play(&drum, 90.0, &[0.0, -24.0, -24.0, -24.0].repeat(2));
        for gain in [1.0, 1e-3] {
            assert_hits(&scaled(&audio, gain), &onsets, 0.005, &format!("{name} times {gain}"));
        }
    }
}

#[test]
fn a_held_note_is_one_hit() {
    for (hz, cents, tremolo, attack_seconds) in [
        (440.0, 50.0, 0.15, 0.03),
        (880.0, 100.0, 0.0, 0.002),
        (82.0, 100.0, 0.5, 0.1),
        (220.0, 0.0, 1.0, 0.01),
    ] {
        let mut phase = 0.0;
        let note = signal(1.5, |t| {
            phase += TAU * hz * (cents / 1200.0 * sine(5.5, t)).exp2() / RATE;
            let saw: f64 = (1..=20).map(f64::from).map(|k| (k * phase).sin() / k).sum();
            0.2 * (t / attack_seconds).min(1.0) * (1.0 + tremolo * sine(6.5, t)) * saw
        });
        // It is cut off, with a click.
        assert_hits(&[note, vec![0.0; 9000]].concat(), &[0.0], 0.03, &format!("{hz} Hz"));
    }
}

#[test]
fn rounding_at_the_end_of_a_decay_is_no_hit() {
    // Two partials beat, so the note sinks under the last bit and comes back.
    let note = signal(4.0, |t| 3000.0 * (-2.5 * t).exp() * (sine(262.0, t) + sine(264.0, t)));
    for dither in [0.0, 1.0, 3.0] {
        let dithered = note.iter().zip(noise(4.0)).map(|(sample, noise)| sample + dither * noise);
        let audio: Vec<f32> = dithered.map(|sample| sample.round() / 32_768.0).collect();
        assert_hits(&audio, &[0.0], 0.005, &format!("dither of {dither}"));
    }
}
