//! The editor's pages.

pub mod compact;
mod descriptors;
mod hardness;
mod map;
mod room;
mod shape;
mod timbre;
mod tracks;
mod words;

use egui::{ComboBox, Rect, Response, Ui, WidgetInfo};

use super::widgets::layout::describe;
use super::{Scene, theme};
use crate::analysis::Measure;
use crate::parameters::state::View;

pub const TABS: [(View, &str); 7] = [
    (View::Hardness, "Hardness"),
    (View::Shape, "Shape"),
    (View::Tracks, "Tracks"),
    (View::Timbre, "Timbre"),
    (View::Descriptors, "Descriptors"),
    (View::Map, "Map"),
    (View::Room, "Room"),
];

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    match scene.saved.view {
        View::Hardness => hardness::show(ui, area, scene),
        View::Shape => shape::show(ui, area, scene),
        View::Tracks => tracks::show(ui, area, scene),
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

/// A list of `measures`, which screen readers know as `name`.
fn choose_measure(
    ui: &mut Ui,
    name: &str,
    chosen: &mut Measure,
    measures: impl Iterator<Item = Measure>,
) {
    let list = ComboBox::from_id_salt(name).width(104.0).height(320.0).truncate();
    let shown = list.selected_text(chosen.label()).show_ui(ui, |ui| {
        for measure in measures {
            ui.selectable_value(chosen, measure, measure.label()).on_hover_text(measure.meaning());
        }
    });
    shown.response.widget_info(|| WidgetInfo::labeled(egui::Role::ComboBox, true, name));
}

/// Those that are scored in points.
fn attributes() -> impl Iterator<Item = Measure> + Clone {
    crate::analysis::Group::Attributes.measures().filter(|measure| measure.is_in_points())
}
