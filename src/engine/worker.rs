//! The background thread. It polls, so that in live playback the audio thread never has to wake it.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle, Thread};
use std::time::{Duration, Instant};

use super::feed::Feed;
use super::observer_runner::ObserverRunner;
use super::ring::{Block, Receiver};
use super::{Config, Metering, Shared, tracks};

const POLL_INTERVAL: Duration = Duration::from_millis(15);
/// A shaper that is being guided needs its answer within two ticks.
const GUIDING_INTERVAL: Duration = Duration::from_millis(90);
/// With no editor and no shaper waiting, longer batches cost less. It is under the three ticks after
/// which a shaper that starts meanwhile needs its first guidance.
const UNHURRIED_INTERVAL: Duration = Duration::from_millis(200);
/// With no audio for this long, the host has stopped sending it.
const IDLE_TIME: Duration = Duration::from_millis(700);
/// Blocks between two looks at the flags.
const BATCH: usize = 32;

pub struct Worker {
    thread: Option<JoinHandle<Metering>>,
    must_stop: Arc<AtomicBool>,
}

struct Job {
    config: Config,
    metering: Metering,
    observer_runner: ObserverRunner,
    receiver: Receiver,
    shared: Arc<Shared>,
    last_audio: Option<Instant>,
}

impl Worker {
    pub fn spawn(
        config: Config,
        metering: Metering,
        receiver: Receiver,
        shared: Arc<Shared>,
    ) -> io::Result<Self> {
        let must_stop = Arc::new(AtomicBool::new(false));
        let (stop, job) = (
            must_stop.clone(),
            Job {
                config,
                metering,
                observer_runner: ObserverRunner::default(),
                receiver,
                shared,
                last_audio: None,
            },
        );
        Ok(Self {
            thread: Some(
                thread::Builder::new().name("mohs-worker".into()).spawn(move || job.run(&stop))?,
            ),
            must_stop,
        })
    }

    pub fn thread(&self) -> Option<Thread> {
        self.thread.as_ref().map(|handle| handle.thread().clone())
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

impl Job {
    fn run(mut self, must_stop: &AtomicBool) -> Metering {
        while !must_stop.load(Ordering::Relaxed) {
            self.shared.beat(true);
            if catch_unwind(AssertUnwindSafe(|| self.work())).is_err() {
                self.observer_runner = ObserverRunner::default();
                self.metering.recover();
            }
            self.shared.pass_on_news();
            if self.receiver.blocks.is_empty() {
                thread::park_timeout(
                    match (self.shared.is_watched(), self.observer_runner.is_busy()) {
                        (true, _) => POLL_INTERVAL,
                        (_, true) => GUIDING_INTERVAL,
                        _ => UNHURRIED_INTERVAL,
                    },
                );
            }
        }
        let _ = catch_unwind(AssertUnwindSafe(|| self.metering.stop()));
        self.shared.pass_on_news();
        self.shared.feed().iter_mut().for_each(Feed::sleep);
        self.shared.beat(false);
        self.metering
    }

    fn offer(&self, block: &Block, output: &[f32]) {
        let mut feed = self.shared.feed();
        feed.take_if(|feed| !tracks::are_listed() || !feed.goes_on_with(self.config, block));
        if tracks::are_listed() {
            feed.get_or_insert_with(|| Feed::new(self.config, block.stamp)).push(block, output);
        }
    }

    fn work(&mut self) {
        #[cfg(test)]
        {
            let fault = super::lock(&self.shared.fault).take();
            fault.inspect(|fault| fault());
        }
        self.metering.follow_capture();
        if self.shared.take_reset() {
            self.metering.reset();
        }
        if !self.receiver.blocks.is_empty() {
            self.last_audio = Some(Instant::now());
        } else if self.last_audio.take_if(|last| last.elapsed() > IDLE_TIME).is_some() {
            self.metering.idle();
            self.shared.feed().iter_mut().for_each(Feed::sleep);
        }
        for _ in 0..BATCH {
            let Some((mut block, mut shaped)) = self.receiver.next() else { break };
            let whole = shaped.as_ref().map_or(block.input, |shaped| shaped.output);
            self.offer(&block, &whole);
            let output = shaped.as_mut().map_or(&mut block.input, |shaped| &mut shaped.output);
            block.channels.select(output, self.config.channels);
            let shaping =
                self.observer_runner.take(self.config, &block, shaped.as_ref(), &mut self.receiver);
            self.metering.take(&block, shaped.as_ref(), &whole, shaping);
        }
    }
}
