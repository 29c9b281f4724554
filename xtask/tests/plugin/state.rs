use serde_json::{Value, json};

use super::*;

const VERSION_3: &str = include_str!("../fixtures/state-3.json");
const VERSION_4: &str = include_str!("../fixtures/state-4-locked.json");

fn fixture() -> Value {
    serde_json::from_str(include_str!("../fixtures/state-1.json")).unwrap()
}

fn fields(state: &Value) -> Value {
    serde_json::from_str(state["fields"]["mohs"].as_str().unwrap()).unwrap()
}

fn assert_holds_all_of(saved: &Value, frozen: &Value) {
    for (before, after) in
        [(frozen["params"].clone(), saved["params"].clone()), (fields(frozen), fields(saved))]
    {
        let entries = before.as_object().unwrap().iter().filter(|(key, _)| *key != "version");
        entries.for_each(|(key, value)| assert_eq!(&after[key], value, "{key}"));
    }
}

#[test]
fn state_of_version_1_opens_whole_and_saves_again() {
    let mut plugin = plugin();
    plugin.restore_json(&fixture()).unwrap();
    let saved = plugin.save_json().unwrap();
    assert_holds_all_of(&saved, &fixture());
    let later =
        ["timing", "range", "focus_low", "focus_high", "ceiling"].map(|id| &saved["params"][id]);
    let expected = json!([{"string": "follow"}, {"f32": 36.0}, {"f32": 20.0}, {"f32": 20_000.0}, {"bool": false}]);
    assert_eq!(json!(later), expected);
}

#[test]
fn state_of_version_2_opens_whole_and_locked_with_slow_times() {
    for frozen in
        [include_str!("../fixtures/state-2.json"), include_str!("../fixtures/state-2-named.json")]
    {
        let (frozen, mut plugin): (Value, _) = (serde_json::from_str(frozen).unwrap(), plugin());
        plugin.restore_json(&frozen).unwrap();
        let saved = plugin.save_json().unwrap();
        assert_holds_all_of(&saved, &frozen);
        assert_eq!(saved["params"]["lock"]["bool"], true);
        for (id, expected) in [("max_boost", 36.0), ("attack", 3000.0), ("release", 3000.0)] {
            assert!((saved["params"][id]["f32"].as_f64().unwrap() - expected).abs() < 0.01, "{id}");
        }
    }
}

/// The recording is of the version that saved the state, which played the demo's drums.
fn assert_keeps_its_sound(state: &str, recording: &[u8]) {
    let setup = Setup { channels: 1, offline: true, ..LIVE };
    let expected: Vec<f32> = (hound::WavReader::new(recording).unwrap().into_samples::<i16>())
        .map(|sample| f32::from(sample.unwrap()) / 32_768.0)
        .collect();
    let mut state = serde_json::from_str(state).unwrap();
    for _ in 0..2 {
        let mut plugin = plugin();
        plugin.restore_json(&state).unwrap();
        let output = plugin.bounce(setup, &drums(setup, 1.0), 512).unwrap();
        let error: f32 = output.iter().zip(&expected).map(|(a, b)| (a - b).powi(2)).sum();
        let energy: f32 = expected.iter().map(|sample| sample * sample).sum();
        assert!(error < 1e-4 * energy && output.len() == expected.len(), "{}", error / energy);
        state = plugin.save_json().unwrap();
    }
}

#[test]
fn a_project_that_version_2_locked_keeps_its_sound_and_does_so_when_saved_again() {
    assert_keeps_its_sound(
        include_str!("../fixtures/state-2.json"),
        include_bytes!("../fixtures/state-2.wav"),
    );
}

#[test]
fn so_does_one_that_version_3_locked_with_brightness_held() {
    assert_keeps_its_sound(
        include_str!("../fixtures/state-3-locked.json"),
        include_bytes!("../fixtures/state-3-locked.wav"),
    );
}

#[test]
fn so_does_one_that_version_4_locked_with_keep_air() {
    assert_keeps_its_sound(VERSION_4, include_bytes!("../fixtures/state-4-locked.wav"));
}

#[test]
fn older_state_turns_keep_air_off() {
    let mut plugin = plugin();
    for (state, keeps_air) in [(VERSION_4, true), (VERSION_3, false)] {
        plugin.restore_json(&serde_json::from_str(state).unwrap()).unwrap();
        assert_eq!(plugin.save_json().unwrap()["params"]["keep_air"]["bool"], keeps_air);
    }
}

#[test]
fn state_of_versions_3_and_4_opens_whole_with_what_was_learnt() {
    for frozen in [VERSION_3, VERSION_4] {
        let (frozen, mut plugin): (Value, _) = (serde_json::from_str(frozen).unwrap(), plugin());
        plugin.restore_json(&frozen).unwrap();
        let saved = plugin.save_json().unwrap();
        assert_holds_all_of(&saved, &frozen);
        assert_eq!(saved["fields"]["learnt"], frozen["fields"]["learnt"]);
    }
}

#[test]
fn so_does_that_of_a_mix_with_its_channels_and_a_reference_spectrum() {
    let frozen = serde_json::from_str(include_str!("../fixtures/state-3-mix.json")).unwrap();
    let mut plugin = plugin();
    plugin.restore_json(&frozen).unwrap();
    assert_holds_all_of(&plugin.save_json().unwrap(), &frozen);

    let mut copy = super::plugin();
    copy.restore_json(&frozen).unwrap();
    let marks =
        [&mut plugin, &mut copy].map(|one| fields(&one.save_json().unwrap())["is_mix"] == true);
    assert_eq!(marks, [true, false], "a copy does not take the mark of being the mix");
}

#[test]
fn what_was_learnt_of_a_measure_that_is_unknown_or_missing_is_no_damage() {
    let (mut state, mut plugin): (Value, _) = (serde_json::from_str(VERSION_3).unwrap(), plugin());
    let learnt = state["fields"]["learnt"].as_str().unwrap().replace("\"warmth\"", "\"gloss\"");
    state["fields"]["learnt"] = learnt.into();
    plugin.restore_json(&state).unwrap();
    assert_holds_all_of(&plugin.save_json().unwrap(), &state);
}

#[test]
fn partials_in_an_older_project_still_follows() {
    let mut state: Value = serde_json::from_str(include_str!("../fixtures/state-2.json")).unwrap();
    state["params"]["engine"]["string"] = "partials".into();
    let mut plugin = plugin();
    plugin.restore_json(&state).unwrap();
    assert_eq!(plugin.save_json().unwrap()["params"]["timing"]["string"], "follow");
}

#[test]
fn stored_values_are_brought_into_their_ranges() {
    let (mut state, mut plugin) = (fixture(), plugin());
    state["params"]["output"]["f32"] = 90.0.into();
    plugin.restore_json(&state).unwrap();
    assert_eq!(plugin.save_json().unwrap()["params"]["output"]["f32"], 24.0);
}

#[test]
fn damage_to_what_was_learnt_leaves_finite_audio() {
    [include_str!("../fixtures/state-2.json"), VERSION_3, VERSION_4]
        .into_iter()
        .for_each(damage_learnt);
}

fn damage_learnt(frozen: &str) {
    let frozen: Value = serde_json::from_str(frozen).unwrap();
    let (learnt, mut random) =
        (frozen["fields"]["learnt"].as_str().unwrap(), mohs::internal::Random::new(5));
    let starts: Vec<usize> = learnt.match_indices(['[', ',', ':']).map(|(at, _)| at + 1).collect();
    let (mut plugin, input) = (plugin(), drums(LIVE, 0.05));
    let mut player = plugin.activate(LIVE).unwrap();
    for prefix in ["-", "99999999999999999999", "-99999999999999999999"].repeat(40) {
        let (mut state, at) = (frozen.clone(), starts[random.next_u64() as usize % starts.len()]);
        state["fields"]["learnt"] = [&learnt[..at], prefix, &learnt[at..]].concat().into();
        let (_, mut audio) = (plugin.restore_json(&state), input.clone());
        player.play(&mut audio).unwrap();
        assert!(audio.iter().all(|sample| sample.abs() < 10.0), "{prefix} at {at}");
    }
    plugin.deactivate(player);
}

/// It is reported, and saved back as it came until an edit, which shows that none of it was applied.
fn assert_refused(state: &[u8]) {
    let (mut plugin, mut untouched) = (plugin(), plugin());
    assert!(plugin.restore(state).is_err());
    plugin.bounce(LIVE, &drums(LIVE, 0.01), 512).unwrap();
    assert!(state.is_empty() || plugin.save().unwrap() == state);
    for one in [&mut plugin, &mut untouched] {
        one.set(&[("Mix", "12")]).unwrap();
    }
    assert_eq!(plugin.save().unwrap(), untouched.save().unwrap());
}

fn framed(state: &Value) -> Vec<u8> {
    let json = state.to_string();
    [&(json.len() as u64).to_le_bytes()[..], json.as_bytes()].concat()
}

#[test]
fn state_that_cannot_be_applied_whole_is_refused_and_kept() {
    for field in [r#"{"version":5}"#, r#"{"version":1,"window":"wide"}"#, "{}", "{"] {
        let mut state = fixture();
        state["fields"]["mohs"] = field.into();
        assert_refused(&framed(&state));
    }
    let mut state = fixture();
    state["params"]["mode"]["string"] = "louder".into();
    assert_refused(&framed(&state));
}

#[test]
fn so_is_empty_truncated_and_random_state() {
    let (whole, mut random) = (framed(&fixture()), mohs::internal::Random::new(3));
    let noise: Vec<u8> = (0..4000).map(|_| (random.between(0.0, 1.0) * 256.0) as u8).collect();
    let framed_noise = [&4000u64.to_le_bytes()[..], &noise].concat();
    let huge = [&(1u64 << 46).to_le_bytes()[..], &whole[8..]].concat();
    let cut = (0..whole.len()).step_by(997).map(|len| &whole[..len]);
    cut.chain([&noise[..], &framed_noise, &huge]).for_each(assert_refused);
}

#[test]
fn a_hosts_own_copy_of_refused_parameters_is_no_edit_and_good_state_ends_the_refusal() {
    let (mut newer, mut plugin) = (fixture(), plugin());
    (newer["fields"]["mohs"], newer["params"]["mix"]["f32"]) =
        (r#"{"version":5}"#.into(), 40.0.into());
    assert!(plugin.restore_json(&newer).is_err());
    plugin.set(&[("Mix", "40"), ("Bypass", "On")]).unwrap();
    assert_eq!(plugin.save_json().unwrap(), newer);
    plugin.restore_json(&fixture()).unwrap();
    assert_holds_all_of(&plugin.save_json().unwrap(), &fixture());
}

#[test]
fn damage_to_what_was_learnt_or_an_unknown_view_loses_only_itself() {
    let frozen: Value = serde_json::from_str(VERSION_3).unwrap();
    let (mut state, mut own, mut plugin) = (frozen.clone(), fields(&frozen), plugin());
    own["view"] = "hologram".into();
    state["fields"] = json!({"mohs": own.to_string(), "learnt": r#"{"model":7"#});
    plugin.restore_json(&state).unwrap();
    own["view"] = "hardness".into();
    state["fields"]["mohs"] = own.to_string().into();
    assert_holds_all_of(&plugin.save_json().unwrap(), &state);
}

#[test]
fn mutated_state_leaves_a_plugin_that_plays_and_saves() {
    let (json, mut random) = (fixture().to_string().into_bytes(), mohs::internal::Random::new(4));
    let digits: Vec<usize> = (0..json.len()).filter(|&at| json[at].is_ascii_digit()).collect();
    let mut plugin = plugin();
    let mut player = plugin.activate(LIVE).unwrap();
    for number in ["e38", "e99", "9999999999", "0", "e-50"].repeat(100) {
        let at = digits[(random.between(0.0, 1.0) as f64 * (digits.len() - 1) as f64) as usize] + 1;
        let mutated = [&json[..at], number.as_bytes(), &json[at..]].concat();
        let is_loaded =
            plugin.restore(&[&(mutated.len() as u64).to_le_bytes()[..], &mutated].concat()).is_ok();
        let mut audio = [0.1; 2048];
        player.play(&mut audio).unwrap();
        assert!(audio.iter().all(|sample| sample.is_finite()));
        let saved = plugin.save().unwrap();
        assert_eq!(plugin.restore(&saved).is_ok(), is_loaded);
    }
    plugin.deactivate(player);
}
