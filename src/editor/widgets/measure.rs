//! Ways to choose a measure.

use egui::{ComboBox, Rect, Response, Ui, WidgetInfo};

use super::layout::describe;
use crate::analysis::Measure;
use crate::editor::{Scene, theme, wording};

/// Makes `row` explain `measure`, and show its history when clicked.
pub fn selectable_row(
    ui: &Ui,
    row: Rect,
    measure: Measure,
    value: &str,
    scene: &mut Scene,
) -> Response {
    let response =
        describe(ui, row, &format!("{} {value}", wording::name(measure)), measure.meaning());
    if response.clicked() {
        scene.saved.history = measure;
    }
    if response.hovered() || scene.saved.history == measure {
        ui.painter().rect_filled(row.expand2(egui::vec2(6.0, 0.0)), 4, theme::SELECTED);
    }
    response
}

/// A list of `measures`, which screen readers know as `name`.
pub fn choose_measure(
    ui: &mut Ui,
    name: &str,
    chosen: &mut Measure,
    measures: impl Iterator<Item = Measure>,
) {
    let list = ComboBox::from_id_salt(name).width(104.0).height(320.0).truncate();
    let shown = list.selected_text(wording::name(*chosen)).show_ui(ui, |ui| {
        for measure in measures {
            ui.selectable_value(chosen, measure, wording::name(measure))
                .on_hover_text(measure.meaning());
        }
    });
    shown.response.widget_info(|| WidgetInfo::labeled(egui::Role::ComboBox, true, name));
}

/// Those that are scored in points.
pub fn attributes() -> impl Iterator<Item = Measure> + Clone {
    crate::analysis::Group::Attributes.measures().filter(|measure| measure.is_in_points())
}
