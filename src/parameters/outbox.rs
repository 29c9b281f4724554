//! What an instance's host has yet to be told. Any thread leaves news here, and the export passes it on
//! from the thread that its format asks for.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock};

use rtrb::{Consumer, Producer, RingBuffer};

use crate::engine::lock;

/// Several times what a change of preset takes.
const CAPACITY: usize = 2048;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gesture {
    Begin,
    /// To a normalised value.
    Set(f32),
    End,
}

pub struct Outbox {
    /// Each with its parameter's place in the host's list.
    sender: Mutex<Producer<(usize, Gesture)>>,
    receiver: Mutex<Consumer<(usize, Gesture)>>,
    is_unsaved: AtomicBool,
    is_due: AtomicBool,
    /// Tells the export that there is news.
    pub notifier: OnceLock<Box<dyn Fn() + Send + Sync>>,
}

impl Default for Outbox {
    fn default() -> Self {
        let (sender, receiver) = RingBuffer::new(CAPACITY);
        let (sender, receiver) = (sender.into(), receiver.into());
        Self {
            sender,
            receiver,
            is_unsaved: false.into(),
            is_due: false.into(),
            notifier: OnceLock::new(),
        }
    }
}

impl Outbox {
    pub fn notify(&self) {
        self.notifier.get().inspect(|notify| notify());
    }

    /// For the audio thread, which may wake no other. The worker notifies the host when it next wakes.
    pub fn notify_later(&self) {
        self.is_due.store(true, Ordering::Relaxed);
    }

    pub fn notify_if_due(&self) {
        if self.is_due.swap(false, Ordering::Relaxed) {
            self.notify();
        }
    }

    pub fn send(&self, place: usize, gesture: Gesture) {
        // It is full only if the host takes nothing, and the value itself is in force already.
        let _ = lock(&self.sender).push((place, gesture));
        self.notify();
    }

    /// It never waits, so CLAP can call it from the audio thread.
    pub fn next_gesture(&self) -> Option<(usize, Gesture)> {
        self.receiver.try_lock().ok()?.pop().ok()
    }

    pub fn has_gestures(&self) -> bool {
        lock(&self.sender).slots() < CAPACITY
    }

    /// The state has changed in a way that no parameter shows.
    pub fn mark_unsaved(&self) {
        self.is_unsaved.store(true, Ordering::Relaxed);
        self.notify();
    }

    pub fn take_is_unsaved(&self) -> bool {
        self.is_unsaved.swap(false, Ordering::Relaxed)
    }
}
