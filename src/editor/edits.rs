//! Changes to parameters, as gestures that the host can record.

use std::sync::Arc;

use nice_plug::prelude::{Param, ParamPtr, Params};

use crate::parameters::Parameters;
use crate::parameters::outbox::Gesture;
use crate::parameters::state::Values;

pub struct Edits {
    pub parameters: Arc<Parameters>,
    /// With their ids, in the host's order. They point into `parameters`.
    all: Vec<(String, ParamPtr)>,
    /// The gestures that the host has been told of, and not yet of their end: each one's place, and
    /// the value that it started from.
    open: Vec<(usize, f32)>,
}

impl Drop for Edits {
    fn drop(&mut self) {
        self.end_gestures();
    }
}

// nice-plug's type-erased access to parameters is unsafe only because it uses pointers.
// SAFETY, throughout: each is to a field of `self.parameters`.
#[allow(unsafe_code)]
impl Edits {
    pub fn new(parameters: Arc<Parameters>) -> Self {
        let all = parameters.param_map().into_iter().map(|(id, pointer, _)| (id, pointer));
        Self { all: all.collect(), parameters, open: Vec::new() }
    }

    pub fn set<P: Param>(&mut self, parameter: &P, value: P::Plain) {
        self.set_normalized(parameter, parameter.preview_normalized(value));
    }

    /// Starts a gesture if none is open. It ends when the pointer is let go.
    pub fn set_normalized(&mut self, parameter: &impl Param, value: f32) {
        let place = self.all.iter().position(|(_, other)| *other == parameter.as_ptr());
        place.inspect(|&place| self.send(place, value));
    }

    /// It takes effect at once, so that controls work in a host that has stopped processing.
    fn send(&mut self, place: usize, value: f32) {
        let (before, value) = (self.value(place), value.clamp(0.0, 1.0));
        if before == value {
            return;
        }
        if !self.open.iter().any(|(other, _)| *other == place) {
            self.open.push((place, before));
            self.parameters.outbox.send(place, Gesture::Begin);
        }
        unsafe { self.all[place].1._internal_set_normalized_value(value) };
        self.parameters.outbox.send(place, Gesture::Set(value));
        self.parameters.store.shared.wake();
    }

    fn value(&self, place: usize) -> f32 {
        unsafe { self.all[place].1.unmodulated_normalized_value() }
    }

    /// The places and ids of those that undo, presets and A/B act on. Bypass is for listening, and
    /// Learn and Capture are actions.
    fn settings(&self) -> impl Iterator<Item = (usize, &String)> {
        let Parameters { bypass, learn, capture, .. } = &*self.parameters;
        let others = [bypass, learn, capture].map(Param::as_ptr);
        let all = self.all.iter().enumerate();
        all.filter(move |(_, one)| !others.contains(&one.1)).map(|(place, (id, _))| (place, id))
    }

    /// Ends the open gestures, and gives the values that they started from.
    pub fn end_gestures(&mut self) -> Values {
        let open = std::mem::take(&mut self.open);
        let end = |(place, before): (usize, f32)| {
            self.parameters.outbox.send(place, Gesture::End);
            Some((self.settings().find(|setting| setting.0 == place)?.1.clone(), before))
        };
        open.into_iter().filter_map(end).collect()
    }

    pub fn values(&self) -> Values {
        self.settings().map(|(place, id)| (id.clone(), self.value(place))).collect()
    }

    /// Whether the parameters have `values`, but for rounding.
    pub fn have(&self, values: &Values) -> bool {
        self.settings().all(|(place, id)| {
            values.get(id).is_none_or(|value| (value - self.value(place)).abs() < 1e-4)
        })
    }

    pub fn recall(&mut self, values: &Values) {
        let changes: Vec<_> =
            self.settings().filter_map(|(place, id)| Some((place, *values.get(id)?))).collect();
        changes.into_iter().for_each(|(place, value)| self.send(place, value));
    }
}
