//! The Tracks view. Other tests' instances are in the same process, so ours are told by their names.

use super::*;

/// One test's mix would change what another's view shows.
static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());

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
    let _turn = crate::engine::lock(&TURN);
    let mut rig = Rig::new(View::Tracks);
    rig.harness.set_size(vec2(1200.0, 4000.0));
    let (loud, quiet) = (instance("Band loud"), instance("Band quiet"));
    let engines = [(&loud, 1.0), (&quiet, 0.1)].map(|(parameters, gain)| {
        let mut engine = start(parameters);
        play(&mut engine, parameters, gain, Some(0));
        engine
    });
    // With no mix, only the two shares are missing.
    let is_read = |row: &&String| row.matches('–').count() == 2;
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
    assert!((12..30).contains(&shown.len()) && shown[9].starts_with("A tom 10:"), "{shown:?}");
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
}

#[test]
fn the_master_is_offered_as_the_mix_and_a_muted_track_has_no_share_of_it() {
    const BLOCK: usize = 4410;
    let _turn = crate::engine::lock(&TURN);
    let mut rig = Rig::new(View::Tracks);
    rig.harness.set_size(vec2(1000.0, 4000.0));
    let band = ["Song drums", "Song pad", "Song muted", "Master"].map(instance);
    rig.harness.run_steps(2);
    rig.click("Use Master as the mix");
    assert!(band[3].outbox.take_is_unsaved() && band[3].store.save()["mohs"].contains("is_mix"));
    let (drums, mut random) =
        (crate::demo::drum_pattern(44_100.0), crate::dsp::random::Random::new(1));
    let mut rumble = 0.0;
    let mut pad = |_| {
        rumble += 0.02 * (random.normal() - rumble);
        rumble
    };
    let pad: Vec<f32> = (0..drums.len()).map(&mut pad).collect();
    let backward: Vec<f32> = drums.iter().rev().copied().collect();
    // The drums reach the mix late, and their track is played a second ahead of the others.
    let mix = (0..drums.len())
        .map(|n| 0.5 * drums[(n + drums.len() - 999) % drums.len()] + 0.3 * pad[n])
        .collect();
    let (sounds, mut engines) =
        ([drums, pad, backward, mix], band.each_ref().map(|one| start(one)));
    for step in 0..900 {
        for ((engine, sound), lead) in engines.iter_mut().zip(&sounds).zip([10, 0, 0, 0]) {
            let place = (step + lead) * BLOCK;
            let transport = Transport { position: Some(place as i64), is_offline: true };
            engine.process(
                &mut [&mut sound[place % sound.len()..][..BLOCK].to_vec()],
                &[],
                transport,
                None,
            );
        }
        std::thread::sleep(Duration::from_millis(30));
        rig.harness.step();
        if rig.shows("Song drums adds") && rig.shows("Next to nothing") {
            break;
        }
    }
    let rows = rows(&rig, "Song");
    assert!(rig.shows("Song drums adds") && rig.shows("Next to nothing"), "{rows:?}");
    assert!(rows.iter().any(|row| row.starts_with("Song muted: – – ")), "{rows:?}");
}
