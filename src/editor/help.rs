//! The help panel.

use egui::{Grid, Label, Modal, RichText, ScrollArea, Ui};

use super::{Scene, theme};

const TOPICS: [(&str, &str); 11] = [
    (
        "Hardness",
        "How hard a sound seems, from 0 to 100. A synth pad or a soft, deep kick is about 30. A gently struck tom or a guitar chord is about 50. A snare or a cowbell is about 70. Mixes often lie from 50 to 65.",
    ),
    ("Meter", "Only measures. The audio passes untouched."),
    (
        "AUDESSY",
        "Audio Descriptive Synthesis, the mode that changes the sound. Ask for softer, brighter or warmer, and it finds the least change that gets there. It can raise peaks, so watch the output or turn on Ceiling.",
    ),
    (
        "Steady",
        "For a track that is too hard or too dull all the way through. It acts like a fixed EQ.",
    ),
    ("Follow", "For esses, and passages that turn harsh. It acts like a dynamic EQ."),
    ("Per Hit", "For evening out a drum. It shapes each hit by itself."),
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
    (
        "Reference",
        "Load a finished song. Listen plays it at this track's loudness, and Match moves the track toward it.",
    ),
    (
        "The mix",
        "Put Mohs on every track and the master, and play. A share is how far the mix would fall with that track muted. The slider plans a fix, and a click on a name edits that track here.",
    ),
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
