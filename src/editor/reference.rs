//! The reference: learning it from files or from what is playing, and matching it.

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Align, Label, Layout, Rect, RichText, Ui};

use super::browser::Purpose;
use super::task::Task;
use super::widgets::control;
use super::widgets::layout::{card, within};
use super::{Scene, theme};
use crate::io::reference::learn;
use crate::parameters::Matching;

pub const HEIGHT: f32 = 94.0;

pub fn start_learning(scene: &mut Scene, path: PathBuf) {
    scene.session.learning = Some(Task::spawn(move |progress| {
        learn(&path, |share| progress.report(share))
            .map_err(|error| format!("{}: {error}", path.display()))
    }));
}

/// Carries learning on, whichever view is shown.
pub fn update(scene: &mut Scene) {
    match Task::poll(&mut scene.session.learning) {
        Some(Ok(profile)) => scene.saved.reference = Some(Arc::new(profile)),
        Some(Err(error)) => scene.notify(error),
        None => {}
    }
}

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (heading, body) = card(ui, area, "Reference");
    let (state, colour) =
        match (&scene.session.learning, scene.parameters.capture.value(), &scene.saved.reference) {
            (Some(task), ..) => (format!("Learning, {:.0}%", 100.0 * task.share()), theme::DIM),
            (_, true, _) => ("Capturing".into(), theme::TARGET),
            (.., Some(profile)) => (profile.name.clone(), theme::REFERENCE),
            _ => ("None yet".into(), theme::DIM),
        };
    within(ui, heading, Layout::right_to_left(Align::Center), |ui| {
        ui.add(Label::new(RichText::new(state).font(theme::MEDIUM).color(colour)).truncate())
    });
    within(ui, body, Layout::top_down(Align::Min), |ui| {
        ui.spacing_mut().button_padding = egui::vec2(5.0, 3.0);
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.horizontal(|ui| buttons(ui, scene));
        ui.horizontal(|ui| matching(ui, scene));
    });
}

fn matching(ui: &mut Ui, scene: &mut Scene) {
    ui.label(RichText::new("Match").font(theme::MEDIUM).color(theme::DIM));
    let has_profile = scene.saved.reference.is_some();
    let meanings = [
        "Only show the reference's range.",
        if scene.saved.reference.as_ref().is_some_and(|profile| profile.is_line) {
            "Bring every Free attribute to the reference's value. With Partials, morph the harmonics toward it instead."
        } else if has_profile {
            "Bring every Free attribute to the reference's value."
        } else {
            "It has no effect until a reference is loaded or captured."
        },
        "Bring every Free attribute to the sidechain's value, live.",
    ];
    let idle = (!has_profile).then_some(Matching::Profile);
    if control::choice_dimming(ui, &scene.parameters.matching, &meanings, idle, scene.edits) {
        scene.start_shaping();
    }
}

fn buttons(ui: &mut Ui, scene: &mut Scene) {
    if ui
        .button("Load…")
        .on_hover_text("Learn from a recording or a folder of them, or open a profile.")
        .clicked()
    {
        scene.browse(Purpose::Reference);
    }
    let is_capturing = scene.parameters.capture.value();
    if ui
        .button(if is_capturing { "Stop" } else { "Capture" })
        .on_hover_text("Learn from what is playing.")
        .clicked()
    {
        scene.edits.set(&scene.parameters.capture, !is_capturing);
    }
    let save = ui.add_enabled(scene.saved.reference.is_some(), egui::Button::new("Keep…"));
    if save
        .on_hover_text(
            "Save the profile as a file, for other projects and for `mohs shape --like`.",
        )
        .clicked()
    {
        scene.browse(Purpose::SaveProfile);
    }
    if ui
        .add_enabled(
            scene.saved.reference.is_some() || scene.session.learning.is_some(),
            egui::Button::new("Clear"),
        )
        .clicked()
    {
        (scene.saved.reference, scene.session.learning) = (None, None);
    }
}
