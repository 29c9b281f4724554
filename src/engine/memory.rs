//! What AUDESSY has learnt, where it outlasts an engine and can be saved. The audio thread's side
//! of it is two wait-free mailboxes.

use std::sync::Mutex;

use triple_buffer::{Input, Output, triple_buffer};

use super::lock;
use crate::audessy::{Answer, AttributeFormulas, Learnt, Settings, Steady};

#[derive(Clone, Copy, Default)]
pub struct Revision {
    /// Counts replacements, so that one is not undone by what the audio thread learnt before it.
    number: u64,
    pub learnt: Learnt,
    /// For the audio thread to start from.
    pub answer: Option<Answer>,
}

/// One side's ends of the two mailboxes. Each holds only its newest message.
pub struct Mailboxes {
    outgoing: Input<Revision>,
    incoming: Output<Revision>,
}

impl Mailboxes {
    pub fn receive(&mut self) -> Option<Revision> {
        self.incoming.updated().then(|| *self.incoming.read())
    }

    pub fn send(&mut self, revision: &Revision) {
        self.outgoing.write(*revision);
    }
}

#[derive(Default)]
struct State {
    latest: Revision,
    /// To the newest engine.
    mailboxes: Option<Mailboxes>,
    sample_rate: f32,
    /// Whether more has been learnt than the host has been told of.
    has_news: bool,
}

impl State {
    fn update(&mut self) -> Revision {
        let newer = self.mailboxes.as_mut().and_then(Mailboxes::receive);
        if let Some(newer) = newer.filter(|newer| newer.number == self.latest.number) {
            (self.latest, self.has_news) = (newer, true);
        }
        self.latest
    }
}

#[derive(Default)]
pub struct Memory {
    state: Mutex<State>,
}

impl Memory {
    pub fn latest(&self) -> Revision {
        lock(&self.state).update()
    }

    pub fn replace(&self, learnt: Learnt) {
        let State { latest, mailboxes, .. } = &mut *lock(&self.state);
        *latest = Revision { number: latest.number + 1, learnt, answer: None };
        mailboxes.iter_mut().for_each(|mailboxes| mailboxes.send(latest));
    }

    /// Gives what was there.
    pub fn swap(&self, learnt: Learnt) -> Learnt {
        let earlier = self.latest().learnt;
        self.replace(learnt);
        earlier
    }

    /// Solves for Steady's gains here, so that playback starts with them and no callback has to.
    pub fn prepare(&self, settings: &Settings) {
        let state = &mut *lock(&self.state);
        let latest = state.update();
        if let Some(mailboxes) = &mut state.mailboxes {
            let answer = Steady::first_answer(
                settings,
                &latest.learnt,
                state.sample_rate,
                &AttributeFormulas::new(),
            );
            mailboxes.send(&Revision { answer, ..latest });
        }
    }

    pub fn learn_again(&self) {
        self.replace(self.latest().learnt.forgotten());
    }

    /// Whether more has been learnt since the last call, which makes a project unsaved.
    pub(super) fn take_has_news(&self) -> bool {
        let mut state = lock(&self.state);
        state.update();
        std::mem::take(&mut state.has_news)
    }

    /// Gives a new engine what it starts from, and its audio thread's ends of the mailboxes.
    pub(super) fn connect(&self, sample_rate: f32) -> (Revision, Mailboxes) {
        let mut state = lock(&self.state);
        state.sample_rate = sample_rate;
        let latest = state.update();
        let ((to_audio, replacements), (to_memory, learnt)) =
            (triple_buffer(&latest), triple_buffer(&latest));
        state.mailboxes = Some(Mailboxes { outgoing: to_audio, incoming: learnt });
        (latest, Mailboxes { outgoing: to_memory, incoming: replacements })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn learning_that_was_under_way_does_not_undo_a_replacement() {
        let (memory, after) =
            (Memory::default(), |seconds| Learnt { seconds, ..Learnt::default() });
        let (start, mut audio) = memory.connect(48_000.0);
        let mut playing = Revision { learnt: after(1.0), ..start };
        audio.send(&playing);
        assert_eq!(memory.latest().learnt, after(1.0));
        memory.replace(after(7.0));
        audio.send(&playing);
        assert_eq!(memory.latest().learnt, after(7.0));
        playing = Revision { learnt: after(8.0), ..audio.receive().unwrap() };
        audio.send(&playing);
        assert_eq!(memory.connect(48_000.0).0.learnt, after(8.0));
    }
}
