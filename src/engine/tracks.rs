//! The instances in this process, for the view of the mix. The audio thread has no part in it.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, Weak};

use super::shared::Readings;
pub use super::sharing::Findings;
use super::sharing::{Instances, Sharing, find_mix};
use super::{Health, Owner, Shared, lock};
use crate::analysis::Measure;
use crate::analysis::shares::Absence;

/// In the order of their making.
static INSTANCES: Mutex<Vec<(u64, Weak<Shared>)>> = Mutex::new(Vec::new());
static NEXT_NUMBER: AtomicU64 = AtomicU64::new(1);
static OPEN_LISTS: AtomicUsize = AtomicUsize::new(0);

/// One instance at one time.
pub struct ListedTrack {
    /// It is never used again in this process.
    pub number: u64,
    pub name: String,
    pub colour: Option<[u8; 3]>,
    /// Whether it is the instance that asked.
    pub is_own: bool,
    /// Whether its short-term readings are of sound that is playing now.
    pub is_live: bool,
    pub input: Readings,
    /// Only in AUDESSY mode.
    pub output: Option<Readings>,
    pub is_mix: bool,
    pub is_excluded: bool,
    /// Its place among the findings, if it is in them.
    pub place: Option<usize>,
    pub absence: Option<Absence>,
    /// The number of the bus that carries it.
    pub bus: Option<u64>,
    /// Its points of the mix: in the last 3 s, and in all that has played with the list open.
    pub shares: [Option<f32>; 2],
    pub shared: Arc<Shared>,
}

pub struct Listing {
    pub tracks: Vec<ListedTrack>,
    pub findings: Option<Arc<Findings>>,
    /// Of the mix, because the computer was busy.
    pub unheard_seconds: u32,
    /// Whether working out the shares has failed since the last listing.
    pub has_failed: bool,
}

fn instances() -> Instances {
    let all = lock(&INSTANCES).clone();
    all.into_iter().filter_map(|(number, instance)| Some((number, instance.upgrade()?))).collect()
}

/// Lists an instance until it is dropped.
pub fn register(shared: &Arc<Shared>, owner: Weak<dyn Owner>) {
    shared.owner.get_or_init(|| owner);
    let mut instances = lock(&INSTANCES);
    instances.retain(|(_, instance)| instance.strong_count() > 0);
    instances.push((NEXT_NUMBER.fetch_add(1, Ordering::Relaxed), Arc::downgrade(shared)));
}

/// Whether an instance that was made before `own` is marked as the mix.
pub fn is_marked_before(own: &Arc<Shared>) -> bool {
    let all = instances();
    let place = all.iter().position(|one| Arc::ptr_eq(&one.1, own));
    all[..place.unwrap_or(0)].iter().any(|one| one.1.label().is_mix)
}

/// Whether any editor shows the list.
pub fn are_listed() -> bool {
    OPEN_LISTS.load(Ordering::Relaxed) > 0
}

/// While there is one, every instance keeps its readings fresh, even with its editor closed.
pub struct TrackList(Sharing);

impl TrackList {
    /// `earlier` findings stand until the mix has played again.
    pub fn open(earlier: Option<Arc<Findings>>) -> Self {
        OPEN_LISTS.fetch_add(1, Ordering::Relaxed);
        Self(Sharing::start(instances, earlier))
    }

    /// Shares are of `attribute`.
    pub fn listing(&self, own: &Shared, attribute: Measure) -> Listing {
        let (board, instances) = (self.0.board(attribute), instances());
        let mix = find_mix(&instances).map(|place| instances[place].0);
        let findings = lock(&board.findings).clone().filter(|findings| {
            findings.forecaster.heard.attribute == attribute
                && findings.numbers.last() == mix.as_ref()
        });
        let track = |(number, shared): (u64, Arc<Shared>)| {
            let (label, (input, output, is_held)) = (shared.label().clone(), shared.readings());
            let found = findings.as_deref();
            let place = found.and_then(|found| found.numbers.iter().position(|&one| one == number));
            let [live, overall] =
                [found.map(|found| &found.live), found.map(|found| &found.overall)]
                    .map(|shares| shares?.tracks.get(place?));
            ListedTrack {
                number,
                name: label.name().unwrap_or_else(|| format!("Mohs {number}")),
                colour: label.colour,
                is_own: std::ptr::eq(&*shared, own),
                is_live: !is_held && shared.health() == Health::Running,
                input,
                output,
                is_mix: mix == Some(number),
                is_excluded: label.is_excluded,
                place,
                bus: found
                    .zip(place)
                    .and_then(|(found, place)| Some(found.numbers[found.overall.bus_of(place)?])),
                absence: overall.and_then(|share| share.absence),
                shares: [live, overall].map(|share| share?.points.get(attribute)),
                shared,
            }
        };
        Listing {
            tracks: instances.into_iter().map(track).collect(),
            findings,
            unheard_seconds: board.unheard_seconds.load(Ordering::Relaxed),
            has_failed: board.failures.swap(0, Ordering::Relaxed) > 0,
        }
    }

    #[cfg(test)]
    pub fn inject(&self, fault: fn()) {
        *lock(&self.0.board(Measure::Hardness).fault) = Some(fault);
    }
}

impl Drop for TrackList {
    fn drop(&mut self) {
        OPEN_LISTS.fetch_sub(1, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn register() -> Arc<Shared> {
        crate::parameters::Parameters::listed().store.shared.clone()
    }

    #[test]
    fn instances_come_and_go_while_they_are_being_listed() {
        let (own, list) = (register(), TrackList::open(None));
        let is_passing = |track: &ListedTrack| track.name == "passing";
        std::thread::scope(|scope| {
            let makers = [(); 3].map(|()| {
                scope.spawn(|| {
                    (0..300).for_each(|_| register().label().host_name = "passing".into())
                })
            });
            while !makers.iter().all(|maker| maker.is_finished()) {
                assert_eq!(
                    list.listing(&own, Measure::Hardness)
                        .tracks
                        .iter()
                        .filter(|track| track.is_own)
                        .count(),
                    1
                );
            }
        });
        assert!(!list.listing(&own, Measure::Hardness).tracks.iter().any(is_passing));
    }
}
