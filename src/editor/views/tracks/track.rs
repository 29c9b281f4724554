//! What the list and the map both show of a track.

use egui::Color32;

use crate::analysis::Measure;
use crate::editor::theme;
use crate::engine::tracks::ListedTrack;

pub fn colour(track: &ListedTrack) -> Color32 {
    track.colour.map_or(theme::DIM, |[red, green, blue]| Color32::from_rgb(red, green, blue))
}

/// The short-term value of `measure`, in and out. In Meter mode they are the same.
pub fn live(track: &ListedTrack, measure: Measure) -> [Option<f32>; 2] {
    [&track.input, track.output.as_ref().unwrap_or(&track.input)]
        .map(|side| side.short_term.get(measure))
}

pub fn integrated(track: &ListedTrack, measure: Measure) -> [Option<f32>; 2] {
    [&track.input, track.output.as_ref().unwrap_or(&track.input)]
        .map(|side| side.integrated.get(measure))
}
