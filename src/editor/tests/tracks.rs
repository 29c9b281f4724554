//! The view of the mix. Other tests' instances are in the same process, so ours are told by their names.

use super::*;

/// One test's mix would change what another's view shows.
pub static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());

pub fn instance(name: &str) -> Arc<Parameters> {
    let parameters = Parameters::listed();
    parameters.store.shared.label().host_name = name.into();
    parameters
}

/// The rows whose names start with `prefix`, from the top.
pub fn rows(rig: &Rig, prefix: &str) -> Vec<String> {
    let rows = rig.harness.query_all_by_role(egui::Role::Row);
    rows.filter_map(|row| row.accesskit_node().label())
        .filter(|row| row.starts_with(prefix))
        .collect()
}

#[test]
fn instances_with_closed_editors_are_listed_sorted_named_and_dropped() {
    let _turn = crate::engine::lock(&TURN);
    let mut rig = Rig::new(View::Tracks);
    rig.harness.set_size(vec2(1200.0, 4000.0)).run_steps(2);
    let (loud, quiet) = (instance("Band loud"), instance("Band quiet"));
    let engines = [(&loud, 1.0), (&quiet, 0.1)].map(|(parameters, gain)| {
        let mut engine = start(parameters);
        play(&mut engine, parameters, gain, Some(0));
        engine
    });
    // With no mix, only the two shares are missing.
    let is_read = |row: &&String| row.matches('–').count() == 2;
    rig.click("Numbers");
    rig.until(|rig| rows(rig, "Band").iter().filter(is_read).count() == 2);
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
    let _turn = crate::engine::lock(&TURN);
    let instances: Vec<_> =
        (1..=100).rev().map(|number| instance(&format!("A tom {number}"))).collect();
    let mut rig = Rig::new(View::Tracks);
    rig.click("Sort by name");
    let shown = rows(&rig, "A tom");
    assert!((10..30).contains(&shown.len()) && shown[9].starts_with("A tom 10:"), "{shown:?}");
    drop(instances);
}

#[test]
fn a_row_edits_its_own_instance_and_tells_that_ones_host() {
    let _turn = crate::engine::lock(&TURN);
    let (mut rig, other) = (Rig::new(View::Tracks), instance("Remote"));
    rig.harness.set_size(vec2(1000.0, 4000.0));
    rig.harness.run_steps(2);
    rig.drag("Soften or harden Remote", vec2(-30.0, 0.0), Modifiers::NONE);
    let settings = other.settings().unwrap();
    assert!(
        settings.targets[0].control == Control::Shift
            && (settings.targets[0].shift + 5.0).abs() < 0.1
    );
    let told = gestures(&other);
    assert!(told.matches('(').count() == 4 && told.ends_with("))))"), "{told}");
    assert!(settings.keeps_air);
    rig.click("Bypass Remote");
    assert!(
        other.bypass.value() && gestures(&other) == "(=)" && gestures(&rig.parameters).is_empty()
    );
    rig.click("Undo");
    assert!(other.settings().is_none() && other.bypass.value());
}

#[test]
fn a_row_says_what_it_does_takes_a_typed_value_and_opens_its_instance_here() {
    let _turn = crate::engine::lock(&TURN);
    let (mut rig, vocal) = (Rig::new(View::Tracks), instance("Vocal"));
    rig.harness.set_size(vec2(1000.0, 4000.0));
    rig.harness.run_steps(2);
    ["Edit Vocal", "Presets", "De-ess"].into_iter().for_each(|label| rig.click(label));
    assert!(rig.shows("Editing Vocal") && rig.shows("Sharpness: no signal"));
    assert!(rig.parameters.settings().is_none() && gestures(&vocal).ends_with(')'));
    ["More", "The mix"].into_iter().for_each(|label| rig.click(label));
    assert!(rig.shows("De-ess") && vocal.store.saved().view == View::Hardness);
    rig.click("Value of Vocal: –");
    rig.enter("-2,5");
    assert!(rig.shows("Hardness -2.5, Sharpness down to 55"), "{:?}", rig.labels());
    rig.click("Undo");
    assert!(rig.shows("De-ess"));
    rig.click("Undo");
    assert!(vocal.settings().is_none());
    rig.click("Edit Vocal");
    drop(vocal);
    rig.harness.run_steps(4);
    assert!(rig.shows("This track") && !rig.shows("Vocal"));
}

#[test]
fn tracks_are_grouped_under_the_smallest_bus_that_carries_them() {
    use crate::analysis::shares::{Share, Shares};
    let members = [&[][..], &[], &[], &[], &[0, 1], &[0, 1, 2]];
    let tracks =
        members.map(|members| Share { members: members.into(), ..Share::default() }).into();
    let shares = Shares { tracks, ..Shares::default() };
    let buses = [0, 1, 2, 3, 4, 5, 6].map(|track| shares.bus_of(track));
    assert_eq!(buses, [Some(4), Some(4), Some(5), None, Some(5), None, None]);
}
