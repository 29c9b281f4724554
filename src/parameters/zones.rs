//! The parameters of one zone.

use nice_plug::prelude::*;

use super::text::{linear, number, skewed, tenths, whole};
use crate::audessy::{Settings, Zone};

pub struct ZoneParameters {
    pub frequency: FloatParam,
    pub width: FloatParam,
    pub weight: FloatParam,
}

impl ZoneParameters {
    pub(super) fn new(index: usize) -> Self {
        let (Zone { hz, octaves, .. }, name) =
            (Zone::IDLE[index], |part| format!("Zone {} {part}", index + 1));
        Self {
            frequency: number(
                name("Frequency"),
                hz,
                skewed(Settings::FOCUS_HZ, 1000.0),
                " Hz",
                whole,
            ),
            width: number(name("Width"), octaves, skewed(Zone::OCTAVES, 1.5), " oct", |value| {
                format!("{value:.2}")
            }),
            weight: number(name("Weight"), 0.0, linear(-100.0..=100.0), "%", tenths),
        }
    }

    pub(super) fn zone(&self) -> Zone {
        Zone {
            hz: self.frequency.value(),
            octaves: self.width.value(),
            weight: self.weight.value() / 100.0,
        }
    }

    /// Each one's id, and the normalised value that `zone` gives it.
    pub(super) fn rows(&self, index: usize, zone: Zone) -> [(String, ParamPtr, Option<f32>); 3] {
        [
            ("frequency", &self.frequency, zone.hz),
            ("width", &self.width, zone.octaves),
            ("weight", &self.weight, 100.0 * zone.weight),
        ]
        .map(|(part, one, value)| {
            (format!("zone{}_{part}", index + 1), one.as_ptr(), Some(one.preview_normalized(value)))
        })
    }
}
