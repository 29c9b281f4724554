use std::f32::consts::TAU;
use std::time::Duration;

use mohs::{Analyzer, Measure, Options};

use super::*;

const OFFLINE: Setup = Setup { offline: true, ..LIVE };
const SOFTER: [(&str, &str); 3] =
    [("Mode", "AUDESSY"), ("Hardness Control", "Shift"), ("Hardness Shift", "-10")];

fn softening() -> Plugin {
    let mut plugin = plugin();
    plugin.set(&SOFTER).unwrap();
    plugin
}

fn following() -> Plugin {
    let mut plugin = softening();
    plugin.set(&[("Timing", "Follow")]).unwrap();
    plugin
}

#[test]
fn once_locked_playback_at_any_pace_equals_a_bounce_and_needs_no_restart() {
    let (input, mut learner) = (drums(LIVE, 2.0), softening());
    learner.bounce(OFFLINE, &drums(LIVE, 11.0), 4000).unwrap();
    let bounced = learner.bounce(OFFLINE, &input, 4000).unwrap();
    learner.set(&[("Lock", "On")]).unwrap();
    let (mut plugin, mut live) = (plugin(), input.clone());
    let mut player = plugin.activate(LIVE).unwrap();
    plugin.restore(&learner.save().unwrap()).unwrap();
    for block in live.chunks_mut(2 * 100) {
        assert_eq!(allocator::calls(|| player.play(block).unwrap()), 0);
    }
    plugin.pump();
    assert!(live == bounced && live != input && !plugin.has_asked_for_restart());
    plugin.deactivate(player);
}

#[test]
fn learning_marks_the_project_unsaved_and_lock_stops_it() {
    for (lock, learns) in [("Off", true), ("On", false)] {
        let mut plugin = softening();
        plugin.set(&[("Lock", lock)]).unwrap();
        let before = plugin.save().unwrap();
        plugin.bounce(OFFLINE, &drums(LIVE, 1.5), 4000).unwrap();
        plugin.pump();
        assert_eq!((plugin.is_unsaved(), plugin.save().unwrap() != before), (learns, learns));
    }
}

#[test]
fn a_change_of_render_mode_is_followed_at_once() {
    let input = drums(LIVE, 3.0);
    let (bounced, mut plugin) = (following().bounce(OFFLINE, &input, 1000).unwrap(), following());
    let (mut player, mut output) = (plugin.activate(LIVE).unwrap(), input.clone());
    player.play(&mut input[..2000].to_vec()).unwrap();
    plugin.set_offline(true).unwrap();
    output.chunks_mut(2000).for_each(|block| player.play(block).unwrap());
    assert!(bounced.starts_with(&output[2 * plugin.latency().unwrap()..]));
    plugin.deactivate(player);
}

#[test]
fn live_playback_equals_a_bounce_when_the_worker_keeps_up() {
    [softening, following].into_iter().for_each(assert_live_equals_bounce);
}

fn assert_live_equals_bounce(new: fn() -> Plugin) {
    let input = drums(LIVE, 1.5);
    let bounced = new().bounce(OFFLINE, &input, 4000).unwrap();
    assert_ne!(bounced, input);
    // A busy machine may starve the worker, so the pace slackens until it keeps up.
    let is_equal_at = |pause: u64| {
        let mut plugin = new();
        let (mut player, mut live) = (plugin.activate(LIVE).unwrap(), input.clone());
        for block in live.chunks_mut(2 * 2048) {
            assert_eq!(allocator::calls(|| player.play(block).unwrap()), 0);
            std::thread::sleep(Duration::from_millis(pause));
        }
        let latency = 2 * plugin.latency().unwrap();
        plugin.deactivate(player);
        bounced.starts_with(&live[latency..])
    };
    assert!([40, 200, 1000].into_iter().any(is_equal_at));
}

#[test]
fn a_change_of_mode_or_engine_does_not_click() {
    let mut plugin = plugin();
    let changes = [
        ("Mode", "AUDESSY"),
        ("Timing", "Follow"),
        ("Ceiling", "On"),
        ("Timing", "Per Hit"),
        ("Timing", "Steady"),
        ("Engine", "Partials"),
        ("Engine", "Spectrum"),
        ("Bypass", "On"),
        ("Bypass", "Off"),
        ("Mode", "Meter"),
    ]
    .map(|(name, text)| plugin.change(name, text).unwrap());
    let mut player = plugin.activate(Setup { channels: 1, ..OFFLINE }).unwrap();
    let mut audio: Vec<f32> =
        (0..11 * 12_000).map(|n| 0.5 * (f64::from(n) * 0.02).sin() as f32).collect();
    for (index, block) in audio.chunks_mut(12_000).enumerate() {
        player.play(block).unwrap();
        changes.get(index).inspect(|change| player.events.push(*change));
    }
    let steepest = audio.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max);
    assert!(steepest < 1.5 * 0.5 * 0.02, "{steepest}");
    plugin.deactivate(player);
}

#[test]
fn a_line_morphs_toward_a_reference_by_harmonic_number_unless_that_is_from_an_older_project() {
    let file: serde_json::Value =
        serde_json::from_str(include_str!("../../../tests/fixtures/version-2.mohs-profile"))
            .unwrap();
    let saw = |n: u32| {
        (1..=20u8)
            .map(f32::from)
            .map(|h| 0.1 / h * (h * (n % 240) as f32 * TAU / 240.0).sin())
            .sum()
    };
    let (input, setup): (Vec<f32>, _) =
        ((0..72_000).map(saw).collect(), Setup { channels: 1, ..OFFLINE });
    // Those of 200 Hz, and the reference's at 330 Hz, are at harmonics 5.6 and 4.
    for (is_line, amount, expected_hz) in
        [(true, "100", 800.0), (true, "50", 943.0), (false, "100", 1112.0)]
    {
        let (mut plugin, mut reference) = (plugin(), file["content"].clone());
        reference["is_line"] = is_line.into();
        let mut state = plugin.save_json().unwrap();
        state["fields"]["mohs"] =
            serde_json::json!({"version": 3, "reference": reference}).to_string().into();
        plugin.restore_json(&state).unwrap();
        plugin
            .set(&[
                ("Mode", "AUDESSY"),
                ("Engine", "Partials"),
                ("Reference", "Profile"),
                ("Amount", amount),
            ])
            .unwrap();
        let mut analyzer = Analyzer::new(setup.sample_rate, 1, Options::default()).unwrap();
        analyzer.push(&plugin.bounce(setup, &input, 512).unwrap()[36_000..]);
        let hz = analyzer.finish().integrated.get(Measure::HarmonicCentroid).unwrap();
        assert!((hz / expected_hz - 1.0).abs() < 0.04, "{hz} for {expected_hz}");
    }
}

#[test]
fn the_sidechain_pulls_the_track_toward_its_timbre() {
    let input = drums(LIVE, 8.0);
    let dull: Vec<f32> = input
        .iter()
        .scan(0.0, |state, sample| {
            *state += 0.1 * (sample - *state);
            Some(*state)
        })
        .collect();
    let mut plugin = plugin();
    plugin.set(&[("Mode", "AUDESSY"), ("Reference", "Sidechain")]).unwrap();
    let (mut player, mut output) = (plugin.activate(OFFLINE).unwrap(), input.clone());
    for (block, sidechain) in output.chunks_mut(1024).zip(dull.chunks(1024)) {
        player.load_sidechain(sidechain);
        player.play(block).unwrap();
    }
    plugin.deactivate(player);
    let [input, dull, output] = [input, dull, output].map(|audio| {
        let mut analyzer = Analyzer::new(LIVE.sample_rate, 2, Options::default()).unwrap();
        analyzer.push(&audio[audio.len() / 2..]);
        analyzer.finish().integrated.get(Measure::Brightness).unwrap()
    });
    assert!((output - dull).abs() < 0.5 * (input - dull), "{input} {dull} {output}");
}

#[test]
fn one_part_of_a_stereo_signal_is_shaped_and_the_rest_only_delayed() {
    let setup = Setup { offline: true, ..LIVE };
    let mono = drums(Setup { channels: 1, ..setup }, 1.5);
    let audio: Vec<f32> = mono.iter().zip(mono.iter().rev()).flat_map(|(&a, &b)| [a, b]).collect();
    // The weights of left and right in the part, and in the rest.
    let parts = [
        ("Mid", "Steady", [0.5, 0.5], [0.5, -0.5]),
        ("Side", "Follow", [0.5, -0.5], [0.5, 0.5]),
        ("Left", "Per Hit", [1.0, 0.0], [0.0, 1.0]),
        ("Right", "Steady", [0.0, 1.0], [1.0, 0.0]),
    ];
    for (channels, timing, part, rest) in parts {
        let mut plugin = plugin();
        plugin.set(&[("Mode", "AUDESSY"), ("Channels", channels), ("Timing", timing)]).unwrap();
        plugin.set(&[("Hardness Control", "Shift"), ("Hardness Shift", "-8")]).unwrap();
        let output = plugin.bounce(setup, &audio, 300).unwrap();
        let change = |[left, right]: [f32; 2]| {
            let frames = output.chunks(2).zip(audio.chunks(2));
            frames
                .map(|(a, b)| (left * (a[0] - b[0]) + right * (a[1] - b[1])).abs())
                .fold(0.0, f32::max)
        };
        assert!(change(part) > 0.02 && change(rest) < 1e-6, "{channels}");
    }
}

#[test]
fn learn_and_capture_work_from_the_hosts_list_with_no_editor() {
    let mut plugin = softening();
    let field = |plugin: &mut Plugin, name: &str| -> serde_json::Value {
        serde_json::from_str(plugin.save_json().unwrap()["fields"][name].as_str().unwrap()).unwrap()
    };
    plugin.set(&[("Capture", "On")]).unwrap();
    plugin.bounce(OFFLINE, &drums(LIVE, 5.0), 4000).unwrap();
    let before = field(&mut plugin, "learnt")["seconds"].as_f64().unwrap();
    plugin.set(&[("Lock", "On"), ("Capture", "Off")]).unwrap();
    let mut player = plugin.activate(OFFLINE).unwrap();
    player.play(&mut [0.0; 64]).unwrap();
    player.events.push(&plugin.change("Learn", "On").unwrap());
    drums(LIVE, 2.0).chunks_mut(4000).for_each(|block| player.play(block).unwrap());
    plugin.deactivate(player);
    let after = field(&mut plugin, "learnt")["seconds"].as_f64().unwrap();
    assert!(before > 3.0 && (0.1..2.0).contains(&after), "{before} {after}");
    assert!(field(&mut plugin, "mohs")["reference"]["tone"]["levels_db"][18].is_number());
}

#[test]
fn state_that_is_loaded_during_a_capture_keeps_its_own_reference() {
    let mut plugin = plugin();
    let saved = plugin.save_json().unwrap();
    plugin.set(&[("Capture", "On")]).unwrap();
    let mut player = plugin.activate(OFFLINE).unwrap();
    drums(LIVE, 5.0).chunks_mut(4000).for_each(|block| player.play(block).unwrap());
    plugin.restore_json(&saved).unwrap();
    drums(LIVE, 1.0).chunks_mut(4000).for_each(|block| player.play(block).unwrap());
    plugin.deactivate(player);
    assert_eq!(plugin.save_json().unwrap()["fields"]["mohs"], saved["fields"]["mohs"]);
}

#[test]
fn difference_fades_the_unshaped_part_out_without_a_click() {
    let mut plugin = plugin();
    plugin.set(&[("Mode", "AUDESSY"), ("Channels", "Left")]).unwrap();
    let tone = |n: usize| [0.5 * (TAU * 50.0 * n as f32 / 48_000.0).cos(); 2];
    let mut audio: Vec<f32> = (0..48_000).flat_map(tone).collect();
    let mut player = plugin.activate(OFFLINE).unwrap();
    for (index, block) in audio.chunks_mut(2 * 500).enumerate() {
        if index % 10 == 9 && index < 60 {
            let state = if index % 20 == 9 { "Off" } else { "On" };
            player.events.push(&plugin.change("Difference", state).unwrap());
        }
        player.play(block).unwrap();
    }
    plugin.deactivate(player);
    let right: Vec<f32> = audio[2 * 8000..].chunks(2).map(|frame| frame[1]).collect();
    let step = right.windows(2).map(|two| (two[1] - two[0]).abs()).fold(0.0, f32::max);
    assert!(step < 0.005 && right[right.len() - 1].abs() < 1e-6, "{step}");
}

#[test]
fn no_stage_allocates_in_any_timing() {
    for (timing, engine) in
        [("Steady", "Spectrum"), ("Per Hit", "Spectrum"), ("Follow", "Partials")]
    {
        let mut plugin = softening();
        plugin
            .set(&[
                ("Timing", timing),
                ("Engine", engine),
                ("Keep Air", "On"),
                ("Resonance", "100"),
                ("Zone 1 Weight", "-100"),
                ("Warmth Control", "Hold"),
            ])
            .unwrap();
        let (mut player, mut audio) = (plugin.activate(LIVE).unwrap(), drums(LIVE, 0.6));
        assert_eq!(
            allocator::calls(|| audio
                .chunks_mut(512)
                .for_each(|block| player.play(block).unwrap())),
            0
        );
        assert!(!drums(LIVE, 0.6).starts_with(&audio[2 * plugin.latency().unwrap()..]));
        plugin.deactivate(player);
    }
}
