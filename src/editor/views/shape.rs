//! AUDESSY mode: the targets, the curve that meets them, and how it is applied.

use egui::{Align, Align2, Layout, Rect, Ui};

use crate::analysis::measure::Family;
use crate::analysis::partials::harmonics::Unpitched;
use crate::audessy::Engine;
use crate::editor::widgets::layout::{
    GAP, beside, card, columns, cut_bottom, cut_left, cut_top, rows, within,
};
use crate::editor::widgets::readout::steady;
use crate::editor::widgets::{control, curve, target, timing, word};
use crate::editor::{Scene, reference, theme};

const PAGES: [(&str, &[Family]); 4] = [
    ("Attributes", &[Family::Hardness, Family::Attributes]),
    ("Spectrum", &[Family::Spectrum]),
    ("Harmonics", &[Family::Harmonic]),
    ("Words", &[Family::Words]),
];
const TALLEST_ROW: f32 = 64.0;

pub fn show(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let strip = cut_bottom(&mut area, 92.0);
    cut_bottom(&mut area, GAP);
    let (left, mut right) = beside(area, 0.645);
    let reference_area = cut_bottom(&mut right, reference::HEIGHT);
    cut_bottom(&mut right, GAP);
    timing::show(ui, cut_top(&mut right, timing::HEIGHT), scene);
    cut_top(&mut right, GAP);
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
            let words = if families == [Family::Words] {
                scene.settings.words.iter().flatten().count()
            } else {
                0
            };
            let active = words
                + on_page(families)
                    .filter(|target| target.control.value() != Default::default())
                    .count();
            ui.selectable_value(
                &mut scene.saved.target_page,
                index,
                if active > 0 { format!("{name} · {active}") } else { name.into() },
            );
        }
    });
    let families = PAGES.get(scene.saved.target_page).unwrap_or(&PAGES[0]).1;
    let heading = cut_top(&mut body, 20.0);
    if matches!(families, [Family::Harmonic | Family::Words]) {
        let (text, colour) = pitch_status(ui, scene);
        ui.painter().text(heading.left_center(), Align2::LEFT_CENTER, text, theme::SMALL, colour);
    }
    let [.., source, asked, achieved] = target::columns(heading);
    for (column, name, colour) in [
        (source, "In", theme::INPUT),
        (asked, "Target", theme::TARGET),
        (achieved, "Out", theme::OUTPUT),
    ] {
        ui.painter().text(column.center(), Align2::CENTER_CENTER, name, theme::SMALL, colour);
    }
    if families == [Family::Words] {
        let slots = rows(body.with_max_y(body.top() + 2.0 * TALLEST_ROW), 2);
        return slots
            .zip(&parameters.words)
            .for_each(|(row, slot)| word::row(ui, row, scene, slot));
    }
    let shown: Vec<_> = on_page(families).collect();
    let body = body.with_max_y(body.bottom().min(body.top() + TALLEST_ROW * shown.len() as f32));
    rows(body, shown.len())
        .zip(shown)
        .for_each(|(row, parameters)| target::row(ui, row, scene, parameters));
}

/// Whether harmonic targets are in force, and if not, why.
fn pitch_status(ui: &Ui, scene: &Scene) -> (&'static str, egui::Color32) {
    let unpitched = scene
        .snapshot
        .shaping
        .as_ref()
        .map_or(Some(Unpitched::Silent), |shaping| shaping.report.unpitched);
    match steady(ui, "pitch", unpitched) {
        _ if scene.settings.engine != Engine::Partials => {
            ("These use the Partials engine.", theme::DIM)
        }
        Some(Unpitched::Silent) => ("Waiting for a note.", theme::DIM),
        Some(Unpitched::Noisy) => ("Faded out: the sound has no pitch.", theme::WARNING),
        Some(Unpitched::Polyphonic) => ("Faded out: this is not a single note.", theme::WARNING),
        None => ("Following a note.", theme::DIM),
    }
}

fn controls(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    ui.painter().rect_filled(area, 6, theme::CARD);
    let (mut area, parameters) = (area.shrink2(egui::vec2(12.0, 6.0)), scene.parameters);
    let knobs = [
        (&parameters.amount, "How much of the way to the targets to go."),
        (&parameters.range, "The most that any band is raised or lowered, make-up gain included."),
        (&parameters.focus_low, "All below this is left flat."),
        (&parameters.focus_high, "All above this is left flat."),
        (
            &parameters.response,
            "In Follow, how long the source is averaged. Short pins every frame to the target; long moves the average and leaves the playing alone.",
        ),
        (&parameters.mix, "The share of the shaped signal. The dry one is delayed to match."),
        (&parameters.output, "The output's level."),
        (&parameters.ceiling_level, "With Ceiling on, the highest true peak that is let out."),
        (
            &parameters.residual,
            "With the Partials engine, the level of all that is not a partial, such as attacks and breath.",
        ),
    ];
    let width = area.width() - 268.0;
    for (cell, (parameter, meaning)) in columns(cut_left(&mut area, width), knobs.len()).zip(knobs)
    {
        control::knob(ui, cell.shrink2(egui::vec2(2.0, 0.0)), parameter, meaning, scene.edits);
    }
    cut_left(&mut area, GAP);
    within(
        ui,
        cut_left(&mut area, 134.0).shrink2(egui::vec2(0.0, 6.0)),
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
    within(ui, area.shrink2(egui::vec2(0.0, 4.0)), Layout::top_down(Align::Min), |ui| {
        let meaning = "Limit true peaks to the ceiling's level. It adds about 2 ms of latency.";
        control::toggle(ui, &parameters.ceiling, meaning, scene.edits);
        ui.spacing_mut().button_padding.x = 5.0;
        ui.label(egui::RichText::new("Engine").font(theme::SMALL).color(theme::DIM));
        let meanings = [
            "Band gains and transient shaping, for any material.",
            "Also resynthesises the partials of single notes. It adds 50 ms of latency.",
        ];
        ui.horizontal(|ui| control::choice(ui, &parameters.engine, &meanings, scene.edits));
    });
}
