//! Changes to other instances, made from this one's window.

use std::collections::BTreeMap;
use std::sync::{Arc, Weak};

use super::edits::Edits;
use crate::audessy::Learnt;
use crate::parameters::Parameters;
use crate::parameters::state::Values;

/// What another instance had before a step.
pub struct Earlier {
    parameters: Weak<Parameters>,
    /// The count of the host's loads of its state. After another, the step makes no sense.
    loads: u64,
    values: Values,
    learnt: Option<Box<Learnt>>,
}

/// The gestures that are under way, by the instances' numbers, with what each had learnt if that has
/// been replaced.
#[derive(Default)]
pub struct Others(BTreeMap<u64, (Edits, Option<Box<Learnt>>)>);

impl Others {
    fn entry(
        &mut self,
        number: u64,
        parameters: &Arc<Parameters>,
    ) -> &mut (Edits, Option<Box<Learnt>>) {
        self.0.entry(number).or_insert_with(|| (Edits::new(parameters.clone()), None))
    }

    pub fn edits(&mut self, number: u64, parameters: &Arc<Parameters>) -> &mut Edits {
        &mut self.entry(number, parameters).0
    }

    /// Before what it has learnt is replaced.
    pub fn note_learnt(&mut self, number: u64, parameters: &Arc<Parameters>, learnt: Learnt) {
        self.entry(number, parameters).1.get_or_insert(Box::new(learnt));
    }

    pub fn end_gestures(&mut self) -> Vec<Earlier> {
        let all = std::mem::take(&mut self.0).into_values();
        let ended = all.map(|(mut edits, learnt)| Earlier::ending(&mut edits, learnt));
        ended.filter(|earlier| !earlier.values.is_empty() || earlier.learnt.is_some()).collect()
    }
}

impl Earlier {
    pub fn new(parameters: &Arc<Parameters>, values: Values) -> Self {
        Self {
            parameters: Arc::downgrade(parameters),
            loads: parameters.store.loads(),
            values,
            learnt: None,
        }
    }

    fn ending(edits: &mut Edits, learnt: Option<Box<Learnt>>) -> Self {
        let values = edits.end_gestures();
        Self { learnt, ..Self::new(&edits.parameters, values) }
    }

    /// Puts it back, and gives what it replaced.
    pub fn restore(self) -> Option<Self> {
        let parameters = self.parameters.upgrade().filter(|one| one.store.loads() == self.loads)?;
        let mut edits = Edits::new(parameters.clone());
        edits.recall(&self.values);
        let learnt =
            self.learnt.map(|learnt| Box::new(parameters.store.shared.memory.swap(*learnt)));
        Some(Self::ending(&mut edits, learnt))
    }
}
