//! Trials on a few threads, which end with the call. A pool's would outlive the plugin's code.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// A host needs the other cores.
const MOST_THREADS: usize = 3;

pub fn map<T: Sync, R: Send + Sync>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let (results, next) =
        (items.iter().map(|_| OnceLock::new()).collect::<Vec<_>>(), AtomicUsize::new(0));
    let drain = || {
        let places = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for at in places.take_while(|&at| at < items.len()) {
            results[at].get_or_init(|| work(&items[at]));
        }
    };
    let threads = thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
    thread::scope(|scope| {
        (1..threads.min(items.len())).for_each(|_| _ = scope.spawn(drain));
        drain();
    });
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}
