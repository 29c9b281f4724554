//! The bar along the bottom: presets and undo, the meter's state, and the options.

use egui::{Align, Button, Label, Layout, Rect, RichText, Sense, Ui, vec2};

use super::browser::Purpose;
use super::widgets::layout::{GAP, within};
use super::{Scene, presets, size, theme};
use crate::analysis::Measure;
use crate::engine::Health;

pub const HEIGHT: f32 = 36.0;

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    within(ui, area.shrink2(vec2(GAP, 7.0)), Layout::left_to_right(Align::Center), |ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.spacing_mut().button_padding = vec2(8.0, 3.0);
        ui.menu_button("Presets", |ui| presets::menu(ui, scene));
        edit_buttons(ui, scene);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            // The corner is for resizing.
            ui.add_space(GAP);
            ui.menu_button("Options", |ui| options(ui, scene));
            if ui
                .button("Reset")
                .on_hover_text(
                    "Clear the integrated readings, the room's evidence and the history.",
                )
                .clicked()
            {
                scene.shared.reset();
            }
            status_label(ui, scene);
        });
    });
}

fn edit_buttons(ui: &mut Ui, scene: &mut Scene) {
    if ui.add_enabled(scene.edits.can_undo(), Button::new("Undo")).clicked() {
        scene.edits.undo();
    }
    if ui.add_enabled(scene.edits.can_redo(), Button::new("Redo")).clicked() {
        scene.edits.redo();
    }
    ui.add_space(GAP);
    let comparison = &mut scene.saved.comparison;
    for (name, is_b) in [("A", false), ("B", true)] {
        if ui
            .selectable_label(comparison.is_b == is_b, name)
            .on_hover_text("Switch between two sets of settings.")
            .clicked()
            && comparison.is_b != is_b
        {
            let other = comparison.swap(scene.edits.values());
            scene.edits.recall(&other);
        }
    }
    if ui.button("Copy").on_hover_text("Copy these settings to the other of A and B.").clicked() {
        comparison.other = scene.edits.values();
    }
}

fn options(ui: &mut Ui, scene: &mut Scene) {
    ui.checkbox(&mut scene.saved.resets_on_play, "Reset on play");
    for (name, purpose) in
        [("Export as CSV…", Purpose::ExportCsv), ("Export as JSON…", Purpose::ExportJson)]
    {
        if ui
            .button(name)
            .on_hover_text("The summary and the history, as `mohs analyze --timeline` writes them.")
            .clicked()
        {
            scene.browse(purpose);
        }
    }
    ui.separator();
    size::menu(ui, scene);
}

pub fn status_label(ui: &mut Ui, scene: &Scene) {
    let (text, is_warning) = status(scene);
    let text = RichText::new(text).font(theme::MEDIUM).color(if is_warning {
        theme::WARNING
    } else {
        theme::DIM
    });
    if ui.add(Label::new(text).truncate().sense(Sense::click())).clicked() {
        *scene.parameters.store.notice() = None;
    }
}

/// The most pressing thing to say, and whether it is a warning.
fn status(scene: &Scene) -> (String, bool) {
    let (snapshot, notice) = (&scene.snapshot, scene.parameters.store.notice().clone());
    match (scene.shared.health(), notice) {
        (Health::Stalled, _) => ("Analysis has stalled. Audio goes on.".into(), true),
        (_, Some(notice)) => (notice, true),
        _ if snapshot.failures > 0 => ("Analysis failed, and has started afresh.".into(), true),
        _ if snapshot.dropped_seconds > 0.0 => (
            format!("{:.1} s went unmeasured: the computer was busy.", snapshot.dropped_seconds),
            true,
        ),
        _ if snapshot.channels_cancel => {
            ("The channels cancel in mono, so one is read alone.".into(), true)
        }
        (Health::Stopped, _) => ("The host has not started the plugin.".into(), false),
        _ if snapshot.short_term.get(Measure::Hardness).is_none() => ("No signal".into(), false),
        _ if scene.is_shaping() && scene.settings.is_bypassed => ("Bypassed".into(), true),
        _ if scene.is_shaping() && scene.settings.plays_difference => {
            ("Listening to the difference".into(), true)
        }
        _ => (String::new(), false),
    }
}
