//! Locks, for all threads but the audio thread.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Whatever a panicking thread left is still fit to show.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
