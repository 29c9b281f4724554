//! The order of the rows: sorted by a column, with each bus's tracks under it.

use std::collections::BTreeMap;

use super::track::{integrated, live};
use crate::analysis::Measure;
use crate::engine::tracks::ListedTrack;
use crate::parameters::state::{TrackColumn, TrackOptions};

pub fn value(track: &ListedTrack, column: TrackColumn, attribute: Measure) -> Option<f32> {
    match column {
        TrackColumn::Name => None,
        TrackColumn::LiveShare => track.shares[0],
        TrackColumn::Share => track.shares[1],
        TrackColumn::LiveIn => live(track, attribute)[0],
        TrackColumn::LiveOut => live(track, attribute)[1],
        TrackColumn::IntegratedIn => integrated(track, attribute)[0],
        TrackColumn::IntegratedOut => integrated(track, attribute)[1],
        TrackColumn::Loudness => integrated(track, Measure::Lufs)[1],
    }
}

/// Names from A, and numbers from the highest. Tracks with no reading come last either way, and among
/// themselves in the order of their own readings.
pub fn sort(
    tracks: &mut [ListedTrack],
    TrackOptions { attribute, order, is_reversed }: TrackOptions,
) {
    if order == TrackColumn::Name {
        // "Tom 2" comes before "Tom 10".
        tracks.sort_by_cached_key(|track| {
            let stem = track.name.trim_end_matches(|c: char| c.is_ascii_digit());
            (stem.to_lowercase(), track.name[stem.len()..].parse::<u64>().ok())
        });
        return if is_reversed {
            tracks.reverse()
        };
    }
    let sign = if is_reversed { 1.0 } else { -1.0 };
    for order in [TrackColumn::IntegratedOut, order] {
        let key = |track: &ListedTrack| {
            value(track, order, attribute).map_or(f32::INFINITY, |value| sign * value)
        };
        tracks.sort_by(|a, b| key(a).total_cmp(&key(b)));
    }
}

/// The places in `tracks` of the buses that carry `track`, from the outermost, and last its own.
fn path(tracks: &[ListedTrack], track: &ListedTrack) -> Vec<usize> {
    let place = |number: u64| tracks.iter().position(|other| other.number == number);
    let mut path: Vec<usize> =
        std::iter::successors(place(track.number), |&at| place(tracks[at].bus?)).collect();
    path.reverse();
    path
}

/// How many buses carry it.
pub fn depth(tracks: &[ListedTrack], track: &ListedTrack) -> usize {
    path(tracks, track).len().saturating_sub(1)
}

/// Tracks of one bus keep their order.
pub fn group(tracks: &mut [ListedTrack]) {
    let paths: BTreeMap<u64, Vec<usize>> =
        tracks.iter().map(|track| (track.number, path(tracks, track))).collect();
    tracks.sort_by_key(|track| &paths[&track.number]);
}
