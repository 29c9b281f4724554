//! The presets menu, and how a preset's settings become parameters.

use egui::{ScrollArea, Ui};

use super::Scene;
use super::browser::Purpose;
use crate::analysis::Group;
use crate::audessy::{Control, Settings};
use crate::io::preset::{self, Listed};
use crate::plugin::params::Matching;

pub fn menu(ui: &mut Ui, scene: &mut Scene) {
    // The folder is read when the menu opens, not in every frame.
    let listed = scene.session.presets.take().unwrap_or_else(preset::list);
    ui.spacing_mut().item_spacing.y = 1.0;
    ScrollArea::vertical().max_height(ui.ctx().content_rect().height() - 170.0).show(ui, |ui| {
        for preset in &listed {
            if ui.button(&preset.name).on_hover_text(preset.meaning()).clicked() {
                load(scene, preset);
            }
        }
    });
    ui.separator();
    if ui.button("No targets").clicked() {
        apply(scene, &Settings::usual());
    }
    for (name, purpose) in [("Save…", Purpose::SavePreset), ("Open…", Purpose::OpenPreset)] {
        if ui.button(name).clicked() {
            scene.browse(purpose);
        }
    }
    scene.listed_presets = Some(listed);
}

pub fn load(scene: &mut Scene, preset: &Listed) {
    match preset.load() {
        Ok(settings) => {
            apply(scene, &settings);
            scene.start_shaping();
        }
        Err(error) => scene.notify(error),
    }
}

fn apply(scene: &mut Scene, settings: &Settings) {
    let (parameters, edits) = (scene.parameters, &mut *scene.edits);
    edits.set(&parameters.engine, settings.engine);
    edits.set(&parameters.timing, settings.timing);
    edits.set(&parameters.direction, settings.direction);
    edits.set(&parameters.range, settings.range_db);
    edits.set(&parameters.focus_low, settings.focus_hz[0]);
    edits.set(&parameters.focus_high, settings.focus_hz[1]);
    edits.set(&parameters.ceiling, settings.ceiling_db.is_some());
    settings.ceiling_db.inspect(|&level| edits.set(&parameters.ceiling_level, level));
    edits.set(&parameters.matching, Matching::Off);
    edits.set(&parameters.match_loudness, settings.matches_loudness);
    edits.set(&parameters.response, 1000.0 * settings.response_seconds);
    edits.set(&parameters.output, settings.output_db);
    for (parameter, share) in [
        (&parameters.amount, settings.amount),
        (&parameters.mix, settings.mix),
        (&parameters.residual, settings.residual),
    ] {
        edits.set(parameter, 100.0 * share);
    }
    for (parameters, target) in parameters.targets.iter().zip(settings.targets) {
        edits.set(&parameters.control, target.control);
        edits.set(&parameters.shift, target.shift);
        if target.control == Control::Set {
            edits.set(&parameters.value, target.value);
        }
    }
    for (slot, word) in parameters.words.iter().zip(settings.words) {
        edits.set(&slot.shift, word.map_or(0.0, |(_, shift)| shift));
        word.and_then(|(word, _)| Group::Words.measures().position(|other| other == word))
            .inspect(|&place| edits.set(&slot.word, place as i32));
    }
}
