//! Changes to parameters: as gestures that the host can record, and as steps that can be undone.

use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::{Param, ParamPtr, Params};

use crate::plugin::params::Parameters;

const MAX_UNDO_STEPS: usize = 200;

/// Normalised values by id.
pub type Values = std::collections::BTreeMap<String, f32>;

pub struct Edits {
    host: GuiContext,
    /// They point into `Parameters` that the editor keeps alive.
    parameters: Vec<(String, ParamPtr)>,
    /// The gestures that the host has been told of, and not yet of their end.
    open: Vec<ParamPtr>,
    /// The values before the step that is under way.
    before: Option<Values>,
    undo: Vec<Values>,
    redo: Vec<Values>,
}

// The framework's type-erased access to parameters is unsafe only because it uses pointers.
// SAFETY, throughout: each is to a field of the `Parameters` that outlive the editor.
#[allow(unsafe_code)]
impl Edits {
    pub fn new(host: GuiContext, parameters: &Parameters) -> Self {
        let parameters =
            parameters.param_map().into_iter().map(|(id, pointer, _)| (id, pointer)).collect();
        Self {
            host,
            parameters,
            open: Vec::new(),
            before: None,
            undo: Vec::new(),
            redo: Vec::new(),
        }
    }

    pub fn set<P: Param>(&mut self, parameter: &P, value: P::Plain) {
        self.set_normalized(parameter, parameter.preview_normalized(value));
    }

    /// Starts a gesture if none is open. It ends when the pointer is let go.
    pub fn set_normalized(&mut self, parameter: &impl Param, value: f32) {
        if self.before.is_none() && value != parameter.unmodulated_normalized_value() {
            self.before = Some(self.values());
        }
        self.send(parameter.as_ptr(), value);
    }

    fn send(&mut self, parameter: ParamPtr, value: f32) {
        if unsafe { parameter.unmodulated_normalized_value() } == value {
            return;
        }
        if !self.open.contains(&parameter) {
            self.open.push(parameter);
            unsafe { self.host.raw_begin_set_parameter(parameter) };
        }
        unsafe { self.host.raw_set_parameter_normalized(parameter, value.clamp(0.0, 1.0)) };
    }

    /// Ends the open gestures. All that they changed is one step.
    pub fn end_gestures(&mut self) {
        self.open
            .drain(..)
            .for_each(|parameter| unsafe { self.host.raw_end_set_parameter(parameter) });
        if let Some(before) = self.before.take() {
            self.undo.push(before);
            self.undo.drain(..self.undo.len().saturating_sub(MAX_UNDO_STEPS));
            self.redo.clear();
        }
    }

    pub fn values(&self) -> Values {
        self.parameters
            .iter()
            .map(|(id, parameter)| {
                (id.clone(), unsafe { parameter.unmodulated_normalized_value() })
            })
            .collect()
    }

    /// Sets `values` as a step that can be undone.
    pub fn recall(&mut self, values: &Values) {
        self.before = self.before.take().or_else(|| Some(self.values()));
        self.restore(values);
    }

    fn restore(&mut self, values: &Values) {
        for (id, parameter) in self.parameters.clone() {
            values.get(&id).inspect(|&&value| self.send(parameter, value));
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.undo.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.redo.is_empty()
    }

    pub fn undo(&mut self) {
        if let Some(values) = self.undo.pop() {
            self.redo.push(self.values());
            self.restore(&values);
        }
    }

    pub fn redo(&mut self) {
        if let Some(values) = self.redo.pop() {
            self.undo.push(self.values());
            self.restore(&values);
        }
    }
}

impl Drop for Edits {
    fn drop(&mut self) {
        self.end_gestures();
    }
}
