//! The parameters of one target, which come from the table of measures.

use nice_plug::prelude::*;

use super::text::{linear, number, skewed};
use crate::analysis::Measure;
use crate::audessy::{Axis, Control, Target};

pub struct TargetParameters {
    pub measure: Measure,
    pub control: EnumParam<Control>,
    pub value: FloatParam,
    pub shift: FloatParam,
}

impl TargetParameters {
    pub(super) fn new(measure: Measure) -> Self {
        let (axis, name, (low, high)) = (
            Axis::of(measure),
            |part: &str| format!("{} {part}", measure.label()),
            measure.range().into_inner(),
        );
        let middle =
            if measure.is_logarithmic() { (low * high).sqrt() } else { (low + high) / 2.0 };
        let range =
            if measure.is_logarithmic() { skewed(low..=high, middle) } else { linear(low..=high) };
        let unit = if measure.unit() == "Hz" { " Hz" } else { "" };
        let format_shift = move |shift: f32| {
            if matches!(axis, Axis::Signed { .. }) {
                format!("{shift:.3}")
            } else {
                format!("{shift:.2}")
            }
        };
        Self {
            measure,
            control: EnumParam::new(name("Control"), Control::Free),
            value: number(name("Target"), middle, range, unit, move |value| measure.format(value)),
            shift: number(
                name("Shift"),
                0.0,
                linear(axis.shifts()),
                axis.shift_unit(),
                format_shift,
            ),
        }
    }

    pub(super) fn target(&self) -> Target {
        let (control, value, shift) =
            (self.control.value(), self.value.value(), self.shift.value());
        Target { control, value, shift, ..Target::default() }
    }

    /// Each one's id, and the normalised value that `target` gives it, if any.
    pub(super) fn rows(&self, target: Target) -> [(String, ParamPtr, Option<f32>); 3] {
        let value = (target.control == Control::Set).then_some(target.value);
        [
            (
                "control",
                self.control.as_ptr(),
                Some(self.control.preview_normalized(target.control)),
            ),
            (
                "target",
                self.value.as_ptr(),
                value.map(|value| self.value.preview_normalized(value)),
            ),
            ("shift", self.shift.as_ptr(), Some(self.shift.preview_normalized(target.shift))),
        ]
        .map(|(part, pointer, value)| (format!("{}_{part}", self.measure.id()), pointer, value))
    }
}
