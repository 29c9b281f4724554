//! AUDESSY mode: the targets, the curve that meets them, and how it is applied.

use egui::{Align, Align2, Layout, Rect, Ui};

use crate::analysis::measure::Family;
use crate::editor::widgets::layout::{
    GAP, beside, card, columns, cut_bottom, cut_left, cut_top, rows, within,
};
use crate::editor::widgets::{control, curve, target};
use crate::editor::{Scene, reference, theme};

const PAGES: [(&str, &[Family]); 2] =
    [("Attributes", &[Family::Hardness, Family::Attributes]), ("Spectrum", &[Family::Spectrum])];
const TALLEST_ROW: f32 = 64.0;

pub fn show(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let strip = cut_bottom(&mut area, 92.0);
    cut_bottom(&mut area, GAP);
    let (left, mut right) = beside(area, 0.645);
    let reference_area = cut_bottom(&mut right, reference::HEIGHT);
    cut_bottom(&mut right, GAP);
    targets(ui, left, scene);
    curve::show(ui, card(ui, right, "Gain").1, scene);
    reference::show(ui, reference_area, scene);
    controls(ui, strip, scene);
}

fn targets(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (heading, mut body) = card(ui, area, "Targets");
    let parameters = scene.parameters;
    let on_page = |families: &'static [Family]| {
        parameters.targets.iter().filter(move |target| families.contains(&target.measure.family()))
    };
    within(ui, heading, Layout::left_to_right(Align::Center), |ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        ui.spacing_mut().button_padding.y = 2.0;
        for (index, (name, families)) in PAGES.into_iter().enumerate() {
            // A page says how many of its targets are in use, so that none works unseen.
            let active = on_page(families)
                .filter(|target| target.control.value() != Default::default())
                .count();
            ui.selectable_value(
                &mut scene.saved.target_page,
                index,
                if active > 0 { format!("{name} · {active}") } else { name.into() },
            );
        }
    });
    let [.., source, asked, achieved] = target::columns(cut_top(&mut body, 20.0));
    for (column, name, colour) in [
        (source, "In", theme::INPUT),
        (asked, "Target", theme::TARGET),
        (achieved, "Out", theme::OUTPUT),
    ] {
        ui.painter().text(column.center(), Align2::CENTER_CENTER, name, theme::SMALL, colour);
    }
    let shown: Vec<_> =
        on_page(PAGES.get(scene.saved.target_page).unwrap_or(&PAGES[0]).1).collect();
    let body = body.with_max_y(body.bottom().min(body.top() + TALLEST_ROW * shown.len() as f32));
    rows(body, shown.len())
        .zip(shown)
        .for_each(|(row, parameters)| target::row(ui, row, scene, parameters));
}

fn controls(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    ui.painter().rect_filled(area, 6, theme::CARD);
    let (mut area, parameters) = (area.shrink2(egui::vec2(12.0, 6.0)), scene.parameters);
    let knobs = [
        (&parameters.amount, "How much of the way to the targets to go."),
        (
            &parameters.response,
            "How long the source is averaged. Short pins every frame to the target; long moves the average and leaves the playing alone.",
        ),
        (&parameters.mix, "The share of the shaped signal. The dry one is delayed to match."),
        (&parameters.output, "The output's level."),
    ];
    let width = 0.5 * area.width();
    for (cell, (parameter, meaning)) in columns(cut_left(&mut area, width), knobs.len()).zip(knobs)
    {
        control::knob(ui, cell.shrink2(egui::vec2(2.0, 0.0)), parameter, meaning, scene.edits);
    }
    cut_left(&mut area, 2.0 * GAP);
    within(
        ui,
        cut_left(&mut area, 140.0).shrink2(egui::vec2(0.0, 6.0)),
        Layout::top_down(Align::Min),
        |ui| {
            control::toggle(
                ui,
                &parameters.match_loudness,
                "Keep the output as loud as the input.",
                scene.edits,
            );
            control::toggle(
                ui,
                &parameters.difference,
                "Listen to what is being added and taken away.",
                scene.edits,
            );
            control::toggle(
                ui,
                &parameters.bypass,
                "Pass the input, with the same latency.",
                scene.edits,
            );
        },
    );
}
