//! The editor shows what is true, and loses nothing.

use super::*;
use crate::engine::Snapshot;

const PATTERN_FRAMES: i64 = 264_600;

fn softening() -> Rig {
    let mut rig = Rig::new(View::Hardness);
    ["Presets", "Softer drums"].into_iter().for_each(|label| rig.click(label));
    rig
}

#[test]
fn a_state_that_is_loaded_during_a_frame_is_kept() {
    let store = &Parameters::listed().store;
    let (revision, mut copy, stored) = (store.revision(), store.saved(), store.save());
    copy.view = View::Room;
    store.load(&stored);
    store.replace_revision(revision, copy);
    assert_eq!(store.saved().view, View::Hardness);
}

#[test]
fn compact_holds_in_a_window_that_cannot_shrink_and_expand_fits_the_old_one() {
    let mut rig = Rig::new(View::Hardness);
    rig.click("Options");
    rig.harness.get_by_label("Compact layout").click();
    rig.harness.run_steps(3);
    rig.harness.set_size(vec2(940.0, 640.0));
    rig.parameters.store.edit(|saved| saved.zoom = 2.0);
    rig.harness.run_steps(3);
    rig.click("Expand");
    assert!(rig.shows("Options") && rig.parameters.store.saved().zoom == 1.0);
}

#[test]
fn the_output_is_read_after_bypass_and_mix() {
    let mut rig = softening();
    let (mut engine, mut passes) = (rig.play(), 1);
    let mut lowering = |rig: &mut Rig| {
        play(&mut engine, &rig.parameters, 1.0, Some(passes * PATTERN_FRAMES));
        passes += 1;
        rig.until(|rig| rig.parameters.store.shared.history().now() > 6.0 * passes as f64 - 0.02);
        rig.harness.run_steps(100);
        rig.number("In ").unwrap() - rig.number("Out ").unwrap()
    };
    assert!(lowering(&mut rig) >= 4.0 && rig.shows("Hardness out: "));
    rig.click("Bypass");
    assert!(lowering(&mut rig) == 0.0 && rig.shows("Bypassed"));
    rig.click("Bypassed");
    rig.harness.state_mut().edits.set(&rig.parameters.mix, 0.0);
    assert_eq!(lowering(&mut rig), 0.0);
}

#[test]
fn the_clip_light_holds_from_before_the_editor_opened_until_it_is_clicked() {
    let mut rig = softening();
    rig.harness.state_mut().edits.set(&rig.parameters.output, 24.0);
    let (parameters, shared) = (rig.parameters.clone(), rig.parameters.store.shared.clone());
    drop(rig);
    let mut engine = start(&parameters);
    play(&mut engine, &parameters, 0.5, Some(0));
    play(&mut engine, &parameters, 0.0, Some(PATTERN_FRAMES));
    let mut rig = Rig::open(parameters, Arc::default());
    rig.until(|_| shared.history().now() > 11.98);
    let clipped: Vec<String> =
        rig.labels().into_iter().filter(|label| label.ends_with("clipped")).collect();
    assert!(clipped.len() == 1 && clipped[0].starts_with("Out peak +"), "{clipped:?}");
    rig.click(&clipped[0]);
    assert!(rig.shows("Out peak –") && rig.shows("In peak -"));
}

#[test]
fn undo_takes_back_a_switch_of_a_and_b_which_leaves_bypass_alone() {
    let mut rig = softening();
    let state = |rig: &Rig| {
        (
            rig.parameters.store.saved().comparison.is_b,
            rig.parameters.targets[0].shift.value().round(),
        )
    };
    for label in ["B", "Presets: Softer drums", "Harder snare", "Bypass", "A"] {
        rig.click(label);
    }
    assert!(state(&rig) == (false, -8.0) && rig.parameters.bypass.value());
    rig.click("Undo");
    assert!(state(&rig) == (true, 5.0) && rig.shows("Presets: Harder snare"));
    rig.click("A");
    assert!(state(&rig) == (false, -8.0) && rig.shows("Presets: Softer drums"));
    assert!(rig.parameters.bypass.value());
}

#[test]
fn a_cleared_reference_comes_back_with_undo_after_the_editor_was_closed() {
    let mut rig = Rig::new(View::Reference);
    rig.click("Capture");
    let _engine = rig.play();
    rig.click("Stop");
    rig.until(|rig| rig.shows("Captured"));
    rig.click("Clear");
    assert!(rig.parameters.store.reference_value(0).is_none());
    let mut rig = rig.reopen();
    rig.click("Undo");
    assert!(rig.parameters.store.reference_value(0).is_some());
    rig.parameters.store.load(&rig.parameters.store.save());
    rig.harness.run_steps(2);
    assert!(rig.harness.get_by_label("Undo").accesskit_node().is_disabled());
}

#[test]
fn the_host_hears_of_settings_that_are_not_parameters_and_not_of_the_view() {
    let mut rig = Rig::new(View::Hardness);
    for (label, is_setting) in [
        ("Analysis", false),
        ("Bypass", false),
        ("Copy", true),
        ("Undo", true),
        ("Options", false),
        ("Reset on play", true),
    ] {
        rig.click(label);
        assert_eq!(rig.parameters.outbox.take_is_unsaved(), is_setting, "{label}");
    }
}

#[test]
fn stopping_holds_the_last_reading() {
    let mut rig = Rig::new(View::Hardness);
    let mut engine = rig.play();
    rig.harness.run_steps(100);
    let playing = rig.number("Short-term ").unwrap();
    // Some hosts go on sending silence, and some send nothing.
    play(&mut engine, &rig.parameters, 0.0, None);
    rig.until(|rig| rig.shows(", held"));
    engine.stop();
    rig.harness.run_steps(100);
    assert!((rig.number("Short-term ").unwrap() - playing).abs() <= 2.0 && rig.shows(", held"));
    assert!(!rig.shows("Rise time –"));
}

#[test]
fn what_is_held_stays_when_shaping_is_switched_on_after_the_stop() {
    let mut rig = Rig::new(View::Hardness);
    let (mut engine, shared) = (rig.play(), rig.parameters.store.shared.clone());
    play(&mut engine, &rig.parameters, 0.0, None);
    rig.until(|rig| rig.shows(", held"));
    ["Presets", "Softer drums"].into_iter().for_each(|label| rig.click(label));
    play(&mut engine, &rig.parameters, 0.0, None);
    rig.until(|_| shared.snapshot().output.is_some());
    rig.harness.run_steps(100);
    assert!(rig.number("Out ").is_some() && rig.number("In ") == rig.number("Out "));
}

#[test]
fn a_value_that_is_clicked_and_left_changes_nothing() {
    let mut rig = Rig::new(View::Hardness);
    let value =
        rig.labels().into_iter().find(|label| label.starts_with("Hardness Shift: ")).unwrap();
    rig.click(&value);
    assert!(rig.harness.query_by_role(egui::Role::TextInput).is_some());
    rig.click("Reset");
    assert!(gestures(&rig.parameters).is_empty() && rig.parameters.mode.value() == Mode::Meter);
}

#[test]
fn the_notice_of_a_busy_computer_is_dismissed_or_passes_and_hides_nothing() {
    let mut rig = Rig::new(View::Hardness);
    let drop_audio = |rig: &mut Rig, dropped_seconds| {
        rig.parameters.store.shared.publish(Snapshot { dropped_seconds, ..Snapshot::default() });
        rig.harness.run_steps(3);
    };
    drop_audio(&mut rig, 1.5);
    rig.click("Bypass");
    assert!(rig.shows("Bypassed"));
    rig.click("1.5 s went unmeasured: the computer was busy.   ×");
    assert!(!rig.shows("busy"));
    drop_audio(&mut rig, 2.0);
    assert!(rig.shows("busy"));
    rig.harness.run_steps(500);
    assert!(!rig.shows("busy"));
}

#[test]
fn controls_do_not_overlap_however_small_the_host_makes_the_window() {
    let sizes = [vec2(225.0, 210.0), vec2(150.0, 140.0), size::COMPACT, size::SMALLEST_FULL];
    for (size, view) in sizes.into_iter().flat_map(|size| all_views().map(move |view| (size, view)))
    {
        let mut rig = Rig::new(view);
        *rig.parameters.store.notice() = Some("A notice.".into());
        rig.harness.set_size(size + vec2(16.0, 16.0)).run_steps(3);
        let buttons: Vec<_> = rig.harness.query_all_by_role(egui::Role::Button).collect();
        let buttons = buttons.iter().filter(|button| button.rect().width() < 300.0);
        for (index, a) in buttons.clone().enumerate() {
            for b in buttons.clone().skip(index + 1) {
                assert!(
                    !a.rect().shrink(1.0).intersects(b.rect()),
                    "{view:?} at {size}: {a:?} {b:?}"
                );
            }
        }
    }
}

#[test]
fn keys_do_not_work_the_editor_unless_text_is_being_typed() {
    let mut rig = Rig::new(View::Hardness);
    rig.harness.get_by_label("Bypass").focus();
    rig.harness.run_steps(2);
    rig.harness.key_press(Key::Space);
    rig.harness.run_steps(3);
    assert!(!rig.parameters.bypass.value());
}

#[test]
fn an_export_has_a_name_ready_keeps_its_own_folder_and_asks_before_replacing() {
    let (mut rig, folder) = (Rig::new(View::Reference), tempfile::tempdir().unwrap());
    rig.parameters.store.shared.label().host_name = "Kick in/out".into();
    let (exports, references) = (folder.path().join("exports"), folder.path().join("references"));
    [&exports, &references].into_iter().for_each(|folder| std::fs::create_dir(folder).unwrap());
    let export = |rig: &mut Rig| {
        ["Options", "Export as CSV…"].into_iter().for_each(|label| rig.click(label))
    };
    export(&mut rig);
    assert!(rig.shows("Home"));
    rig.choose_path(&exports.join("first"));
    rig.until(|rig| rig.shows("first.csv"));
    rig.click("Load…");
    rig.choose_path(&references.join("none.wav"));

    let path = exports.join("Kick in out.csv");
    std::fs::write(&path, "mine").unwrap();
    export(&mut rig);
    rig.harness.key_press(Key::Enter);
    rig.harness.run_steps(5);
    assert!(
        rig.shows("Kick in out.csv is there already.") && std::fs::read(&path).unwrap() == b"mine"
    );
    rig.click("Replace");
    rig.until(|_| std::fs::read(&path).unwrap() != b"mine");
}
