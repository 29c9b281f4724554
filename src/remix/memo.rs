//! The latest results of slow work, shared between threads.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub struct Memo<K, V> {
    capacity: usize,
    /// From the one that was last asked for.
    entries: Mutex<Vec<(K, Arc<OnceLock<V>>)>>,
}

impl<K: Clone + PartialEq, V: Clone> Memo<K, V> {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, entries: Mutex::default() }
    }

    /// A thread that asks for what another is working out waits for that.
    pub fn get(&self, key: K, work: impl FnOnce(&K) -> V) -> V {
        let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        let place = entries.iter().position(|entry| entry.0 == key);
        let cell = place.map(|place| entries.remove(place).1).unwrap_or_default();
        entries.truncate(self.capacity - 1);
        entries.insert(0, (key.clone(), cell.clone()));
        drop(entries);
        cell.get_or_init(|| work(&key)).clone()
    }
}
