//! How the tracks were set before they were changed from the list, and listening to that.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::analysis::Measure;
use crate::audessy::Settings;
use crate::engine::Shared;
use crate::engine::tracks::ListedTrack;

#[derive(Default)]
pub struct Before {
    /// By the instances' numbers. `None` for one that passed audio as it was.
    settings: BTreeMap<u64, Option<Settings>>,
    /// That of the mix.
    pub reading: Option<(Measure, f32)>,
}

fn settings(track: &ListedTrack) -> Option<Settings> {
    track.shared.owner()?.heard_settings()
}

impl Before {
    pub(super) fn of(&self, number: u64) -> Option<&Option<Settings>> {
        self.settings.get(&number)
    }

    /// Whether any track is not as it was.
    pub fn differs(&self, tracks: &[ListedTrack]) -> bool {
        tracks.iter().any(|track| self.of(track.number).is_some_and(|was| *was != settings(track)))
    }

    /// Before `track` is changed, while the mix has this `reading`.
    pub fn note(
        &mut self,
        track: &ListedTrack,
        tracks: &[ListedTrack],
        reading: Option<(Measure, f32)>,
    ) {
        if !self.differs(tracks) {
            *self = Self { reading, ..Self::default() };
        }
        self.settings.entry(track.number).or_insert_with(|| settings(track));
    }
}

/// While there is one, the tracks play as they were before.
#[derive(Default)]
pub struct Comparing(BTreeMap<u64, Arc<Shared>>);

impl Comparing {
    /// The mix is raised by `rise_db`, so that it is as loud as it is now.
    pub fn update(&mut self, before: &Before, tracks: &[ListedTrack], rise_db: f32) {
        for track in tracks.iter().filter(|track| track.is_mix || before.of(track.number).is_some())
        {
            let was = before.of(track.number).cloned().unwrap_or_else(|| settings(track));
            track.shared.audition.start(was.as_ref(), if track.is_mix { rise_db } else { 0.0 });
            self.0.insert(track.number, track.shared.clone());
        }
    }
}

impl Drop for Comparing {
    fn drop(&mut self) {
        self.0.values().for_each(|shared| shared.audition.stop());
    }
}
