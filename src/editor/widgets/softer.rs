//! The softer/harder slider, for this instance or for another.

use egui::{Rect, Response, Ui};
use nice_plug::prelude::{FloatParam, Param};

use super::scale::Scale;
use super::slider::Slider;
use crate::analysis::Measure;
use crate::audessy::{Control, HARDNESS};
use crate::editor::edits::Edits;
use crate::parameters::{Mode, Parameters};

/// It reaches this many points each way, which is about as far as any sound will go.
const REACH: f32 = 20.0;

pub struct Softer<'a> {
    parameters: &'a Parameters,
    /// The place of the target that it moves.
    index: usize,
    /// A value that is set stays set, and the slider moves that value instead.
    is_set: bool,
    pub parameter: &'a FloatParam,
    value: f32,
}

impl<'a> Softer<'a> {
    pub fn of(parameters: &'a Parameters, index: usize) -> Self {
        let target = &parameters.targets[index];
        let is_set = target.control.value() == Control::Set;
        let is_shifted =
            target.control.value() == Control::Shift && parameters.mode.value() == Mode::Audessy;
        let parameter = if is_set { &target.value } else { &target.shift };
        let value = if is_set || is_shifted { parameter.value() } else { 0.0 };
        Self { parameters, index, is_set, parameter, value }
    }

    pub fn text(&self) -> String {
        if self.is_set { format!("to {:.0}", self.value) } else { format!("{:+.1}", self.value) }
    }

    /// Whether it asks for nothing.
    pub fn is_idle(&self) -> bool {
        !self.is_set && self.value == 0.0
    }

    /// `name` is unlike any other's. Also gives the value that it has been moved to.
    pub fn show(&self, ui: &Ui, area: Rect, name: &str, id: egui::Id) -> (Response, Option<f32>) {
        let scale = Scale::linear(if self.is_set { 0.0..=100.0 } else { -REACH..=REACH });
        let meaning = if self.is_set {
            "Moves the value that it is set to."
        } else {
            "Switches to AUDESSY mode, and shifts it by so many points."
        };
        let slider =
            Slider { scale, value: self.value, rest: (!self.is_set).then_some(0.0), name, meaning };
        let (response, moved) = slider.show(ui, area, id);
        let reset = response.double_clicked().then(|| self.parameter.default_plain_value());
        (response, reset.or(moved))
    }

    /// Makes it heard, at `value` if one is given. An instance that has never shaped gets Keep Air
    /// with its first move toward softer.
    pub fn engage(&self, value: Option<f32>, edits: &mut Edits) {
        value.inspect(|&value| edits.set(self.parameter, value));
        let is_new = self.index == HARDNESS
            && self.value == 0.0
            && self.parameters.shaper_settings().measures().all(|one| one == Measure::Hardness)
            && self.parameters.store.shared.memory.latest().learnt.model.is_none();
        if is_new && !self.is_set && self.parameter.value() < 0.0 {
            edits.set(&self.parameters.keep_air, true);
        }
        let control = if self.is_set { Control::Set } else { Control::Shift };
        edits.set(&self.parameters.targets[self.index].control, control);
        edits.set(&self.parameters.mode, Mode::Audessy);
    }
}
