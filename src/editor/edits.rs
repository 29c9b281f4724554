//! Changes to parameters, as gestures that the host can record.

use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::{Param, ParamPtr, Params};

use crate::parameters::Parameters;
use crate::parameters::state::Values;

pub struct Edits {
    host: GuiContext,
    /// All but Bypass, which is for listening: undo, presets and A/B leave it alone. They point into
    /// `Parameters` that the editor keeps alive.
    settings: Vec<(String, ParamPtr)>,
    /// The gestures that the host has been told of, and not yet of their end, each with the value
    /// that it started from.
    open: Vec<(ParamPtr, f32)>,
}

// The framework's type-erased access to parameters is unsafe only because it uses pointers.
// SAFETY, throughout: each is to a field of the `Parameters` that outlive the editor.
#[allow(unsafe_code)]
impl Edits {
    pub fn new(host: GuiContext, parameters: &Parameters) -> Self {
        let all = parameters.param_map().into_iter().map(|(id, pointer, _)| (id, pointer));
        let settings = all.filter(|(_, pointer)| *pointer != parameters.bypass.as_ptr()).collect();
        Self { host, settings, open: Vec::new() }
    }

    pub fn set<P: Param>(&mut self, parameter: &P, value: P::Plain) {
        self.set_normalized(parameter, parameter.preview_normalized(value));
    }

    /// Starts a gesture if none is open. It ends when the pointer is let go.
    pub fn set_normalized(&mut self, parameter: &impl Param, value: f32) {
        self.send(parameter.as_ptr(), value);
    }

    fn send(&mut self, parameter: ParamPtr, value: f32) {
        let before = unsafe { parameter.unmodulated_normalized_value() };
        if before == value {
            return;
        }
        if !self.open.iter().any(|(other, _)| *other == parameter) {
            self.open.push((parameter, before));
            unsafe { self.host.raw_begin_set_parameter(parameter) };
        }
        unsafe { self.host.raw_set_parameter_normalized(parameter, value.clamp(0.0, 1.0)) };
    }

    /// Ends the open gestures, and gives the values that they started from.
    pub fn end_gestures(&mut self) -> Values {
        let end = |(parameter, before): (ParamPtr, f32)| {
            unsafe { self.host.raw_end_set_parameter(parameter) };
            let (id, _) = self.settings.iter().find(|(_, other)| *other == parameter)?;
            Some((id.clone(), before))
        };
        self.open.drain(..).filter_map(end).collect()
    }

    pub fn values(&self) -> Values {
        let value = |(id, parameter): &(String, ParamPtr)| {
            (id.clone(), unsafe { parameter.unmodulated_normalized_value() })
        };
        self.settings.iter().map(value).collect()
    }

    /// Whether the parameters have `values`, but for rounding.
    pub fn have(&self, values: &Values) -> bool {
        self.settings.iter().all(|(id, parameter)| {
            let now = unsafe { parameter.unmodulated_normalized_value() };
            values.get(id).is_none_or(|value| (value - now).abs() < 1e-4)
        })
    }

    pub fn recall(&mut self, values: &Values) {
        for (id, parameter) in self.settings.clone() {
            values.get(&id).inspect(|&&value| self.send(parameter, value));
        }
    }
}
