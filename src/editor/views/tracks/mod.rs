//! Every instance in the process, to find which track is making the mix hard.

mod list;
mod map;

use egui::{Color32, Rect, Ui};

use crate::analysis::Measure;
use crate::editor::widgets::layout::beside;
use crate::editor::{Scene, theme};
use crate::engine::tracks::{Track, TrackList};

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene) {
    let mut tracks =
        scene.session.track_list.get_or_insert_with(TrackList::open).tracks(scene.shared);
    let (left, right) = beside(area, if area.width() > 1200.0 { 0.5 } else { 0.62 });
    let pointed = list::show(ui, left, &mut tracks, scene);
    map::show(ui, right, &tracks, pointed, scene);
}

fn colour(track: &Track) -> Color32 {
    track.colour.map_or(theme::DIM, |[red, green, blue]| Color32::from_rgb(red, green, blue))
}

/// The short-term value of `measure`, in and out. In Meter mode they are the same.
fn live(track: &Track, measure: Measure) -> [Option<f32>; 2] {
    [&track.input, track.output.as_ref().unwrap_or(&track.input)]
        .map(|side| side.short_term.get(measure))
}

fn integrated(track: &Track, measure: Measure) -> [Option<f32>; 2] {
    [&track.input, track.output.as_ref().unwrap_or(&track.input)]
        .map(|side| side.integrated.get(measure))
}
