//! The editor's pages: one for each of three jobs, and those for analysis.

pub mod compact;
mod descriptors;
mod map;
mod reference;
mod room;
mod shape;
mod timbre;
mod track;
mod tracks;
mod words;

use egui::{Align, Layout, Rect, Ui};

use super::widgets::layout::{cut_top, within};
use super::{Scene, theme};
use crate::parameters::state::View;

/// The places in the header, each with its views.
pub const PLACES: [(&str, &[View]); 4] = [
    ("This track", &[View::Hardness, View::Shape]),
    ("The mix", &[View::Tracks]),
    ("Reference", &[View::Reference]),
    ("Analysis", &[View::Timbre, View::Descriptors, View::Map, View::Room]),
];
const ANALYSES: [&str; 4] = ["Timbre", "Descriptors", "Map", "Room"];

pub fn show(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let (view, analyses) = (scene.saved.view, PLACES[3].1);
    if analyses.contains(&view) {
        within(ui, cut_top(&mut area, 28.0), Layout::left_to_right(Align::Min), |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for (&view, name) in analyses.iter().zip(ANALYSES) {
                ui.selectable_value(&mut scene.saved.view, view, name);
            }
            if !scene.has_heard() {
                ui.add_space(12.0);
                ui.colored_label(theme::DIM, "Play the track to see its readings.");
            }
        });
    }
    match view {
        View::Hardness | View::Shape => track::show(ui, area, scene),
        View::Tracks => tracks::show(ui, area, scene),
        View::Reference => reference::show(ui, area, scene),
        View::Map => map::show(ui, area, scene),
        View::Room => room::show(ui, area, scene),
        View::Timbre => timbre::show(ui, area, scene),
        View::Descriptors => descriptors::show(ui, area, scene),
    }
}
