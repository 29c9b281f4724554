//! The descriptors and standard units, beside the live spectrum.

use egui::{Align, Align2, DragValue, Layout, Rect, Ui, pos2};

use super::selectable_row;
use crate::analysis::Measure;
use crate::analysis::measure::Family;
use crate::editor::widgets::layout::{above, beside, card, cut_bottom, cut_top, rows, within};
use crate::editor::widgets::readout::{NO_READING, steady};
use crate::editor::widgets::{history, spectrum};
use crate::editor::{Scene, theme};
use crate::plugin::state::FULL_SCALE_DB_SPL;

const PAGES: [(&str, &[Family]); 5] = [
    ("Spectrum", &[Family::Spectrum]),
    ("Harmonics", &[Family::Harmonic]),
    ("Envelope", &[Family::Envelope]),
    ("Track", &[Family::TimbreTrack, Family::Recurrence]),
    ("Level", &[Family::Loudness]),
];
const TALLEST_ROW: f32 = 32.0;

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (left, right) = beside(area, 0.5);
    let (top, bottom) = above(right, 0.55);
    list(ui, card(ui, left, "Descriptors").1, scene);
    spectrum::show(ui, card(ui, top, "Spectrum").1, scene);
    history::show(ui, bottom, scene, scene.saved.history);
}

fn list(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let page = &mut scene.saved.descriptor_page;
    within(ui, cut_top(&mut area, 30.0), Layout::left_to_right(Align::Min), |ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        ui.spacing_mut().button_padding.x = 7.0;
        PAGES
            .iter()
            .enumerate()
            .for_each(|(index, (name, _))| _ = ui.selectable_value(page, index, *name));
    });
    let families = PAGES.get(*page).unwrap_or(&PAGES[0]).1;
    scene.shows_costly |= families.contains(&Family::Recurrence);
    let is_level = families.contains(&Family::Loudness);
    if is_level {
        within(ui, cut_bottom(&mut area, 32.0), Layout::left_to_right(Align::Center), |ui| {
            let label = ui.label("A full-scale sine stands for");
            ui.add(
                DragValue::new(&mut scene.saved.full_scale_db_spl)
                    .range(FULL_SCALE_DB_SPL)
                    .speed(0.2)
                    .fixed_decimals(1)
                    .suffix(" dB SPL"),
            )
            .labelled_by(label.id);
        });
    }

    let columns = [0.62, 0.8, 1.0].map(|share| area.left() + share * area.width());
    let heading = cut_top(&mut area, 20.0).center().y;
    for (x, name) in columns.into_iter().zip(["Now", if is_level { "" } else { "IQR" }, "Overall"])
    {
        ui.painter().text(pos2(x, heading), Align2::RIGHT_CENTER, name, theme::SMALL, theme::DIM);
    }
    let measures: Vec<Measure> = Measure::ALL
        .iter()
        .copied()
        .filter(|measure| families.contains(&measure.family()))
        .collect();
    let area = area.with_max_y(area.bottom().min(area.top() + TALLEST_ROW * measures.len() as f32));
    for (row, &measure) in rows(area, measures.len()).zip(&measures) {
        let (now, overall) = (&scene.snapshot.short_term, &scene.snapshot.integrated);
        let values = steady(
            ui,
            measure,
            [now.get(measure), now.interquartile_range(measure), overall.get(measure)],
        );
        let texts =
            values.map(|value| value.map_or(NO_READING.into(), |value| measure.format(value)));
        selectable_row(ui, row, measure, &texts[0], scene);
        let painter = ui.painter();
        let label = painter.text(
            row.left_center(),
            Align2::LEFT_CENTER,
            measure.label(),
            theme::MEDIUM,
            theme::TEXT,
        );
        painter.text(
            pos2(label.right() + 5.0, row.center().y),
            Align2::LEFT_CENTER,
            measure.unit(),
            theme::SMALL,
            theme::DIM,
        );
        for (column, (text, colour)) in
            texts.into_iter().zip([theme::INPUT, theme::DIM, theme::TEXT]).enumerate()
        {
            if !(is_level && column == 1) {
                painter.text(
                    pos2(columns[column], row.center().y),
                    Align2::RIGHT_CENTER,
                    text,
                    theme::MEDIUM,
                    colour,
                );
            }
        }
    }
}
