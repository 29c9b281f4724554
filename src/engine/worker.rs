//! The background thread. It polls, so that the audio thread never has to wake it.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::ring::Receiver;
use super::{Metering, Shared};

const POLL_INTERVAL: Duration = Duration::from_millis(15);
/// With no audio for this long, the host has stopped sending it.
const IDLE_TIME: Duration = Duration::from_millis(700);
/// Blocks between two looks at the flags.
const BATCH: usize = 32;

pub struct Worker {
    thread: Option<JoinHandle<Metering>>,
    must_stop: Arc<AtomicBool>,
}

impl Worker {
    pub fn spawn(
        mut metering: Metering,
        blocks: Receiver,
        shared: Arc<Shared>,
    ) -> io::Result<Self> {
        let must_stop = Arc::new(AtomicBool::new(false));
        let stop = must_stop.clone();
        let thread = thread::Builder::new().name("mohs-worker".into()).spawn(move || {
            let mut last_audio = Some(Instant::now());
            while !stop.load(Ordering::Relaxed) {
                shared.beat(true);
                let round =
                    AssertUnwindSafe(|| work(&mut metering, &blocks, &shared, &mut last_audio));
                if catch_unwind(round).is_err() {
                    metering.recover();
                }
                if blocks.is_empty() {
                    thread::park_timeout(POLL_INTERVAL);
                }
            }
            let _ = catch_unwind(AssertUnwindSafe(|| metering.idle()));
            shared.beat(false);
            metering
        })?;
        Ok(Self { thread: Some(thread), must_stop })
    }

    pub fn join(&mut self) -> Option<Metering> {
        let thread = self.thread.take()?;
        self.must_stop.store(true, Ordering::Relaxed);
        thread.thread().unpark();
        thread.join().ok()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.join();
    }
}

fn work(
    metering: &mut Metering,
    blocks: &Receiver,
    shared: &Shared,
    last_audio: &mut Option<Instant>,
) {
    #[cfg(test)]
    super::tests::run_fault(shared);
    if shared.take_reset() {
        metering.reset();
    }
    if !blocks.is_empty() {
        *last_audio = Some(Instant::now());
    } else if last_audio.take_if(|last| last.elapsed() > IDLE_TIME).is_some() {
        metering.idle();
    }
    std::iter::from_fn(|| blocks.pop()).take(BATCH).for_each(|block| metering.take(&block));
}
