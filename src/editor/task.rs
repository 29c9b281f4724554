//! Slow work, away from the editor's thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

use atomic_float::AtomicF32;

#[derive(Default)]
pub struct Progress {
    share: AtomicF32,
    is_cancelled: AtomicBool,
}

impl Progress {
    /// Notes the share that is done, and says whether to go on.
    pub fn report(&self, share: f64) -> bool {
        self.share.store(share as f32, Ordering::Relaxed);
        !self.is_cancelled.load(Ordering::Relaxed)
    }
}

/// Dropping it cancels the work and joins its thread, which must not outlive the plugin's code.
pub struct Task<T> {
    thread: Option<JoinHandle<Result<T, String>>>,
    progress: Arc<Progress>,
}

impl<T: Send + 'static> Task<T> {
    pub fn spawn(work: impl FnOnce(&Arc<Progress>) -> Result<T, String> + Send + 'static) -> Self {
        let progress = Arc::new(Progress::default());
        let shared = progress.clone();
        Self {
            thread: thread::Builder::new()
                .name("mohs-task".into())
                .spawn(move || work(&shared))
                .ok(),
            progress,
        }
    }

    pub fn share(&self) -> f32 {
        self.progress.share.load(Ordering::Relaxed)
    }

    /// The result of the task in `slot`, once it has one.
    pub fn poll(slot: &mut Option<Self>) -> Option<Result<T, String>> {
        let mut task =
            slot.take_if(|task| task.thread.as_ref().is_none_or(JoinHandle::is_finished))?;
        Some(
            task.thread
                .take()
                .and_then(|thread| thread.join().ok())
                .unwrap_or_else(|| Err("The work could not be done.".into())),
        )
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.progress.is_cancelled.store(true, Ordering::Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}
