//! What AUDESSY has learnt, where it outlasts an engine and can be saved. The audio thread's side
//! of it is two lock-free mailboxes.

use std::sync::Mutex;

use crossbeam::queue::ArrayQueue;

use super::lock;
use crate::audessy::Learnt;

#[derive(Clone, Copy, Default)]
pub struct Revision {
    /// Counts replacements, so that one is not undone by what the audio thread learnt before it.
    number: u64,
    pub learnt: Learnt,
}

pub struct Memory {
    latest: Mutex<Revision>,
    to_audio: ArrayQueue<Revision>,
    from_audio: ArrayQueue<Revision>,
}

impl Default for Memory {
    fn default() -> Self {
        Self {
            latest: Mutex::default(),
            to_audio: ArrayQueue::new(1),
            from_audio: ArrayQueue::new(1),
        }
    }
}

impl Memory {
    pub fn latest(&self) -> Revision {
        let mut latest = lock(&self.latest);
        if let Some(newer) = self.from_audio.pop().filter(|newer| newer.number == latest.number) {
            *latest = newer;
        }
        *latest
    }

    pub fn replace(&self, learnt: Learnt) {
        let mut latest = lock(&self.latest);
        *latest = Revision { number: latest.number + 1, learnt };
        self.to_audio.force_push(*latest);
    }

    pub fn learn_again(&self) {
        self.replace(self.latest().learnt.unlocked());
    }

    /// For the audio thread.
    pub(super) fn take_replacement(&self) -> Option<Revision> {
        self.to_audio.pop()
    }

    /// For the audio thread.
    pub(super) fn keep(&self, revision: &Revision) {
        self.from_audio.force_push(*revision);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn learning_that_was_under_way_does_not_undo_a_replacement() {
        let (memory, after) =
            (Memory::default(), |seconds| Learnt { seconds, ..Learnt::default() });
        let mut playing = Revision { learnt: after(1.0), ..memory.latest() };
        memory.keep(&playing);
        assert_eq!(memory.latest().learnt, after(1.0));
        memory.replace(after(7.0));
        memory.keep(&playing);
        assert_eq!(memory.latest().learnt, after(7.0));
        playing = Revision { learnt: after(8.0), ..memory.take_replacement().unwrap() };
        memory.keep(&playing);
        assert_eq!(memory.latest().learnt, after(8.0));
    }
}
