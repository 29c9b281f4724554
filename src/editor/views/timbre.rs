//! All the attributes at a glance, and the words that stand out.

use egui::{Align2, Rect, Ui};

use super::selectable_row;
use crate::analysis::{Group, Measure};
use crate::editor::widgets::bar::Bar;
use crate::editor::widgets::history;
use crate::editor::widgets::layout::{
    above, beside, card, columns, cut_bottom, cut_left, cut_right, cut_top, dimmed, rows,
};
use crate::editor::widgets::readout::{self, glide};
use crate::editor::widgets::scale::Scale;
use crate::editor::widgets::target::Standing;
use crate::editor::{Scene, theme};

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (top, bottom) = above(area, 0.64);
    let (left, right) = beside(top, 0.56);
    attributes(ui, left, scene);
    let body = card(ui, right, "In words").1;
    dimmed(ui, scene.snapshot.is_held, |ui| words(ui, body, scene));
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
    let measures: Vec<Measure> = super::attributes().collect();
    Scale::of(Measure::Hardness).draw_columns(ui.painter(), bars);
    for (row, &measure) in rows(area, measures.len()).zip(&measures) {
        let now = glide(ui, measure, scene.snapshot.input.short_term.get(measure));
        let value = readout::points(now);
        selectable_row(ui, row, measure, &value, scene);
        let bar = Bar::new(ui.painter(), row.intersect(bars), Scale::of(measure));
        bar.reference(scene.reference(measure));
        let achieved = Standing::of(ui, scene, measure).achieved;
        bar.compare(now, achieved);
        let overall = &scene.output().unwrap_or(&scene.snapshot.input).integrated;
        bar.notch(overall.get(measure), theme::TEXT);
        if scene.output().is_some() {
            let (place, text) = (row.intersect(outputs).right_center(), readout::points(achieved));
            ui.painter().text(place, Align2::RIGHT_CENTER, text, theme::LARGE, theme::OUTPUT);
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
            theme::LARGE,
            if scene.output().is_some() { theme::INPUT } else { theme::TEXT },
        );
    }
}

fn words(ui: &Ui, mut area: Rect, scene: &mut Scene) {
    const COLUMNS: usize = 3;
    let reading = scene.snapshot.input.short_term.clone();
    let leading: Vec<_> = reading.leading_words().into_iter().map(Measure::key).collect();
    let (headline, colour) = match reading.get(Measure::F0) {
        None => ("Words need a single pitch.".into(), theme::DIM),
        Some(_) if leading.is_empty() => ("No word stands out.".into(), theme::DIM),
        Some(_) => (leading.join(", "), theme::INPUT),
    };
    ui.painter().text(
        cut_top(&mut area, 30.0).left_top(),
        Align2::LEFT_TOP,
        headline,
        theme::LARGE,
        colour,
    );
    ui.painter().text(
        cut_bottom(&mut area, 18.0).left_center(),
        Align2::LEFT_CENTER,
        "* a weak or incomplete model",
        theme::SMALL,
        theme::DIM,
    );

    let words: Vec<Measure> = Group::Words.measures().collect();
    let cells = columns(area.expand2(egui::vec2(6.0, 0.0)), COLUMNS)
        .flat_map(|column| rows(column.shrink2(egui::vec2(6.0, 0.0)), words.len() / COLUMNS));
    for (mut cell, &word) in cells.zip(&words) {
        let score = glide(ui, word, reading.get(word));
        selectable_row(ui, cell, word, &readout::points(score), scene);
        let (name, colours) = match word.caveat() {
            Some(_) => (format!("{}*", word.key()), (theme::DIM, theme::INPUT.gamma_multiply(0.4))),
            None => (word.key().into(), (theme::TEXT, theme::INPUT)),
        };
        ui.painter().text(
            cut_left(&mut cell, 54.0).left_center(),
            Align2::LEFT_CENTER,
            name,
            theme::SMALL,
            colours.0,
        );
        Bar::new(ui.painter(), cell, Scale::of(word)).fill(score, colours.1);
    }
}
