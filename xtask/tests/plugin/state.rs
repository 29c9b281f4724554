use serde_json::Value;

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
            .for_each(|(key, value)| assert_eq!(&after[key], value, "{key}"));
    }
}

#[test]
fn state_that_cannot_be_applied_whole_is_not_applied_at_all() {
    let mut plugin = plugin();
    let untouched = plugin.save().unwrap();
    for field in [r#"{"version":2}"#, r#"{"version":1,"window":"wide"}"#, "{}", "{"] {
        let mut state = fixture();
        state["fields"]["mohs"] = field.into();
        let _ = plugin.restore_json(&state);
        assert_eq!(plugin.save().unwrap(), untouched, "{field}");
    }
}
