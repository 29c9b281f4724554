//! The targets, a page at a time.

use egui::{Align, Align2, Layout, Rect, Ui};

use crate::analysis::Measure;
use crate::analysis::measure::{Family, TARGETS};
use crate::analysis::partials::harmonics::Unpitched;
use crate::audessy::{Control, Engine};
use crate::editor::widgets::layout::{card, cut_top, rows, within};
use crate::editor::widgets::readout::steady;
use crate::editor::widgets::{target, word};
use crate::editor::{Scene, theme};

const PAGES: [(&str, &[Family]); 5] = [
    ("Attributes", &[Family::Hardness, Family::Attributes]),
    ("Spectrum", &[Family::Spectrum]),
    ("Harmonics", &[Family::Harmonic]),
    ("Words", &[Family::Words]),
    ("Envelope", &[Family::Envelope]),
];
const TALLEST_ROW: f32 = 64.0;
const SHORTEST_ROW: f32 = 21.0;
const HEADINGS_HEIGHT: f32 = 56.0;

fn families(scene: &Scene) -> &'static [Family] {
    PAGES.get(scene.saved.target_page).unwrap_or(&PAGES[0]).1
}

pub fn least_height(scene: &Scene) -> f32 {
    let rows = TARGETS.iter().filter(|target| families(scene).contains(&target.family())).count();
    HEADINGS_HEIGHT + SHORTEST_ROW * rows as f32
}

/// The first measure that has a target, or else hardness.
pub fn leading(scene: &Scene) -> Measure {
    let mut targets = scene.parameters.targets.iter();
    let moved =
        targets.find(|target| matches!(target.control.value(), Control::Set | Control::Shift));
    moved.map_or(Measure::Hardness, |target| target.measure)
}

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let (heading, mut body) = card(ui, area, "Targets");
    let parameters = scene.parameters;
    let on_page = |families: &'static [Family]| {
        parameters.targets.iter().filter(move |target| families.contains(&target.measure.family()))
    };
    within(ui, heading, Layout::left_to_right(Align::Center), |ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        ui.spacing_mut().button_padding = egui::vec2(5.0, 2.0);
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
    let families = families(scene);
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
