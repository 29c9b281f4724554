//! The parameters of one word that is shifted.

use std::sync::Arc;

use nice_plug::prelude::*;

use super::text::{linear, number, tenths};
use crate::analysis::{Group, Measure};
use crate::audessy::Axis;

pub struct WordParameters {
    /// Counts through the words of the table of measures.
    pub word: IntParam,
    pub shift: FloatParam,
}

impl WordParameters {
    pub(super) fn new(slot: usize, default: Measure) -> Self {
        let place = |is_it: &dyn Fn(Measure) -> bool| {
            Group::Words.measures().position(is_it).map(|place| place as i32)
        };
        let range = IntRange::Linear { min: 0, max: Group::Words.measures().count() as i32 - 1 };
        Self {
            word: IntParam::new(
                format!("Word {slot}"),
                place(&|word| word == default).unwrap_or(0),
                range,
            )
            .with_value_to_string(Arc::new(|place| Self::word_at(place).label().into()))
            .with_string_to_value(Arc::new(move |text| {
                place(&|word| word.label().eq_ignore_ascii_case(text.trim()))
            })),
            shift: number(
                format!("Word {slot} Shift"),
                0.0,
                linear(Axis::Points.shifts()),
                "",
                tenths,
            ),
        }
    }

    pub fn word_at(place: i32) -> Measure {
        Group::Words.measures().nth(place as usize).unwrap_or(Measure::Warm)
    }

    pub(super) fn shifted(&self) -> Option<(Measure, f32)> {
        Some((Self::word_at(self.word.value()), self.shift.value())).filter(|word| word.1 != 0.0)
    }

    /// Each one's id, and the normalised value that a `shifted` word gives it, if any.
    pub(super) fn rows(
        &self,
        slot: usize,
        shifted: Option<(Measure, f32)>,
    ) -> [(String, ParamPtr, Option<f32>); 2] {
        let place =
            shifted.and_then(|(word, _)| Group::Words.measures().position(|other| other == word));
        let shift = self.shift.preview_normalized(shifted.map_or(0.0, |(_, shift)| shift));
        [
            (
                format!("word{slot}"),
                self.word.as_ptr(),
                place.map(|place| self.word.preview_normalized(place as i32)),
            ),
            (format!("word{slot}_shift"), self.shift.as_ptr(), Some(shift)),
        ]
    }
}
