//! The help panel.

use egui::{Grid, Label, Modal, RichText, ScrollArea, Ui};

use super::{Scene, theme};

const TOPICS: [(&str, &str); 7] = [
    (
        "Hardness",
        "How hard a sound seems, from 0 to 100. A synth pad or a soft, deep kick is about 30. A gently struck tom or a guitar chord is about 50. A snare or a cowbell is about 70. Mixes often lie from 50 to 65.",
    ),
    ("Meter", "Only measures. The audio passes untouched."),
    (
        "AUDESSY",
        "Audio Descriptive Synthesis (Kazazis 2014). You ask for values, and it finds the smallest change of tone and attack that gives them. It can raise peaks, so watch the output level or turn on Ceiling.",
    ),
    (
        "Colours",
        "Blue is what comes in, and orange what goes out. Pink is a target, and green the reference. Dim readings are the last ones before the sound stopped.",
    ),
    (
        "Levels",
        "True peaks, with the highest in dBTP. The light holds once one has passed 0. Click to clear it.",
    ),
    (
        "Controls",
        "Drag or scroll, with Shift for fine steps. Double-click to reset, click a value to type one, or right-click for a menu. A dim control has no effect now.",
    ),
    ("Tracks", "Lists every Mohs that the host runs in one process with this one."),
];

pub fn show(ui: &Ui, scene: &mut Scene) {
    if !scene.session.shows_help {
        return;
    }
    let room = ui.max_rect().size();
    let modal = Modal::new(ui.scope_id().with("help")).show(ui.ctx(), |ui| {
        ui.set_width((room.x - 80.0).min(600.0));
        ui.label(RichText::new(concat!("Mohs ", env!("CARGO_PKG_VERSION"))).font(theme::LARGE));
        ScrollArea::vertical().max_height(room.y - 120.0).show(ui, |ui| {
            Grid::new("topics").num_columns(2).spacing([14.0, 8.0]).show(ui, |ui| {
                for (name, text) in TOPICS {
                    ui.with_layout(egui::Layout::top_down(egui::Align::Min), |ui| {
                        ui.add(
                            Label::new(RichText::new(name).font(theme::MEDIUM).color(theme::DIM))
                                .extend(),
                        )
                    });
                    ui.add(Label::new(RichText::new(text).font(theme::MEDIUM)).wrap());
                    ui.end_row();
                }
            });
        });
        ui.button("Close").clicked()
    });
    scene.session.shows_help = !(modal.inner || modal.should_close());
}
