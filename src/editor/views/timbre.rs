//! All the attributes at a glance, and in words.

use egui::{Align2, Rect, Ui};

use super::words;
use crate::analysis::Measure;
use crate::editor::widgets::bar::Bar;
use crate::editor::widgets::history;
use crate::editor::widgets::layout::{
    above, beside, card, cut_bottom, cut_left, cut_right, dimmed, rows,
};
use crate::editor::widgets::measure::{self, selectable_row};
use crate::editor::widgets::readout::{self, glide};
use crate::editor::widgets::scale::Scale;
use crate::editor::widgets::target::TargetValues;
use crate::editor::{Scene, theme};

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (top, bottom) = above(area, 0.64);
    let (left, right) = beside(top, 0.56);
    attributes(ui, left, scene);
    words::show(ui, right, scene);
    history::show(ui, bottom, scene, scene.saved.history);
}

pub fn attributes(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let title = if scene.output().is_some() { "Attributes, in and out" } else { "Attributes" };
    let body = card(ui, area, title).1;
    dimmed(ui, scene.snapshot.is_held, |ui| attribute_rows(ui, body, scene));
}

fn attribute_rows(ui: &Ui, mut area: Rect, scene: &mut Scene) {
    cut_bottom(&mut area, 18.0);
    let mut bars = area;
    let outputs = cut_right(&mut bars, if scene.output().is_some() { 34.0 } else { 0.0 });
    let (labels, values) = (cut_left(&mut bars, 88.0), cut_right(&mut bars, 44.0));
    let measures: Vec<Measure> = measure::attributes().collect();
    Scale::of(Measure::Hardness).draw_columns(ui.painter(), bars);
    let font = if area.height() > 160.0 { theme::LARGE } else { theme::MEDIUM };
    for (row, &measure) in rows(area, measures.len()).zip(&measures) {
        let now = glide(ui, measure, scene.snapshot.input.short_term.get(measure));
        let value = readout::points(now);
        selectable_row(ui, row, measure, &value, scene);
        let bar = Bar::new(ui.painter(), row.intersect(bars), Scale::of(measure));
        bar.reference(scene.reference(measure));
        let achieved = TargetValues::of(ui, scene, measure).achieved;
        bar.compare(now, achieved);
        let overall = &scene.output().unwrap_or(&scene.snapshot.input).integrated;
        bar.notch(overall.get(measure), theme::TEXT);
        if scene.output().is_some() {
            let (place, text) = (row.intersect(outputs).right_center(), readout::points(achieved));
            ui.painter().text(place, Align2::RIGHT_CENTER, text, font.clone(), theme::OUTPUT);
        }
        ui.painter().text(
            row.intersect(labels).left_center(),
            Align2::LEFT_CENTER,
            measure.label(),
            theme::BODY,
            theme::TEXT,
        );
        ui.painter().text(
            row.intersect(values).right_center(),
            Align2::RIGHT_CENTER,
            value,
            font.clone(),
            if scene.output().is_some() { theme::INPUT } else { theme::TEXT },
        );
    }
}
