//! The editor's pages.

pub mod compact;
mod descriptors;
mod hardness;
mod map;
mod room;
mod shape;
mod timbre;

use egui::{Rect, Response, Ui};

use super::widgets::layout::describe;
use super::{Scene, theme};
use crate::analysis::Measure;
use crate::plugin::state::View;

pub const TABS: [(View, &str); 6] = [
    (View::Hardness, "Hardness"),
    (View::Shape, "Shape"),
    (View::Timbre, "Timbre"),
    (View::Descriptors, "Descriptors"),
    (View::Map, "Map"),
    (View::Room, "Room"),
];

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    match scene.saved.view {
        View::Hardness => hardness::show(ui, area, scene),
        View::Shape => shape::show(ui, area, scene),
        View::Map => map::show(ui, area, scene),
        View::Room => room::show(ui, area, scene),
        View::Timbre => timbre::show(ui, area, scene),
        View::Descriptors => descriptors::show(ui, area, scene),
    }
}

/// Makes `row` explain `measure`, and show its history when clicked.
fn selectable_row(
    ui: &Ui,
    row: Rect,
    measure: Measure,
    value: &str,
    scene: &mut Scene,
) -> Response {
    let response = describe(ui, row, &format!("{} {value}", measure.label()), measure.meaning());
    if response.clicked() {
        scene.saved.history = measure;
    }
    if response.hovered() || scene.saved.history == measure {
        ui.painter().rect_filled(row.expand2(egui::vec2(6.0, 0.0)), 4, theme::SELECTED);
    }
    response
}
