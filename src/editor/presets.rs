//! The preset's name, its menu, and the steps to the ones before and after it.

use std::sync::Arc;

use egui::containers::menu::MenuButton;
use egui::{Button, RichText, ScrollArea, Ui, WidgetInfo, vec2};

use super::browser::Purpose;
use super::{Scene, theme};
use crate::audessy::Settings;
use crate::io::preset::{self, Listed, Threshold};
use crate::parameters::state::LoadedPreset;

pub fn chooser(ui: &mut Ui, name_width: f32, scene: &mut Scene) {
    step_button(ui, "‹", "Previous preset", -1, scene);
    let (name, is_edited) = match &scene.saved.preset {
        Some(preset) => (preset.name.clone(), !scene.edits.have(&preset.values)),
        None => ("Presets".into(), false),
    };
    // The mark comes first, where a long name does not cut it off.
    let text =
        if is_edited { RichText::new(format!("* {name}")).italics() } else { RichText::new(&name) };
    let size = vec2(name_width, ui.available_height());
    let (button, menu) = ui
        .allocate_ui(size, |ui| {
            let button = Button::new(text).truncate().min_size(size);
            MenuButton::from_button(button).ui(ui, |ui| menu(ui, scene))
        })
        .inner;
    let state = if is_edited { ", edited" } else { "" };
    let label =
        scene.saved.preset.as_ref().map_or(name.clone(), |_| format!("Presets: {name}{state}"));
    button.widget_info(|| WidgetInfo::labeled(egui::Role::Button, true, &label));
    scene.session.presets.take_if(|_| menu.is_none());
    step_button(ui, "›", "Next preset", 1, scene);
}

fn step_button(ui: &mut Ui, sign: &str, name: &str, step: isize, scene: &mut Scene) {
    let button = ui.add(Button::new(sign).min_size(vec2(20.0, 0.0))).on_hover_text(name);
    button.widget_info(|| WidgetInfo::labeled(egui::Role::Button, true, name));
    if !button.clicked() {
        return;
    }
    let all = preset::list();
    let count = all.len() as isize;
    let from = all.iter().position(|listed| is_loaded(scene, listed));
    let from = from.map_or(if step > 0 { -1 } else { 0 }, |place| place as isize);
    // A file that cannot be read is named, and stepped over.
    (1..=count).any(|steps| load(scene, &all[(from + steps * step).rem_euclid(count) as usize]));
}

fn is_loaded(scene: &Scene, listed: &Listed) -> bool {
    let loaded = scene.saved.preset.as_deref();
    loaded.is_some_and(|loaded| {
        loaded.name == listed.name && loaded.is_own == listed.material().is_none()
    })
}

fn menu(ui: &mut Ui, scene: &mut Scene) {
    // The folder is read when the menu opens, not in every frame.
    let listed = scene.session.presets.take().unwrap_or_else(preset::list);
    ui.spacing_mut().item_spacing.y = 1.0;
    ui.spacing_mut().button_padding.y = 2.0;
    ui.set_min_width(190.0);
    let height = ui.ctx().content_rect().height() - 130.0;
    ScrollArea::vertical().max_height(height).show(ui, |ui| {
        for group in listed.chunk_by(|a, b| a.material() == b.material()) {
            let heading = group[0].material().map_or("Your own", |material| material.label());
            ui.add_space(3.0);
            ui.label(RichText::new(heading).font(theme::SMALL).color(theme::DIM));
            for preset in group {
                let button = ui.add(Button::selectable(is_loaded(scene, preset), &preset.name));
                if button.on_hover_text(preset.meaning()).clicked() {
                    load(scene, preset);
                }
            }
        }
    });
    ui.separator();
    if ui.button("No targets").clicked() {
        scene.edits.recall(&scene.parameters.values_for_a_job(&Settings::usual()));
        scene.saved.preset = None;
    }
    for (name, purpose) in [("Save…", Purpose::SavePreset), ("Open…", Purpose::OpenPreset)] {
        if ui.button(name).clicked() {
            scene.browse(purpose);
        }
    }
    scene.session.presets = Some(listed);
}

/// Says whether it could be read.
pub fn load(scene: &mut Scene, preset: &Listed) -> bool {
    let values = scene.parameters.values_for_preset(preset);
    let Ok(values) = values.map_err(|error| scene.notify(error)) else { return false };
    let is_unheard = |threshold: Threshold| {
        scene.shared.history().median(threshold.measure, threshold.is_of_hits).is_none()
    };
    if preset.threshold().is_some_and(is_unheard) {
        let text = "Play the track and choose the preset again, and it will place its threshold.";
        scene.kept.notices.confirm(text.into());
    }
    scene.edits.recall(&values);
    scene.start_shaping();
    scene.session.attribute = None;
    let (name, is_own) = (preset.name.clone(), preset.material().is_none());
    scene.saved.preset = Some(Arc::new(LoadedPreset { name, is_own, values }));
    true
}
