//! Changes to parameters: as gestures that the host can record, and as steps that can be undone.

use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::{Param, ParamPtr, Params};

use crate::plugin::params::Parameters;

const MAX_UNDO_STEPS: usize = 200;

/// Every parameter's normalised value.
pub type Values = Vec<f32>;

pub struct Edits {
    host: GuiContext,
    /// They point into `Parameters` that the editor keeps alive.
    parameters: Vec<ParamPtr>,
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
            parameters.param_map().into_iter().map(|(_, pointer, _)| pointer).collect();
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
            .map(|parameter| unsafe { parameter.unmodulated_normalized_value() })
            .collect()
    }
}

impl Drop for Edits {
    fn drop(&mut self) {
        self.end_gestures();
    }
}
