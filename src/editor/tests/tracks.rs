//! The Tracks view. Other tests' instances are in the same process, so ours are told by their names.

use super::*;

fn instance(name: &str) -> Arc<Parameters> {
    let parameters = Parameters::listed();
    parameters.store.shared.label().host_name = name.into();
    parameters
}

/// The rows whose names start with `prefix`, from the top.
fn rows(rig: &Rig, prefix: &str) -> Vec<String> {
    let rows = rig.harness.query_all_by_role(egui::Role::Row);
    rows.filter_map(|row| row.accesskit_node().label())
        .filter(|row| row.starts_with(prefix))
        .collect()
}

#[test]
fn instances_with_closed_editors_are_listed_sorted_named_and_dropped() {
    let mut rig = Rig::new(View::Tracks);
    rig.harness.set_size(vec2(1200.0, 4000.0));
    let (loud, quiet) = (instance("Band loud"), instance("Band quiet"));
    let engines = [(&loud, 1.0), (&quiet, 0.1)].map(|(parameters, gain)| {
        let mut engine = start(parameters);
        play(&mut engine, parameters, gain, Some(0));
        engine
    });
    rig.until(|rig| rows(rig, "Band").iter().filter(|row| !row.contains('–')).count() == 2);
    for first in ["Band loud", "Band quiet"] {
        rig.click("Sort by loudness");
        assert!(rows(&rig, "Band")[0].starts_with(first));
    }
    rig.harness.get_by_role(egui::Role::TextInput).focus();
    rig.harness.run_steps(2);
    rig.enter("Band bus");
    rig.click("Sort by name");
    assert!(rows(&rig, "Band")[0].starts_with("Band bus: –"));
    drop((engines, loud));
    rig.harness.run_steps(2);
    assert_eq!(rows(&rig, "Band").len(), 2);
    assert!(rig.parameters.store.save()["mohs"].contains("Band bus"));
}

#[test]
fn of_a_hundred_only_those_in_sight_are_drawn_in_their_natural_order() {
    let instances: Vec<_> =
        (1..=100).rev().map(|number| instance(&format!("A tom {number}"))).collect();
    let mut rig = Rig::new(View::Tracks);
    rig.click("Sort by name");
    let shown = rows(&rig, "A tom");
    assert!((12..30).contains(&shown.len()) && shown[9].starts_with("A tom 10:"), "{shown:?}");
    drop(instances);
}
