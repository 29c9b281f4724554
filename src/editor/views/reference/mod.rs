//! A reference: loading it, hearing it, seeing the track against it, and matching it.

mod corridor;

use egui::{Align, Button, Label, Layout, Rect, RichText, Ui, vec2};

use super::timbre;
use crate::editor::browser::Purpose;
use crate::editor::widgets::control;
use crate::editor::widgets::layout::{
    GAP, beside, card, cut_bottom, cut_left, cut_right, cut_top, knob_area, within,
};
use crate::editor::widgets::scale::Scale;
use crate::editor::widgets::slider::Slider;
use crate::editor::{Scene, listening, theme};
use crate::engine::Heard;
use crate::parameters::{MatchBy, Matching};

const CONTROLS_HEIGHT: f32 = 100.0;
const ROW_HEIGHT: f32 = 30.0;
/// A narrower view has no room for the attributes.
const WIDTH_WITH_ATTRIBUTES: f32 = 880.0;

pub fn show(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let mut controls = cut_bottom(&mut area, CONTROLS_HEIGHT);
    cut_bottom(&mut area, GAP);
    let spare = (controls.width() - 704.0) / 3.0;
    source(ui, cut_left(&mut controls, 252.0 + spare), scene);
    cut_left(&mut controls, GAP);
    listen(ui, cut_left(&mut controls, 160.0 + spare), scene);
    cut_left(&mut controls, GAP);
    matching(ui, controls, scene);
    if area.width() > WIDTH_WITH_ATTRIBUTES {
        let side;
        (area, side) = beside(area, 0.7);
        timbre::attributes(ui, side, scene);
    }
    corridor::show(ui, area, scene);
}

fn row<R>(ui: &mut Ui, body: &mut Rect, contents: impl FnOnce(&mut Ui) -> R) -> R {
    within(ui, cut_top(body, ROW_HEIGHT), Layout::left_to_right(Align::Center), |ui| {
        ui.spacing_mut().button_padding = vec2(6.0, 4.0);
        ui.spacing_mut().item_spacing.x = 4.0;
        contents(ui)
    })
}

fn source(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (mut body, is_capturing) =
        (card(ui, area, "Reference file").1, scene.parameters.capture.value());
    let (state, colour) = match (&scene.session.learning, &scene.saved.reference) {
        (Some(task), _) => (format!("Learning, {:.0}%", 100.0 * task.share()), theme::DIM),
        _ if is_capturing => ("Capturing".into(), theme::TARGET),
        (_, Some(profile)) => (profile.name.clone(), theme::REFERENCE),
        _ => ("None yet".into(), theme::DIM),
    };
    row(ui, &mut body, |ui| ui.add(Label::new(RichText::new(state).color(colour)).truncate()));
    row(ui, &mut body, |ui| {
        let has_profile = scene.saved.reference.is_some();
        let mut button = |name: &str, is_enabled: bool, meaning: &str| {
            ui.add_enabled(is_enabled, Button::new(name)).on_hover_text(meaning).clicked()
        };
        if button(
            "Load…",
            true,
            "Learn from a recording or a folder of them, or open a saved reference.",
        ) {
            scene.browse(Purpose::Reference);
        }
        if button(
            if is_capturing { "Stop" } else { "Capture" },
            true,
            "Learn from what is playing.",
        ) {
            scene.edits.set(&scene.parameters.capture, !is_capturing);
        }
        if button("Keep…", has_profile, "Save it for other projects, and for `mohs shape --like`.")
        {
            scene.browse(Purpose::SaveProfile);
        }
        if button("Clear", has_profile || scene.session.learning.is_some(), "Forget the reference.")
        {
            (scene.saved.reference, scene.session.learning) = (None, None);
        }
    });
}

fn listen(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (mut body, heard) = (card(ui, area, "Listen").1, scene.shared.monitor.heard());
    let sources = [
        (Heard::File, "File", "Listen to the file", "Load a recording to listen to it."),
        (
            Heard::Sidechain,
            "Sidechain",
            "Listen to the sidechain",
            "Nothing has played on the sidechain.",
        ),
    ];
    row(ui, &mut body, |ui| {
        for (source, text, name, why_not) in sources {
            let button = match source == heard {
                true => {
                    Button::new(RichText::new(text).color(theme::BACKGROUND)).fill(theme::WARNING)
                }
                false => Button::new(text),
            };
            let is_enabled = source == heard || listening::can_hear(scene, source);
            let response = ui.add_enabled(is_enabled, button.min_size(vec2(56.0, 0.0)));
            response
                .widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, is_enabled, name));
            let meaning =
                "Plays it in place of the track, at the track's loudness. An export ignores it.";
            if response.on_hover_text(meaning).on_disabled_hover_text(why_not).clicked() {
                listening::hear(scene, if source == heard { Heard::Track } else { source });
            }
        }
    });
    if listening::can_hear(scene, Heard::File) {
        let slider = Slider {
            scale: Scale::linear(0.0..=1.0),
            value: scene.session.listening.place(),
            rest: Some(0.0),
            name: "Place in the file",
            meaning: "Where in the file it plays.",
        };
        let area = cut_top(&mut body, ROW_HEIGHT).shrink2(vec2(6.0, 6.0));
        let (response, moved) = slider.show(ui, area, ui.scope_id().with("place in the file"));
        scene.session.listening.seek(moved, response.dragged());
    }
}

fn matching(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (parameters, mut body) = (scene.parameters, card(ui, area, "Match").1);
    let knob = cut_right(&mut body, 76.0).with_min_y(area.top() + 6.0);
    let meaning = "How much of the way to the reference, and to any targets, to go.";
    control::knob(ui, knob_area(knob), &parameters.amount, meaning, None, scene.edits);
    let has_profile = scene.saved.reference.is_some();
    let meanings = [
        "Only compare with the reference.",
        if has_profile {
            "Match the reference file."
        } else {
            "It has no effect until a reference is loaded or captured."
        },
        "Match what plays on the sidechain.",
    ];
    let idle = (!has_profile).then_some(Matching::Profile);
    let choose = |ui: &mut Ui| {
        control::choice_dimming(ui, &parameters.matching, &meanings, idle, scene.edits)
    };
    if row(ui, &mut body, choose) && parameters.matching.value() != Matching::Off {
        scene.start_shaping();
        if !scene.saved.has_matched {
            scene.edits.set(&parameters.match_by, MatchBy::Spectrum);
        }
    }
    let meanings = [
        "Brings each attribute that has no target to the reference's value. With Partials and a single line, it morphs the harmonics.",
        "A smooth EQ toward the reference's long-term spectrum.",
    ];
    scene.saved.has_matched |= row(ui, &mut body, |ui| {
        ui.label(RichText::new("by").font(theme::MEDIUM).color(theme::DIM));
        control::choice(ui, &parameters.match_by, &meanings, scene.edits)
    });
}
