//! Tables that are made once and shared by the whole process. Getting one takes a lock.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

/// Past these, a table is made anew each time, so that memory stays bounded.
const MOST_KEPT: usize = 64;
const LONGEST_KEPT: usize = 1 << 15;

/// By their length. `T` is cheap to clone.
pub struct Kept<T>(Mutex<BTreeMap<usize, T>>);

impl<T: Clone> Kept<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    pub fn get(&self, len: usize, make: impl FnOnce() -> T) -> T {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if len <= LONGEST_KEPT && (kept.len() < MOST_KEPT || kept.contains_key(&len)) {
            return kept.entry(len).or_insert_with(make).clone();
        }
        drop(kept);
        make()
    }
}
