//! The descriptors and standard units, beside the live spectrum.

use egui::{Align, Align2, DragValue, Layout, Rect, Ui, pos2};

use crate::analysis::Measure;
use crate::analysis::measure::Family;
use crate::editor::widgets::layout::{GAP, above, beside, card, cut_bottom, cut_top, rows, within};
use crate::editor::widgets::measure::selectable_row;
use crate::editor::widgets::readout::{NO_READING, steady};
use crate::editor::widgets::{history, spectrum};
use crate::editor::{Scene, size, theme, wording};
use crate::parameters::state::FULL_SCALE_DB_SPL;

const PAGES: [(&str, &[Family]); 5] = [
    ("Spectrum", &[Family::Spectrum]),
    ("Harmonics", &[Family::Harmonic]),
    ("Envelope", &[Family::Envelope]),
    ("Track", &[Family::TimbreTrack, Family::Recurrence]),
    ("Level", &[Family::Loudness]),
];
const TALLEST_ROW: f32 = 40.0;
/// In a large window all pages are shown, in these columns.
const COLUMNS: [&[usize]; 2] = [&[0, 2, 4], &[1, 3]];

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let is_large = size::is_large(area) && area.height() > 860.0;
    let (left, right) = beside(area, if is_large { 0.56 } else { 0.5 });
    let (top, bottom) = above(right, 0.55);
    if is_large {
        let (first, second) = beside(left, 0.5);
        [first, second]
            .into_iter()
            .zip(COLUMNS)
            .for_each(|(area, pages)| column(ui, area, pages, scene));
    } else {
        paged(ui, card(ui, left, "Descriptors of the input").1, scene);
    }
    spectrum::show(ui, card(ui, top, "Spectrum").1, scene);
    history::show(ui, bottom, scene, scene.saved.history);
}

fn measures(families: &[Family]) -> Vec<Measure> {
    Measure::ALL.iter().copied().filter(|measure| families.contains(&measure.family())).collect()
}

fn column(ui: &mut Ui, mut area: Rect, pages: &[usize], scene: &mut Scene) {
    // A card's headings take about the room of three rows.
    let weight =
        |page: &usize| measures(PAGES[*page].1).len() as f32 + if *page == 4 { 4.0 } else { 2.5 };
    let unit = (area.height() + GAP) / pages.iter().map(weight).sum::<f32>();
    for page in pages {
        let (name, families) = PAGES[*page];
        let part = cut_top(&mut area, unit * weight(page));
        list(ui, card(ui, part.with_max_y(part.bottom() - GAP), name).1, families, scene);
    }
}

fn paged(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let page = &mut scene.saved.descriptor_page;
    within(ui, cut_top(&mut area, 30.0), Layout::left_to_right(Align::Min), |ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        ui.spacing_mut().button_padding.x = 7.0;
        PAGES
            .iter()
            .enumerate()
            .for_each(|(index, (name, _))| _ = ui.selectable_value(page, index, *name));
    });
    list(ui, area, PAGES.get(scene.saved.descriptor_page).unwrap_or(&PAGES[0]).1, scene);
}

fn list(ui: &mut Ui, mut area: Rect, families: &[Family], scene: &mut Scene) {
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
    for (x, name) in
        columns.into_iter().zip(["Now", if is_level { "" } else { "Varies by" }, "Overall"])
    {
        ui.painter().text(pos2(x, heading), Align2::RIGHT_CENTER, name, theme::SMALL, theme::DIM);
    }
    let measures = measures(families);
    let now_colour =
        theme::INPUT.gamma_multiply(if scene.snapshot.is_held { theme::FADED } else { 1.0 });
    let area = area.with_max_y(area.bottom().min(area.top() + TALLEST_ROW * measures.len() as f32));
    for (row, &measure) in rows(area, measures.len()).zip(&measures) {
        let (now, overall) = (&scene.snapshot.input.short_term, &scene.snapshot.input.integrated);
        let values = steady(
            ui,
            measure,
            [now.get(measure), now.interquartile_range(measure), overall.get(measure)],
        );
        let texts = values
            .map(|value| value.map_or(NO_READING.into(), |value| wording::value(measure, value)));
        selectable_row(ui, row, measure, &texts[0], scene);
        let painter = ui.painter();
        let label = painter.text(
            row.left_center(),
            Align2::LEFT_CENTER,
            wording::name(measure),
            theme::MEDIUM,
            theme::TEXT,
        );
        painter.text(
            pos2(label.right() + 5.0, row.center().y),
            Align2::LEFT_CENTER,
            wording::unit(measure),
            theme::SMALL,
            theme::DIM,
        );
        for (column, (text, colour)) in
            texts.into_iter().zip([now_colour, theme::DIM, theme::TEXT]).enumerate()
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
