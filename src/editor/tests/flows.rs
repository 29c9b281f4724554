//! The main flows.

use super::*;

#[test]
fn the_first_screen_goes_from_no_signal_to_readings_and_back_on_reset() {
    let mut rig = Rig::new(View::Hardness);
    assert!(rig.shows("Hardness: no signal") && rig.shows("Integrated –"));
    let _engine = rig.play();
    assert!(!rig.shows("Integrated –") && !rig.shows("Last hit –") && !rig.shows("Rise time –"));
    rig.click("Reset");
    assert!(rig.shows("Integrated –") && rig.shows("Hardness: no signal"));
}

#[test]
fn dragging_harder_is_one_gesture_that_starts_audessy_and_can_be_undone() {
    let mut rig = Rig::new(View::Hardness);
    rig.drag("Hardness Shift", vec2(60.0, 0.0), Modifiers::NONE);
    let state = |rig: &Rig| {
        (
            rig.parameters.mode.value(),
            rig.parameters.targets[0].control.value(),
            rig.parameters.targets[0].shift.value() > 3.0,
        )
    };
    assert_eq!(state(&rig), (Mode::Audessy, Control::Shift, true));
    let gestures = gestures(&rig.parameters);
    assert!(
        gestures.starts_with("(=")
            && gestures.ends_with("=)))")
            && gestures.matches('(').count() == 3,
        "{gestures}"
    );
    rig.click("Undo");
    assert_eq!(state(&rig), (Mode::Meter, Control::Free, false));
    rig.click("Redo");
    assert_eq!(state(&rig), (Mode::Audessy, Control::Shift, true));
}

#[test]
fn a_knob_drags_finely_scrolls_resets_and_takes_a_typed_unit() {
    let mut rig = Rig::new(View::Shape);
    rig.drag("Mix", vec2(0.0, 100.0), Modifiers::NONE);
    assert!((rig.parameters.mix.value() - 50.0).abs() < 1.0);
    rig.drag("Mix", vec2(0.0, 100.0), Modifiers::SHIFT);
    assert!((rig.parameters.mix.value() - 45.0).abs() < 1.0);
    rig.harness.get_by_label("Mix").hover();
    rig.harness.event(egui::Event::MouseWheel {
        unit: egui::MouseWheelUnit::Point,
        delta: vec2(0.0, 200.0),
        phase: egui::TouchPhase::Move,
        source: egui::MouseWheelSource::Wheel,
        modifiers: Modifiers::NONE,
    });
    rig.harness.run_steps(40);
    assert!((rig.parameters.mix.value() - 55.0).abs() < 1.0);
    rig.harness.get_by_label("Mix").click();
    rig.click("Mix");
    assert_eq!(rig.parameters.mix.value(), 100.0);
    rig.click("Response: 200 ms");
    rig.enter("1,5 s");
    assert!((rig.parameters.response.value() - 1500.0).abs() < 0.1);
}

#[test]
fn targets_are_dragged_on_their_meter_and_on_the_map() {
    let mut rig = Rig::new(View::Shape);
    rig.drag("Depth meter", vec2(40.0, 0.0), Modifiers::NONE);
    assert!(
        rig.parameters.targets[2].control.value() == Control::Set
            && rig.parameters.targets[2].value.value() > 60.0
    );
    rig.click("Analysis");
    rig.click("Map");
    rig.drag("Target on the map", vec2(-100.0, -100.0), Modifiers::NONE);
    let [hardness, brightness] = [0, 1].map(|index| rig.parameters.targets[index].value.value());
    assert!(hardness > 65.0 && brightness < 40.0, "{hardness} {brightness}");
}

#[test]
fn a_preset_is_compared_with_a_and_b_saved_and_opened() {
    let (mut rig, folder) = (Rig::new(View::Shape), tempfile::tempdir().unwrap());
    let shift = |rig: &Rig| rig.parameters.targets[0].shift.value().round();
    for label in ["Presets", "Harder kick", "B", "Presets: Harder kick", "Softer drums"] {
        rig.click(label);
    }
    assert_eq!(shift(&rig), -8.0);
    ["A", "Presets: Harder kick", "Save…"].into_iter().for_each(|label| rig.click(label));
    rig.choose_path(&folder.path().join("mine"));
    let path = folder.path().join("mine.mohs-preset");
    rig.until(|rig| rig.shows("Saved ") && rig.shows("Presets: mine"));
    ["B", "Presets: Softer drums", "Open…"].into_iter().for_each(|label| rig.click(label));
    assert_eq!(shift(&rig), -8.0);
    rig.choose_path(&path);
    assert_eq!((shift(&rig), rig.parameters.targets[5].control.value()), (7.0, Control::Hold));
}

#[test]
fn history_is_read_under_the_cursor_and_exported_in_the_commands_schema() {
    let (mut rig, folder) = (Rig::new(View::Timbre), tempfile::tempdir().unwrap());
    rig.parameters.store.edit(|saved| saved.history = Measure::Hardness);
    let _engine = rig.play();
    let plot = rig.harness.get_by_label("History ").rect();
    rig.harness.hover_at(plot.lerp_inside(vec2(3.0 / 20.0, 0.5)));
    rig.harness.run_steps(2);
    assert!(rig.shows("History 0:03.0   in ") && rig.shows("   hit "));
    ["Pause", "+", "Options", "Export as JSON…"].into_iter().for_each(|label| rig.click(label));
    assert!(rig.shows("Resume") && rig.parameters.store.saved().history_seconds == 10.0);
    let path = folder.path().join("take.json");
    rig.choose_path(&path);
    rig.until(|_| path.exists());
    let json: serde_json::Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    assert!(
        json[0]["attributes"]["hardness"].is_f64()
            && json[0]["timeline"][30]["attributes"]["depth"].is_f64()
    );
}

#[test]
fn a_capture_becomes_the_reference_and_bad_files_are_named() {
    let (mut rig, file) = (Rig::new(View::Reference), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&file, "neither audio nor a model").unwrap();
    rig.click("Capture");
    let _engine = rig.play();
    rig.click("Stop");
    rig.until(|rig| rig.shows("Captured"));
    assert!(
        rig.parameters.store.reference_value(0).is_some()
            && rig.parameters.store.reference_tone().is_some()
    );
    rig.click("Load…");
    rig.choose_path(file.path());
    rig.until(|rig| rig.shows("not an audio file"));
    ["Analysis", "Map"].into_iter().for_each(|label| rig.click(label));
    assert!(rig.shows("12 hits"));
    ["Room", "Load model…"].into_iter().for_each(|label| rig.click(label));
    rig.choose_path(file.path());
    assert!(rig.shows("not a Mohs room model") && rig.shows("using the general model"));
}

#[test]
fn every_view_fits_every_size() {
    for (view, size) in all_views().flat_map(|view| {
        [size::COMPACT, size::SMALLEST_FULL, size::LARGEST].map(|size| (view, size))
    }) {
        let mut rig = Rig::new(view);
        // The harness keeps a margin.
        rig.harness.set_size(size + vec2(16.0, 16.0)).run_steps(2);
        let window = egui::Rect::from_min_size(egui::Pos2::ZERO, size + vec2(16.0, 16.0));
        assert!(
            rig.harness
                .query_all_by_role(egui::Role::Button)
                .all(|button| window.contains_rect(button.rect())),
            "{view:?} at {size}"
        );
        assert_eq!(rig.shows("Expand"), size == size::COMPACT);
        assert!(
            ["Bypass", "In peak", "Out peak", "Next preset"].iter().all(|text| rig.shows(text))
        );
    }
}

#[test]
fn timing_range_and_ceiling_are_set_from_the_shape_view_and_learn_unlocks() {
    let mut rig = Rig::new(View::Shape);
    assert!(rig.shows("Learns in AUDESSY"));
    let shared = rig.parameters.store.shared.clone();
    let memory = &shared.memory;
    memory.replace(Learnt { seconds: 70.0, ..Learnt::default() });
    rig.click("Lock");
    rig.until(|rig| rig.shows("Locked at 1:10"));
    rig.click("Learn");
    assert!(rig.shows("Waiting for sound") && !rig.parameters.lock.value());
    rig.click("Undo");
    assert!(memory.latest().learnt.is_enough() && rig.parameters.lock.value());
    ["AUDESSY", "Follow", "Ceiling"].into_iter().for_each(|label| rig.click(label));
    rig.drag("Range", vec2(0.0, -40.0), Modifiers::NONE);
    rig.drag("Focus Low", vec2(60.0, 0.0), Modifiers::NONE);
    let settings = rig.parameters.settings().unwrap();
    assert_eq!((settings.timing, settings.ceiling_db), (Timing::Follow, Some(-1.0)));
    assert!(settings.range_db > 15.0 && settings.focus_hz[0] > 30.0);
}

#[test]
fn in_per_hit_each_hit_has_its_output_and_the_threshold_can_be_dragged() {
    let mut rig = Rig::new(View::Shape);
    rig.click("Per Hit");
    rig.click("Down");
    rig.parameters.store.edit(|saved| saved.view = View::Hardness);
    rig.harness.state_mut().edits.set(&rig.parameters.mode, Mode::Audessy);
    rig.harness.run_steps(2);
    rig.drag("Hardness threshold", vec2(0.0, 12.0), Modifiers::NONE);
    let (settings, shared) =
        (rig.parameters.settings().unwrap(), rig.parameters.store.shared.clone());
    assert!(settings.targets[0].control == Control::Set && settings.targets[0].value < 45.0);
    let _engine = rig.play();
    let history = shared.history();
    let (time, hardest) = history.hits(5.0..=5.3).next().unwrap();
    let [input, output] =
        [hardest, history.output_of_hit(time).unwrap()].map(|hit| hit.get(Measure::Hardness));
    assert!(output.unwrap() < input.unwrap() - 3.0);
}

#[test]
fn the_first_softer_drag_ticks_keep_air_and_no_later_one_does() {
    let mut rig = Rig::new(View::Hardness);
    rig.drag("Hardness Shift", vec2(-30.0, 0.0), Modifiers::NONE);
    assert!(rig.parameters.keep_air.value());
    rig.click("Keep Air");
    rig.drag("Hardness Shift", vec2(-30.0, 0.0), Modifiers::NONE);
    assert!(!rig.parameters.keep_air.value());
}

#[test]
fn past_the_bounds_of_keep_air_it_says_how_far_it_got() {
    let mut rig = Rig::new(View::Hardness);
    rig.drag("Hardness Shift", vec2(-200.0, 0.0), Modifiers::NONE);
    let _engine = rig.play();
    rig.until(|rig| rig.shows("Stops at -"));
}

#[test]
fn the_slider_leaves_a_set_value_set() {
    let mut rig = Rig::new(View::Hardness);
    rig.harness.state_mut().edits.set(&rig.parameters.targets[0].control, Control::Set);
    rig.harness.run_steps(2);
    rig.drag("Hardness Target", vec2(30.0, 0.0), Modifiers::NONE);
    let target = &rig.parameters.targets[0];
    assert!(target.control.value() == Control::Set && target.value.value() > 55.0);
}

#[test]
fn steady_offers_follow_when_it_has_nothing_to_do() {
    let mut rig = Rig::new(View::Shape);
    ["AUDESSY", "Down"].into_iter().for_each(|label| rig.click(label));
    let (target, edits) = (&rig.parameters.targets[0], &mut rig.harness.state_mut().edits);
    edits.set(&target.control, Control::Set);
    edits.set(&target.value, 95.0);
    let _engine = rig.play();
    rig.until(|rig| rig.shows("under its target on average"));
    rig.click("Use Follow");
    assert!(rig.parameters.timing.value() == Timing::Follow && !rig.shows("on average"));
}

#[test]
fn a_locked_steady_offers_to_learn_a_part_that_is_new_to_it() {
    let mut rig = Rig::new(View::Shape);
    rig.click("AUDESSY");
    let (mut engine, shared) = (rig.play(), rig.parameters.store.shared.clone());
    assert!(!rig.shows("far from what was learnt"));
    rig.click("Lock");
    let mut hum: Vec<f32> = (0..200_000).map(|n| 0.2 * (n as f32 * 0.01).sin()).collect();
    let transport = Transport { position: Some(264_600), is_offline: true };
    engine.process(&mut [&mut hum], &[], transport, rig.parameters.settings().as_ref());
    rig.until(|rig| shared.history().now() > 10.5 && rig.shows("far from what was learnt"));
    rig.click("Learn more");
    assert!(!rig.parameters.lock.value() && shared.memory.latest().learnt.seconds > 3.0);
}

#[test]
fn a_preset_places_its_threshold_by_the_track_and_leaves_ceiling_and_output() {
    let mut rig = Rig::new(View::Shape);
    let _engine = rig.play();
    rig.harness.state_mut().edits.set(&rig.parameters.ceiling, true);
    rig.harness.state_mut().edits.set(&rig.parameters.output, -3.0);
    ["Presets", "Even snare"].into_iter().for_each(|label| rig.click(label));
    let typical = rig.parameters.store.shared.history().median(Measure::Hardness, true).unwrap();
    assert!((rig.parameters.targets[0].value.value() - typical).abs() < 0.1);
    assert!(rig.parameters.ceiling.value() && (rig.parameters.output.value() + 3.0).abs() < 0.01);
}

#[test]
fn presets_are_stepped_through_and_marked_when_edited() {
    let mut rig = Rig::new(View::Shape);
    ["Next preset", "Next preset", "Previous preset"]
        .into_iter()
        .for_each(|label| rig.click(label));
    assert!(rig.shows("Presets: Harder kick") && !rig.shows("edited"));
    rig.drag("Mix", vec2(0.0, 50.0), Modifiers::NONE);
    rig.click("Presets: Harder kick, edited");
    assert!(["Drums", "Mixes and buses", "Voice"].iter().all(|heading| rig.shows(heading)));
}

#[test]
fn a_control_without_effect_says_so_and_the_right_button_opens_its_menu() {
    let mut rig = Rig::new(View::Shape);
    rig.click("AUDESSY");
    assert!(rig.shows("Noise has no effect") && !rig.shows("Mix has no effect"));
    rig.click("Partials");
    assert!(!rig.shows("Noise has no effect"));
    let choose = |rig: &mut Rig, entry: &str| {
        rig.harness.get_by_label("Mix").click_secondary();
        rig.harness.run_steps(3);
        rig.click(entry);
    };
    choose(&mut rig, "Type a value…");
    rig.enter("40");
    assert!((rig.parameters.mix.value() - 40.0).abs() < 1e-3);
    choose(&mut rig, "Reset to 100.0%");
    assert_eq!(rig.parameters.mix.value(), 100.0);
}

#[test]
fn help_gives_the_version_and_the_meaning_of_audessy() {
    let mut rig = Rig::new(View::Room);
    rig.click("Help");
    assert!(rig.shows(env!("CARGO_PKG_VERSION")) && rig.shows("Audio Descriptive Synthesis"));
    rig.click("Close");
    assert!(!rig.shows("Audio Descriptive Synthesis"));
}

#[test]
fn a_shift_that_the_host_moves_while_its_control_is_free_gets_a_hint() {
    let mut rig = Rig::new(View::Hardness);
    rig.harness.run_steps(2);
    Edits::new(rig.parameters.clone()).set(&rig.parameters.targets[1].shift, 4.0);
    rig.harness.run_steps(3);
    assert!(rig.shows("Brightness Shift has no effect"));
    rig.click("Move by it");
    assert!(
        rig.parameters.settings().unwrap().targets[1].control == Control::Shift
            && !rig.shows("has no effect while")
    );
}

#[test]
fn rows_that_match_drives_say_so() {
    let mut rig = Rig::new(View::Shape);
    assert!(!rig.shows("driven by Match"));
    ["Reference", "Attributes", "Sidechain", "This track"]
        .into_iter()
        .for_each(|label| rig.click(label));
    assert!(rig.shows("Warmth Control, driven by Match"));
}

#[test]
fn lock_holds_though_the_host_has_left_learn_on() {
    let mut rig = Rig::new(View::Shape);
    Edits::new(rig.parameters.clone()).set(&rig.parameters.learn, true);
    ["AUDESSY", "Lock"].into_iter().for_each(|label| rig.click(label));
    assert!(rig.parameters.settings().unwrap().is_locked);
}

#[test]
fn a_node_sets_its_zone_and_solos_it_while_it_is_held() {
    let mut rig = Rig::new(View::Shape);
    rig.drag("Zone 2", vec2(30.0, 200.0), Modifiers::NONE);
    let settings = rig.parameters.settings().unwrap();
    assert!(
        settings.zones[1].weight == -1.0
            && settings.zones[1].hz > 3000.0
            && settings.soloed.is_none()
    );
    let node = rig.harness.get_by_label("Zone 2").rect().center();
    rig.harness.hover_at(node);
    rig.harness.drag_at(node);
    rig.harness.run_steps(3);
    let parameters = rig.parameters.clone();
    assert_eq!(parameters.shaper_settings().soloed, Some(settings.zones[1]));
    drop(rig);
    assert_eq!(parameters.shaper_settings().soloed, None);
}

#[test]
fn turning_resonance_up_starts_shaping() {
    let mut rig = Rig::new(View::Shape);
    rig.drag("Resonance", vec2(0.0, -100.0), Modifiers::NONE);
    assert!(rig.parameters.settings().unwrap().resonance > 0.3);
}

#[test]
fn only_when_harsh_puts_a_threshold_under_the_tracks_own_value_and_always_goes_back() {
    let mut rig = Rig::new(View::Hardness);
    let _engine = rig.play();
    rig.drag("Hardness Shift", vec2(-30.0, 0.0), Modifiers::NONE);
    let always = rig.parameters.settings().unwrap();
    rig.click("Only when harsh");
    let (only, history) = (
        rig.parameters.settings().unwrap(),
        rig.parameters.store.shared.history().median(Measure::Hardness, false),
    );
    assert!(only.timing == Timing::Follow && rig.shows("Hardness threshold"));
    assert!((only.targets[0].value - history.unwrap() - always.targets[0].shift).abs() < 0.1);
    rig.click("Always");
    assert!(
        rig.parameters.settings().unwrap().goals().eq(always.goals())
            && !rig.shows("Hardness threshold")
    );
}

#[test]
fn the_room_says_why_it_has_no_reading() {
    let mut rig = Rig::new(View::Room);
    assert!(rig.shows("Play the track") && rig.shows("Play more sound"));
    for (is_room_masked, reason) in [(true, "Too sustained"), (false, "decays disagree")] {
        let mut snapshot = crate::engine::Snapshot { is_room_masked, ..Default::default() };
        snapshot.input.integrated.set(Measure::RoomEvidence, 40.0);
        rig.parameters.store.shared.publish(snapshot);
        rig.harness.run_steps(2);
        assert!(rig.shows(reason));
    }
}
