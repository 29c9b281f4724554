//! Jobs on every core, while the caller's thread shows progress and can stop them. Python hears Ctrl-C only there.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

const PERIOD: Duration = Duration::from_millis(50);

/// Why a job has no result.
#[derive(Debug, thiserror::Error)]
#[error("it was stopped")]
pub struct Stopped;

/// Takes the share of a job that is done, and says whether to go on.
pub type Advance<'a> = &'a (dyn Fn(f64) -> bool + Sync);

/// Does `work` for each place of `sizes`. A job that had not ended when `progress` said no has no result.
pub fn run<R: Send>(
    sizes: &[u64],
    work: impl Fn(usize, Advance) -> R + Sync,
    progress: &mut dyn FnMut(f64) -> bool,
) -> Vec<Option<R>> {
    // Large jobs go first, so that no core is left with one at the end.
    let mut order: Vec<usize> = (0..sizes.len()).collect();
    order.sort_by_key(|&job| std::cmp::Reverse(sizes[job]));
    let (next, done, is_stopped) = (AtomicUsize::new(0), AtomicU64::new(0), AtomicBool::new(false));
    let drain = |sender: mpsc::Sender<(usize, R)>| {
        while let Some(&job) =
            order.get(next.fetch_add(1, Relaxed)).filter(|_| !is_stopped.load(Relaxed))
        {
            let counted = AtomicU64::new(0);
            let advance = |share: f64| {
                let now = (share.min(1.0) * 1024.0 * sizes[job] as f64) as u64;
                done.fetch_add(now.saturating_sub(counted.fetch_max(now, Relaxed)), Relaxed);
                !is_stopped.load(Relaxed)
            };
            let result = work(job, &advance);
            if advance(1.0) {
                let _ = sender.send((job, result));
            }
        }
    };
    let total = 1024.0 * sizes.iter().sum::<u64>().max(1) as f64;
    let mut results: Vec<Option<R>> = sizes.iter().map(|_| None).collect();
    // A pool that stays would not outlive a fork, as in Python's `multiprocessing`.
    std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for sender in std::iter::repeat_n(sender, threads().min(sizes.len())) {
            scope.spawn(|| drain(sender));
        }
        loop {
            match receiver.recv_timeout(PERIOD) {
                Ok((job, result)) => results[job] = Some(result),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            is_stopped.fetch_or(!progress(done.load(Relaxed) as f64 / total), Relaxed);
        }
    });
    results
}

/// The same variable bounds the rest of the command's work.
fn threads() -> usize {
    let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
    asked.or(std::thread::available_parallelism().ok()).map_or(1, usize::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_and_a_stop_drops_only_what_has_not_ended() {
        assert_eq!(run(&[1, 3, 2], |job, _| job, &mut |_| true), [Some(0), Some(1), Some(2)]);
        let work = |job: usize, advance: Advance| while job == 1 && advance(0.0) {};
        assert_eq!(run(&[2, 1], work, &mut |share| share < 0.5), [Some(()), None]);
    }
}
