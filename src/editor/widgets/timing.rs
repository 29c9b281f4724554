//! How the gains are chosen, and how far the source has been learnt.

use egui::{Align, Layout, Rect, RichText, Ui};

use super::control;
use super::layout::{card, cut_bottom, within};
use crate::audessy::{Engine, LEARNING_SECONDS, Timing};
use crate::editor::{Scene, theme};

pub const HEIGHT: f32 = 92.0;
const MEANINGS: [&str; 3] = [
    "Learns the track once and then stays put, like an EQ and a transient shaper. No latency.",
    "Keeps adjusting as the track changes, like a dynamic EQ. It adds 23 ms of latency.",
    "Shapes each hit by itself, like a compressor whose threshold is in points. It adds 48 ms.",
];
const DIRECTIONS: [&str; 3] = [
    "Move toward a set value from either side.",
    "Only bring down what is over a set value.",
    "Only bring up what is under a set value.",
];

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (heading, mut body) = card(ui, area, "Timing");
    within(ui, cut_bottom(&mut body, 26.0), Layout::left_to_right(Align::Center), |ui| {
        ui.spacing_mut().button_padding.y = 2.0;
        ui.label(RichText::new("Direction").font(theme::MEDIUM).color(theme::DIM));
        control::choice(ui, &scene.parameters.direction, &DIRECTIONS, scene.edits);
    });
    within(ui, heading, Layout::right_to_left(Align::Center), |ui| {
        ui.spacing_mut().button_padding = egui::vec2(6.0, 2.0);
        control::choice(ui, &scene.parameters.timing, &MEANINGS, scene.edits);
    });
    within(ui, body, Layout::left_to_right(Align::Center), |ui| {
        ui.spacing_mut().button_padding.y = 2.0;
        let can_learn = scene.settings.routing().timing != Timing::PerHit;
        if ui
            .add_enabled(can_learn, egui::Button::new("Learn"))
            .on_hover_text("Learn the track again, from its next 10 s.")
            .clicked()
        {
            scene.shared.memory.learn_again();
            scene.start_shaping();
        }
        let (text, is_final) = status(scene);
        let colour = if is_final { theme::DIM } else { theme::TARGET };
        ui.add(egui::Label::new(RichText::new(text).font(theme::MEDIUM).color(colour)).truncate());
    });
}

/// What is going on, and whether that will stay so.
pub fn status(scene: &Scene) -> (String, bool) {
    let learnt = scene.shared.memory.latest().learnt;
    match scene.settings.timing {
        _ if scene.settings.engine == Engine::Partials => ("Partials always follows".into(), true),
        Timing::PerHit => ("Shaping each hit".into(), true),
        Timing::Steady if learnt.is_locked() => ("Locked".into(), true),
        _ if learnt.is_locked() => ("Learnt, and following".into(), true),
        _ if learnt.seconds <= 0.0 => ("Waiting for sound".into(), !scene.is_shaping()),
        _ => (format!("Learning: {:.0} of {LEARNING_SECONDS} s", learnt.seconds.floor()), false),
    }
}
