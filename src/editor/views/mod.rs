//! The editor's pages.

pub mod compact;
mod descriptors;
mod hardness;
mod map;
mod room;
mod shape;
mod timbre;
mod tracks;
mod words;

use egui::{Rect, Ui};

use super::Scene;
use crate::parameters::state::View;

pub const TABS: [(View, &str); 7] = [
    (View::Hardness, "Hardness"),
    (View::Shape, "Shape"),
    (View::Tracks, "Tracks"),
    (View::Timbre, "Timbre"),
    (View::Descriptors, "Descriptors"),
    (View::Map, "Map"),
    (View::Room, "Room"),
];

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    match scene.saved.view {
        View::Hardness => hardness::show(ui, area, scene),
        View::Shape => shape::show(ui, area, scene),
        View::Tracks => tracks::show(ui, area, scene),
        View::Map => map::show(ui, area, scene),
        View::Room => room::show(ui, area, scene),
        View::Timbre => timbre::show(ui, area, scene),
        View::Descriptors => descriptors::show(ui, area, scene),
    }
}
