//! The thread that works out each track's share of the mix, for as long as a view of the mix is open.

mod run;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::{Heard, Shared, lock};
use crate::analysis::Measure;
use crate::analysis::shares::{MOST_TRACKS, Shares};
use crate::audessy::Settings;
use crate::remix::Forecaster;
use run::Run;

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// A setting has been changed once it has stood for so long. One that never stands is automated.
const SETTLING_TIME: Duration = Duration::from_millis(500);

/// Every instance, with its number.
pub type Instances = Vec<(u64, Arc<Shared>)>;

/// What is known of a section that has played.
#[derive(Clone)]
pub struct Findings {
    /// Those of the tracks, in the order of the shares, and last that of the mix.
    pub numbers: Vec<u64>,
    /// Of the last 3 s, and of all.
    pub live: Shares,
    pub overall: Shares,
    pub forecaster: Arc<Forecaster>,
    /// Whether the mix has stopped.
    pub is_over: bool,
    chunks: u32,
}

#[derive(Default)]
pub struct Board {
    attribute: Mutex<Option<Measure>>,
    pub findings: Mutex<Option<Arc<Findings>>>,
    /// The seconds of the mix that the present run has had to leave out.
    pub unheard_seconds: AtomicU32,
    /// How often the thread has failed and started afresh.
    pub failures: AtomicU32,
    must_stop: AtomicBool,
    #[cfg(test)]
    pub fault: Mutex<Option<fn()>>,
}

pub struct Sharing {
    board: Arc<Board>,
    thread: Option<JoinHandle<()>>,
}

impl Sharing {
    /// `earlier` findings stand until there are enough new ones.
    pub fn start(instances: fn() -> Instances, earlier: Option<Arc<Findings>>) -> Self {
        let board = Arc::new(Board { findings: earlier.into(), ..Board::default() });
        let own = board.clone();
        let work = move || {
            let mut job = Job::default();
            while !own.must_stop.load(Ordering::Relaxed) {
                let has_metered = catch_unwind(AssertUnwindSafe(|| job.step(&own, instances())));
                if has_metered.is_err() {
                    job = Job::default();
                    own.failures.fetch_add(1, Ordering::Relaxed);
                }
                if has_metered.ok() != Some(true) {
                    thread::park_timeout(POLL_INTERVAL);
                }
            }
        };
        Self { board, thread: thread::Builder::new().name("mohs-shares".into()).spawn(work).ok() }
    }

    /// Asks for shares of `attribute`.
    pub fn board(&self, attribute: Measure) -> &Board {
        *lock(&self.board.attribute) = Some(attribute);
        &self.board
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

/// The place of the instance that is marked as the mix, or else of one on the host's master.
pub fn find_mix(instances: &Instances) -> Option<usize> {
    const MASTER_NAMES: [&str; 7] =
        ["master", "main", "stereo out", "mix", "mix bus", "mixbus", "2-bus"];
    let is_master = |shared: &Shared| {
        let name = shared.label().name().unwrap_or_default();
        MASTER_NAMES.contains(&&*name.trim().to_lowercase())
    };
    let marked = instances.iter().position(|(_, shared)| shared.label().is_mix);
    marked.or_else(|| instances.iter().position(|(_, shared)| is_master(shared)))
}

/// A change in any of this starts the metering afresh.
#[derive(PartialEq)]
struct Subject {
    attribute: Measure,
    resets: u32,
    numbers: Vec<u64>,
    settings: Vec<Option<Settings>>,
}

#[derive(Default)]
struct Job {
    run: Option<Run>,
    /// Each instance's settings, and since when it has had them.
    latest: Option<(Vec<Option<Settings>>, Instant)>,
}

impl Job {
    /// Says whether there was a chunk to meter. The mix is put last among the `instances`.
    fn step(&mut self, board: &Board, mut instances: Instances) -> bool {
        #[cfg(test)]
        {
            let fault = lock(&board.fault).take();
            fault.inspect(|fault| fault());
            // The nameless instances of other tests come and go, and each would start the shares afresh.
            instances.retain(|one| one.1.label().name().is_some());
        }
        let mix = find_mix(&instances).filter(|_| instances.len() <= MOST_TRACKS + 1);
        let is_comparing = instances
            .iter()
            .any(|(_, shared)| shared.audition.is_on() || shared.monitor.heard() != Heard::Track);
        let Some((mix, attribute)) = mix.zip(*lock(&board.attribute)).filter(|_| !is_comparing)
        else {
            self.run = None;
            return false;
        };
        instances[mix..].rotate_left(1);
        let numbers: Vec<u64> = instances.iter().map(|instance| instance.0).collect();
        let subject = Subject {
            attribute,
            resets: instances[instances.len() - 1].1.resets(),
            settings: self.settled(&numbers, &instances),
            numbers,
        };
        self.run.take_if(|run| run.subject != subject);
        self.run.get_or_insert_with(|| Run::new(subject, board)).step(&instances, board)
    }

    /// The present settings, or those of the run while they are still moving.
    fn settled(&mut self, numbers: &[u64], instances: &Instances) -> Vec<Option<Settings>> {
        let now: Vec<_> = instances.iter().map(|one| one.1.owner()?.heard_settings()).collect();
        self.latest.take_if(|latest| latest.0 != now);
        let since = self.latest.get_or_insert_with(|| (now.clone(), Instant::now())).1;
        let run = self.run.as_ref().filter(|run| run.subject.numbers == numbers);
        run.filter(|_| since.elapsed() < SETTLING_TIME)
            .map_or(now, |run| run.subject.settings.clone())
    }
}
