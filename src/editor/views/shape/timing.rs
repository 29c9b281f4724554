//! How the gains are chosen and applied, and how far the source has been learnt.

use egui::{Align, Label, Layout, Rect, RichText, Ui, vec2};

use crate::audessy::{Control, ENOUGH_SECONDS, Engine, Timing};
use crate::editor::widgets::control;
use crate::editor::widgets::layout::{
    card, columns, cut_right, cut_top, dimmed, knob_area, rows, within,
};
use crate::editor::{Scene, theme};

pub const IN_METER_MODE: &str = "It has no effect in Meter mode.";

const MEANINGS: [&str; 3] = [
    "For a whole track: it learns the song and then stays put, like an EQ. No latency.",
    "For esses and harsh passages: it acts on each moment, like a dynamic EQ. It adds 23 ms of latency, unless Look Ahead is off.",
    "For evening out a drum: it shapes each hit by itself. It adds 48 ms of latency.",
];
const DIRECTIONS: [&str; 3] = [
    "Move toward a set value from either side.",
    "Only bring down what is over a set value.",
    "Only bring up what is under a set value.",
];
const ENGINES: [&str; 2] = [
    "Band gains and transient shaping, for any material.",
    "Also gives each harmonic of a single line its own gain. It adds about 60 ms of latency.",
];

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (heading, mut body) = card(ui, area, "Timing");
    let (parameters, is_metering) = (scene.parameters, !scene.is_shaping());
    row(ui, heading, "", is_metering, |ui| {
        control::choice(ui, &parameters.timing, &MEANINGS, scene.edits)
    });
    let height = (0.63 * body.height()).clamp(112.0, 210.0);
    let mut rows = rows(cut_top(&mut body, height), 5);
    let mut next = || rows.next().unwrap_or(Rect::NOTHING);
    within(ui, next(), Layout::left_to_right(Align::Center), |ui| learning(ui, scene));
    // Direction bears only on values that are set, by hand or by a reference.
    let has_value = scene.settings.takes_sidechains_values()
        || scene.settings.targets.iter().any(|target| target.control == Control::Set);
    row(ui, next(), "Direction", is_metering || !has_value, |ui| {
        control::choice(ui, &parameters.direction, &DIRECTIONS, scene.edits)
    });
    row(ui, next(), "Engine", is_metering, |ui| {
        control::choice(ui, &parameters.engine, &ENGINES, scene.edits)
    });
    within(ui, next(), Layout::left_to_right(Align::Center), |ui| {
        let meaning = "Lets Follow and Keep Air hear what is coming. Turn it off for tracking or live sound: they then add no latency.";
        dimmed(ui, is_metering, |ui| {
            control::toggle(ui, &parameters.look_ahead, meaning, scene.edits)
        });
    });
    let mut ceiling = next();
    let (level, parameter) = (cut_right(&mut ceiling, 80.0), &parameters.ceiling_level);
    dimmed(ui, is_metering || !parameters.ceiling.value(), |ui| {
        let area = Rect::from_center_size(level.center(), vec2(level.width(), 22.0));
        control::field(ui, area, parameter, parameter.to_string(), theme::TEXT, scene.edits)
    });
    within(ui, ceiling, Layout::left_to_right(Align::Center), |ui| {
        let meaning = "Limit true peaks to the ceiling's level. It adds about 2 ms of latency.";
        dimmed(ui, is_metering, |ui| {
            control::toggle(ui, &parameters.ceiling, meaning, scene.edits)
        });
    });
    knobs(ui, body.with_max_y(body.bottom().min(body.top() + 130.0)), scene);
}

fn row(ui: &mut Ui, area: Rect, name: &str, is_idle: bool, choice: impl FnOnce(&mut Ui) -> bool) {
    dimmed(ui, is_idle, |ui| {
        ui.painter().text(
            area.left_center(),
            egui::Align2::LEFT_CENTER,
            name,
            theme::MEDIUM,
            theme::DIM,
        );
        let area = Rect::from_center_size(area.center(), vec2(area.width(), 22.0));
        within(ui, area, Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().button_padding = vec2(6.0, 2.0);
            choice(ui)
        });
    });
}

fn learning(ui: &mut Ui, scene: &mut Scene) {
    ui.spacing_mut().button_padding.y = 2.0;
    let learns =
        scene.settings.routing().timing == Timing::Steady || scene.settings.is_matching_spectrum();
    ui.add_enabled_ui(learns, |ui| {
        let meaning = "Forget what was learnt, and learn the song afresh as it plays.";
        if ui.button("Learn").on_hover_text(meaning).clicked() {
            scene.kept.undo.note_learnt(scene.learnt);
            scene.shared.memory.learn_again();
            scene.edits.set(&scene.parameters.lock, false);
            scene.start_shaping();
        }
        let is_toggled = control::toggle(ui, &scene.parameters.lock, "Learn no more.", scene.edits);
        // Left on by the host, it would hold Lock off, and only the host shows it.
        if is_toggled && scene.parameters.learn.value() {
            scene.edits.set(&scene.parameters.learn, false);
        }
    });
    let (text, is_final) = status(scene);
    let colour = if is_final { theme::DIM } else { theme::TARGET };
    ui.add(Label::new(RichText::new(text).font(theme::MEDIUM).color(colour)).truncate());
}

fn knobs(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (parameters, routing) = (scene.parameters, scene.settings.routing());
    let unless_following =
        (routing.timing != Timing::Follow).then_some("It has an effect only in Follow.");
    let knobs = [
        (&parameters.attack, "How soon an attribute is acted on.", unless_following),
        (&parameters.release, "How soon an attribute is let go.", unless_following),
        (
            &parameters.response,
            "How long descriptors are averaged. Short follows every change; long moves the average and leaves the playing alone.",
            unless_following,
        ),
        (
            &parameters.residual,
            "The level of all that is not a partial, such as transients and breath.",
            (routing.engine != Engine::Partials)
                .then_some("It has an effect only with the Partials engine."),
        ),
    ];
    for (cell, (parameter, meaning, why_idle)) in columns(area, knobs.len()).zip(knobs) {
        let why_idle = why_idle.or((!scene.is_shaping()).then_some(IN_METER_MODE));
        control::knob(ui, knob_area(cell), parameter, meaning, why_idle, scene.edits);
    }
}

/// What is going on, and whether that will stay so.
pub fn status(scene: &Scene) -> (String, bool) {
    let seconds = scene.learnt.seconds as u32;
    let heard = format!("{}:{:02}", seconds / 60, seconds % 60);
    match scene.settings.routing().timing {
        Timing::PerHit => ("Shaping each hit".into(), true),
        Timing::Follow => ("Following".into(), true),
        _ if scene.settings.is_locked => (format!("Locked at {heard}"), scene.learnt.seconds > 0.0),
        _ if !scene.is_shaping() => ("Learns in AUDESSY".into(), true),
        _ if scene.learnt.seconds <= 0.0 => ("Waiting for sound".into(), false),
        _ => (format!("Heard {heard}"), scene.learnt.seconds >= ENOUGH_SECONDS),
    }
}
