//! Every instance in the process, to find which track is making the mix hard.

mod list;
mod map;
mod track;

use egui::{Rect, Ui};

use crate::editor::Scene;
use crate::editor::widgets::layout::beside;
use crate::engine::tracks::TrackList;

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let mut tracks =
        scene.session.track_list.get_or_insert_with(TrackList::open).tracks(scene.shared);
    let (left, right) = beside(area, if area.width() > 1200.0 { 0.5 } else { 0.62 });
    let pointed = list::show(ui, left, &mut tracks, scene);
    map::show(ui, right, &tracks, pointed, scene);
}
