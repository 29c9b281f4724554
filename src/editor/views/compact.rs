//! The meter alone, for many instances side by side.

use egui::{Align, Layout, Rect, Ui, vec2};

use crate::editor::widgets::gauge;
use crate::editor::widgets::layout::{GAP, cut_bottom, cut_top, within};
use crate::editor::{Scene, footer, header, size};

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let mut area = area.shrink2(vec2(GAP, 6.0));
    within(ui, cut_top(&mut area, 24.0), Layout::left_to_right(Align::Center), |ui| {
        header::mode(ui, scene);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui.button("Expand").clicked() {
                size::expand(ui, scene);
            }
            if ui.button("Reset").clicked() {
                scene.shared.reset();
            }
        });
    });
    within(ui, cut_bottom(&mut area, 16.0), Layout::top_down(Align::Center), |ui| {
        footer::status_label(ui, scene)
    });
    gauge::show(ui, area, scene);
}
