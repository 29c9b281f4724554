//! The meter alone, for many instances side by side.

use egui::{Align, Layout, Rect, Ui, vec2};

use crate::editor::widgets::layout::{GAP, cut_bottom, cut_top, within};
use crate::editor::widgets::{gauge, levels};
use crate::editor::{Scene, footer, header, notices, presets, size};

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let mut area = area.shrink2(vec2(GAP, 6.0));
    let (first, second) = (cut_top(&mut area, 24.0), cut_top(&mut area, 26.0));
    within(ui, first, Layout::left_to_right(Align::Center), |ui| {
        ui.spacing_mut().button_padding.x = 6.0;
        header::mode(ui, scene);
        header::bypass(ui, scene);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui.button("Expand").clicked() {
                size::expand(ui, scene);
            }
        });
    });
    within(ui, second.with_min_y(second.top() + 4.0), Layout::left_to_right(Align::Center), |ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.spacing_mut().button_padding = vec2(6.0, 3.0);
        presets::chooser(ui, second.width() - 112.0, scene);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| footer::reset_button(ui, scene));
    });
    let levels = cut_bottom(&mut area, levels::HEIGHT);
    levels::show(ui, levels.with_max_x(levels.right() - GAP), scene.shared);
    let area = notices::show(ui, area, scene);
    gauge::show(ui, area, scene);
}
