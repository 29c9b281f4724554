//! The thread that works out each track's share of the mix, for as long as a Tracks view is open.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::{Shared, lock};
use crate::analysis::shares::{CHUNK, LEAD, REACH, SEARCHED, SPAN, ShareMeter, Shares};
use crate::analysis::{Measure, RATE};
use crate::dsp::simd;

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// A chunk waits until the mix has gone this far past it, so that the other workers have caught up.
const MARGIN: i64 = RATE as i64 * 3 / 10;
/// With more than this still to do, it skips to the present.
const MOST_BEHIND: i64 = 4 * RATE as i64;
/// An integrated reading costs several times as much as a chunk.
const CHUNKS_PER_INTEGRATED: u32 = 4;

/// Every instance, with its number.
pub type Instances = Vec<(u64, Arc<Shared>)>;

/// Of the last 3 s, and of all that has played.
#[derive(Clone, Default)]
pub struct Findings {
    pub unknown: [Option<f32>; 2],
    pub points: BTreeMap<u64, [Option<f32>; 2]>,
}

#[derive(Default)]
struct Board {
    attribute: Mutex<Option<Measure>>,
    findings: Mutex<Findings>,
    must_stop: AtomicBool,
}

pub struct Sharing {
    board: Arc<Board>,
    thread: Option<JoinHandle<()>>,
}

impl Sharing {
    pub fn start(instances: fn() -> Instances) -> Self {
        let board = Arc::<Board>::default();
        let own = board.clone();
        let work = move || {
            let mut run = None;
            while !own.must_stop.load(Ordering::Relaxed) {
                if !step(&mut run, &own, instances()) {
                    thread::park_timeout(POLL_INTERVAL);
                }
            }
        };
        Self { board, thread: thread::Builder::new().name("mohs-shares".into()).spawn(work).ok() }
    }

    /// The latest, which are of `attribute` once it has been asked for.
    pub fn findings(&self, attribute: Measure) -> Findings {
        *lock(&self.board.attribute) = Some(attribute);
        lock(&self.board.findings).clone()
    }
}

impl Drop for Sharing {
    fn drop(&mut self) {
        self.board.must_stop.store(true, Ordering::Relaxed);
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}

/// A change in any of this starts the metering afresh.
#[derive(PartialEq)]
struct Subject {
    attribute: Measure,
    mix: u64,
    resets: u32,
    tracks: Vec<u64>,
}

struct Run {
    subject: Subject,
    meter: ShareMeter,
    /// The place in the mix's feed of the next chunk.
    start: Option<i64>,
    chunks: u32,
    /// Whether the integrated shares lack some of those.
    is_stale: bool,
}

/// Says whether there was a chunk to meter.
fn step(run: &mut Option<Run>, board: &Board, mut tracks: Instances) -> bool {
    let mix =
        tracks.iter().position(|(_, shared)| shared.label().is_mix).map(|at| tracks.remove(at));
    let subject =
        mix.as_ref().zip(*lock(&board.attribute)).map(|((mix, shared), attribute)| Subject {
            attribute,
            mix: *mix,
            resets: shared.resets(),
            tracks: tracks.iter().map(|track| track.0).collect(),
        });
    if run.as_ref().map(|run| &run.subject) != subject.as_ref() {
        *lock(&board.findings) = Findings::default();
        *run = subject.map(|subject| {
            let meter = ShareMeter::new(tracks.len(), vec![subject.attribute]);
            Run { subject, meter, start: None, chunks: 0, is_stale: false }
        });
    }
    run.as_mut().zip(mix).and_then(|(run, (_, mix))| run.next_chunk(&mix, &tracks, board)).is_some()
}

impl Run {
    fn next_chunk(&mut self, mix: &Shared, tracks: &Instances, board: &Board) -> Option<()> {
        let present = || Some(mix.feed().as_ref()?.present());
        let latest = present()?.end - SPAN as i64 - MARGIN;
        let start =
            self.start.filter(|start| (-2 * SPAN as i64..MOST_BEHIND).contains(&(latest - start)));
        let start = *self.start.insert(start.unwrap_or(latest.max(0)));
        let audio = mix.feed().as_ref().filter(|_| start <= latest)?.tap.read(start, SPAN);
        self.start = Some(start + CHUNK as i64);
        // Once the mix has stopped, its last shares stay.
        let is_sounding = simd::peak(&audio) > 1e-4;
        if is_sounding {
            let track = |index: usize| {
                let (mix, feed) = (present(), tracks[index].1.feed());
                let both = feed.as_ref().zip(mix);
                both.map_or(vec![0.0; SEARCHED], |(feed, mix)| {
                    feed.beside(mix, start - REACH as i64, SEARCHED)
                })
            };
            self.meter.push(&audio, if self.chunks == 0 { LEAD } else { 0 }..CHUNK, track);
            let shares = self.meter.short_term();
            self.publish(0, shares, board);
            (self.chunks, self.is_stale) = (self.chunks + 1, true);
        }
        let is_due = self.chunks < CHUNKS_PER_INTEGRATED
            || self.chunks.is_multiple_of(CHUNKS_PER_INTEGRATED);
        if (is_due || !is_sounding) && std::mem::take(&mut self.is_stale) {
            let shares = self.meter.integrated();
            self.publish(1, shares, board);
        }
        Some(())
    }

    fn publish(&self, span: usize, shares: Shares, board: &Board) {
        let mut findings = lock(&board.findings);
        findings.unknown[span] = shares.unknown;
        for (&number, share) in self.subject.tracks.iter().zip(shares.tracks) {
            findings.points.entry(number).or_default()[span] = share.get(self.subject.attribute);
        }
    }
}
