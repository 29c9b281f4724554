//! What hosts and projects rely on. Lines may be added at the end of a fixture, and none may change.

use clack_extensions::params::PluginParams;

use super::*;

#[test]
fn parameters_keep_their_ids_and_ranges() {
    let mut plugin = plugin();
    let params = plugin.extension::<PluginParams>().unwrap();
    let mut current = Vec::new();
    for parameter in plugin.parameters().unwrap() {
        // Hosts store normalised values, so a range is its curve as well as its ends.
        let texts = [0.0, 0.25, 0.5, 1.0].map(|share| {
            let mut buffer = [0; 128];
            let text = params
                .value_to_text(
                    &plugin.instance.plugin_handle(),
                    parameter.id,
                    share * parameter.max,
                    &mut buffer,
                )
                .unwrap();
            String::from_utf8(text.to_vec()).unwrap()
        });
        current.push(format!(
            "{};{};{};{}",
            parameter.id.get(),
            parameter.name,
            parameter.max,
            texts.join(";")
        ));
    }
    let frozen = include_str!("../fixtures/parameters.txt");
    let lost: Vec<_> =
        frozen.lines().filter(|line| !current.iter().any(|now| now == line)).collect();
    assert!(lost.is_empty(), "changed or gone: {lost:#?}");
    assert_eq!(frozen.lines().count(), current.len(), "add the new ones:\n{}", current.join("\n"));
}

/// Some hosts address a parameter by its place.
#[test]
fn parameters_keep_their_order() {
    let names: Vec<String> =
        plugin().parameters().unwrap().into_iter().map(|one| one.name).collect();
    assert_eq!(names, include_str!("../fixtures/parameter-order.txt").lines().collect::<Vec<_>>());
}

#[test]
fn choices_are_marked_so_that_hosts_list_their_names() {
    let parameters = plugin().parameters().unwrap();
    let has_choices =
        |name| parameters.iter().find(|other| other.name == name).unwrap().has_choices;
    assert!(["Mode", "Timing", "Word 1"].into_iter().all(has_choices) && !has_choices("Mix"));
}
