//! The bar along the bottom: presets, undo and A/B, the levels, and the options.

use egui::{Align, Button, Layout, Rect, Ui, vec2};

use super::browser::Purpose;
use super::undo::Travel;
use super::widgets::layout::{GAP, within};
use super::widgets::levels;
use super::{Scene, header, presets, size};
use crate::parameters::migration;

pub const HEIGHT: f32 = 40.0;
const WIDEST_LEVELS: f32 = 420.0;

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let room =
        within(ui, area.shrink2(vec2(GAP, 9.0)), Layout::left_to_right(Align::Center), |ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            ui.spacing_mut().button_padding = vec2(6.0, 3.0);
            presets::chooser(ui, (0.19 * area.width()).min(240.0), scene);
            ui.add_space(GAP);
            undo_buttons(ui, scene);
            ui.add_space(GAP);
            comparison_buttons(ui, scene);
            let right = ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                // The corner is for resizing.
                ui.add_space(GAP);
                scene.session.shows_help |= ui.button("Help").clicked();
                ui.menu_button("Options", |ui| options(ui, scene));
                reset_button(ui, scene);
                header::channels(ui, scene);
                ui.available_rect_before_wrap()
            });
            right.inner.shrink2(vec2(GAP, 0.0))
        });
    let size = vec2(room.width().min(WIDEST_LEVELS), levels::HEIGHT);
    levels::show(ui, Rect::from_center_size(room.center(), size), scene.shared);
}

pub fn reset_button(ui: &mut Ui, scene: &Scene) {
    let meaning =
        "Clear the integrated readings, the highest peaks, the room's evidence and the history.";
    if ui.button("Reset").on_hover_text(meaning).clicked() {
        scene.shared.reset();
    }
}

fn undo_buttons(ui: &mut Ui, scene: &mut Scene) {
    for (name, travel) in [("Undo", Travel::Undo), ("Redo", Travel::Redo)] {
        if ui.add_enabled(scene.kept.undo.can(travel), Button::new(name)).clicked() {
            scene.travel = Some(travel);
        }
    }
}

fn comparison_buttons(ui: &mut Ui, scene: &mut Scene) {
    let (comparison, preset) = (&mut scene.saved.comparison, &mut scene.saved.preset);
    for (name, is_b) in [("A", false), ("B", true)] {
        let button = ui.selectable_label(comparison.is_b == is_b, name);
        if button.on_hover_text("Switch between two sets of settings.").clicked()
            && comparison.is_b != is_b
        {
            // A side that has never been used starts as a copy.
            if comparison.other.is_empty() {
                comparison.other_preset.clone_from(preset);
            }
            std::mem::swap(preset, &mut comparison.other_preset);
            let other =
                comparison.swap(scene.edits.values(), migration::older_values(scene.parameters));
            scene.edits.recall(&other);
        }
    }
    if ui.button("Copy").on_hover_text("Copy these settings to the other of A and B.").clicked() {
        (comparison.other, comparison.other_preset) = (scene.edits.values(), preset.clone());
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
    if scene.session.guest.is_none() {
        ui.separator();
        size::menu(ui, scene);
    }
}
