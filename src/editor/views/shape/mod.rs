//! This track, unfolded: all targets, and how they are met.

pub mod display;
mod targets;
pub mod timing;
mod zones;

use egui::{Align, Layout, Rect, Ui, vec2};

use crate::editor::widgets::layout::{
    GAP, beside, card, columns, cut_bottom, cut_right, dimmed, knob_area, within,
};
use crate::editor::widgets::{control, gauge, history, shaping};
use crate::editor::{Scene, size, theme};

const OUTPUT_HEIGHT: f32 = 102.0;
/// Less than this has room for the spectrum, and not for the history too.
const HEIGHT_FOR_BOTH: f32 = 300.0;

pub fn show(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let is_large = size::is_large(area);
    let side_width = (0.27 * area.width()).clamp(252.0, 360.0);
    let mut side = cut_right(&mut area, side_width);
    cut_right(&mut area, GAP);
    if is_large {
        let body =
            card(ui, cut_bottom(&mut side, 0.33 * area.height()), scene.attribute().label()).1;
        gauge::show(ui, body, scene);
        cut_bottom(&mut side, GAP);
    }
    let output_height = (0.3 * side.height()).clamp(OUTPUT_HEIGHT, 200.0);
    output(ui, cut_bottom(&mut side, output_height), scene);
    cut_bottom(&mut side, GAP);
    timing::show(ui, side, scene);

    let targets_height =
        targets::least_height(scene).max(if shaping::followed(scene).is_some() && !is_large {
            0.0
        } else {
            0.42 * area.height()
        });
    let area_height = area.height();
    let bottom = cut_bottom(&mut area, targets_height);
    cut_bottom(&mut area, GAP);
    let followed = shaping::followed(scene);
    if is_large {
        let (left, right) = beside(bottom, 0.58);
        targets::show(ui, left, scene);
        history::show(ui, right, scene, followed.unwrap_or(targets::leading(scene)));
    } else {
        targets::show(ui, bottom, scene);
        if let Some(measure) = followed.filter(|_| area.height() > HEIGHT_FOR_BOTH) {
            let lower = cut_bottom(&mut area, 0.46 * (area_height - targets_height));
            history::show(ui, lower, scene, measure);
            cut_bottom(&mut area, GAP);
        }
    }
    display::show(ui, area, scene, true);
}

fn output(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    ui.painter().rect_filled(area, 6, theme::CARD);
    let (mut area, parameters) = (area.shrink2(vec2(12.0, 5.0)), scene.parameters);
    let why_idle = (!scene.is_shaping()).then_some(timing::IN_METER_MODE);
    within(ui, cut_bottom(&mut area, 22.0), Layout::left_to_right(Align::Center), |ui| {
        dimmed(ui, why_idle.is_some(), |ui| {
            let toggles = [
                (&parameters.match_loudness, "Keep the output as loud as the input."),
                (&parameters.difference, "Listen to what is being added and taken away."),
            ];
            toggles.into_iter().for_each(|(toggle, meaning)| {
                _ = control::toggle(ui, toggle, meaning, scene.edits)
            });
        })
    });
    let knobs = [
        (&parameters.amount, "How much of the way to the targets to go."),
        (&parameters.mix, "The share of the shaped signal. The dry one is delayed to match."),
        (&parameters.output, "The output's level."),
    ];
    for (cell, (parameter, meaning)) in columns(area, knobs.len()).zip(knobs) {
        control::knob(ui, knob_area(cell), parameter, meaning, why_idle, scene.edits);
    }
}
