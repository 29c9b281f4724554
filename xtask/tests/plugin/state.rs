use serde_json::{Value, json};

use super::*;

fn fixture() -> Value {
    serde_json::from_str(include_str!("../fixtures/state-1.json")).unwrap()
}

fn fields(state: &Value) -> Value {
    serde_json::from_str(state["fields"]["mohs"].as_str().unwrap()).unwrap()
}

#[test]
fn state_of_version_1_opens_whole_and_saves_again() {
    let mut plugin = plugin();
    plugin.restore_json(&fixture()).unwrap();
    let saved = plugin.save_json().unwrap();
    for (before, after) in [
        (fixture()["params"].clone(), saved["params"].clone()),
        (fields(&fixture()), fields(&saved)),
    ] {
        before
            .as_object()
            .unwrap()
            .iter()
            .filter(|(key, _)| *key != "version")
            .for_each(|(key, value)| assert_eq!(&after[key], value, "{key}"));
    }
    let later =
        ["timing", "range", "focus_low", "focus_high", "ceiling"].map(|id| &saved["params"][id]);
    let expected = json!([{"string": "follow"}, {"f32": 36.0}, {"f32": 20.0}, {"f32": 20_000.0}, {"bool": false}]);
    assert_eq!(json!(later), expected);
}

#[test]
fn state_of_version_2_opens_whole_with_what_was_learnt() {
    for frozen in
        [include_str!("../fixtures/state-2.json"), include_str!("../fixtures/state-2-named.json")]
    {
        let (frozen, mut plugin): (Value, _) = (serde_json::from_str(frozen).unwrap(), plugin());
        plugin.restore_json(&frozen).unwrap();
        let saved = plugin.save_json().unwrap();
        assert_eq!((&saved["params"], &saved["fields"]), (&frozen["params"], &frozen["fields"]));
    }
}

#[test]
fn damage_to_what_was_learnt_leaves_finite_audio() {
    let frozen: Value = serde_json::from_str(include_str!("../fixtures/state-2.json")).unwrap();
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

#[test]
fn state_that_cannot_be_applied_whole_is_not_applied_at_all() {
    let mut plugin = plugin();
    let untouched = plugin.save().unwrap();
    for field in [r#"{"version":3}"#, r#"{"version":1,"window":"wide"}"#, "{}", "{"] {
        let mut state = fixture();
        state["fields"]["mohs"] = field.into();
        let _ = plugin.restore_json(&state);
        assert_eq!(plugin.save().unwrap(), untouched, "{field}");
    }
}

#[test]
fn empty_truncated_and_random_state_changes_nothing() {
    let mut plugin = plugin();
    plugin.restore_json(&fixture()).unwrap();
    let (whole, mut plugin) = (plugin.save().unwrap(), super::plugin());
    let (untouched, mut random) = (plugin.save().unwrap(), mohs::internal::Random::new(3));
    let noise: Vec<u8> = (0..4000).map(|_| (random.between(0.0, 1.0) * 256.0) as u8).collect();
    let framed_noise = [&4000u64.to_le_bytes()[..], &noise].concat();
    let huge = [&(1u64 << 46).to_le_bytes()[..], &whole[8..]].concat();
    for state in (0..whole.len()).step_by(97).map(|len| &whole[..len]).chain([
        &noise[..],
        &framed_noise,
        &huge,
    ]) {
        let _ = plugin.restore(state);
        assert_eq!(plugin.save().unwrap(), untouched);
    }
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
        let _ = plugin.restore(&[&(mutated.len() as u64).to_le_bytes()[..], &mutated].concat());
        let mut audio = [0.1; 2048];
        player.play(&mut audio).unwrap();
        assert!(audio.iter().all(|sample| sample.is_finite()));
        let saved = plugin.save().unwrap();
        plugin.restore(&saved).unwrap();
    }
    plugin.deactivate(player);
}
