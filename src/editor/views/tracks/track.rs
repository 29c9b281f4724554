//! What the list and the map both show of a track.

use egui::Color32;

use crate::analysis::Measure;
use crate::editor::theme;
use crate::engine::tracks::ListedTrack;

/// A colour whose strongest part is under this would be lost on the dark cards.
const DARKEST: u8 = 170;

/// The host's, made lighter if it has to be.
pub fn colour(track: &ListedTrack) -> Color32 {
    let Some(parts) = track.colour else { return theme::DIM };
    let lift = DARKEST.saturating_sub(parts.into_iter().max().unwrap_or(0));
    let [red, green, blue] = parts.map(|part| part + lift);
    Color32::from_rgb(red, green, blue)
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
