//! Undo and redo. A step holds only what it changed, so that undoing it leaves automation alone.

use std::sync::Arc;

use super::edits::Edits;
use super::others::{Earlier, Others};
use crate::audessy::{Learnt, Profile};
use crate::engine::Shared;
use crate::parameters::state::{Comparison, LoadedPreset, Saved, Values};

const MAX_STEPS: usize = 200;

#[derive(Clone, Copy)]
pub enum Travel {
    Undo,
    Redo,
}

/// The part of the saved state that is settings, and not the look of the editor.
#[derive(PartialEq)]
struct Setup {
    comparison: Comparison,
    reference: Option<Arc<Profile>>,
    preset: Option<Arc<LoadedPreset>>,
    room_model: Option<String>,
}

impl Setup {
    fn of(saved: &Saved) -> Self {
        let Saved { comparison, reference, preset, room_model, .. } = saved.clone();
        Self { comparison, reference, preset, room_model }
    }

    fn swap_into(self, saved: &mut Saved) -> Self {
        let before = Self::of(saved);
        (saved.comparison, saved.reference) = (self.comparison, self.reference);
        (saved.preset, saved.room_model) = (self.preset, self.room_model);
        before
    }
}

/// What was there before.
#[derive(Default)]
struct Step {
    values: Values,
    setup: Option<Setup>,
    learnt: Option<Box<Learnt>>,
    others: Vec<Earlier>,
}

impl Step {
    fn changes_state(&self) -> bool {
        self.setup.is_some() || self.learnt.is_some()
    }
}

#[derive(Default)]
pub struct UndoHistory {
    under_way: Step,
    /// What is changed through this joins the step that is under way.
    pub others: Others,
    undo: Vec<Step>,
    redo: Vec<Step>,
    /// The count of the host's loads of state, from which the steps go back.
    loads: u64,
    /// Whether a step has changed something that the host does not see as a parameter.
    is_unsaved: bool,
}

impl UndoHistory {
    pub fn can(&self, travel: Travel) -> bool {
        match travel {
            Travel::Undo => !self.undo.is_empty(),
            Travel::Redo => !self.redo.is_empty(),
        }
    }

    /// Steps make no sense in a state that the host has loaded since.
    pub fn note_loads(&mut self, loads: u64) {
        if loads != self.loads {
            *self = Self { loads, ..Self::default() };
        }
    }

    pub fn note_saved(&mut self, before: &Saved, after: &Saved) {
        let before = Setup::of(before);
        if before != Setup::of(after) {
            self.under_way.setup.get_or_insert(before);
        }
    }

    /// Before what was learnt is replaced.
    pub fn note_learnt(&mut self, learnt: Learnt) {
        self.under_way.learnt.get_or_insert(Box::new(learnt));
    }

    pub fn note_other(&mut self, earlier: Earlier) {
        self.under_way.others.push(earlier);
    }

    /// All that has changed since the last call is one step.
    pub fn end_step(&mut self, edits: &mut Edits) {
        self.under_way.others.extend(self.others.end_gestures());
        let step = Step { values: edits.end_gestures(), ..std::mem::take(&mut self.under_way) };
        self.is_unsaved |= step.changes_state();
        if !step.values.is_empty() || !step.others.is_empty() || step.changes_state() {
            self.undo.push(step);
            self.undo.drain(..self.undo.len().saturating_sub(MAX_STEPS));
            self.redo.clear();
        }
    }

    pub fn take_is_unsaved(&mut self) -> bool {
        std::mem::take(&mut self.is_unsaved)
    }

    pub fn travel(
        &mut self,
        travel: Travel,
        edits: &mut Edits,
        saved: &mut Saved,
        shared: &Shared,
    ) {
        self.end_step(edits);
        let (from, to) = match travel {
            Travel::Undo => (&mut self.undo, &mut self.redo),
            Travel::Redo => (&mut self.redo, &mut self.undo),
        };
        let Some(step) = from.pop() else { return };
        self.is_unsaved |= step.changes_state();
        edits.recall(&step.values);
        let learnt = step.learnt.map(|learnt| Box::new(shared.memory.swap(*learnt)));
        let others = step.others.into_iter().filter_map(Earlier::restore).collect();
        let setup = step.setup.map(|setup| setup.swap_into(saved));
        to.push(Step { values: edits.end_gestures(), setup, learnt, others });
    }
}
