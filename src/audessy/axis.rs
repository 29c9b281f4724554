//! The scale on which a target is approached: points, or something like percent.

use std::ops::RangeInclusive;

use crate::analysis::Measure;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    Points,
    /// Logarithmic, above a floor that admits zero.
    Ratio {
        floor: f32,
    },
    /// Linear within `unit` of zero, and logarithmic beyond.
    Signed {
        unit: f32,
    },
}

impl Axis {
    pub fn of(measure: Measure) -> Self {
        let (low, high) = measure.range().into_inner();
        match low {
            _ if measure.is_in_points() => Self::Points,
            ..0.0 => Self::Signed { unit: if high > 1.0 { 1.0 } else { 0.1 } },
            0.0 => Self::Ratio { floor: 1e-4 * high },
            _ => Self::Ratio { floor: 1e-2 * low },
        }
    }

    pub fn place(self, value: f64) -> f64 {
        match self {
            _ if value.is_nan() => value,
            Self::Points => value,
            Self::Ratio { floor } => 100.0 * (value.max(0.0) + f64::from(floor)).ln(),
            Self::Signed { unit } => 50.0 * (value / f64::from(unit)).asinh(),
        }
    }

    pub fn value(self, place: f64) -> f64 {
        match self {
            Self::Points => place,
            Self::Ratio { floor } => (place / 100.0).exp() - f64::from(floor),
            Self::Signed { unit } => (place / 50.0).sinh() * f64::from(unit),
        }
    }

    /// How far it is from `from` to `to`.
    pub fn distance(self, from: f32, to: f32) -> f32 {
        (self.place(to.into()) - self.place(from.into())) as f32
    }

    /// The value at `distance` from `from`.
    pub fn moved(self, from: f32, distance: f32) -> f32 {
        self.value(self.place(from.into()) + f64::from(distance)) as f32
    }

    /// A shift is in percent on a ratio axis, and in the measure's own unit on the others.
    pub fn shifted(self, value: f32, shift: f32) -> f32 {
        if self.shift_unit().is_empty() { value + shift } else { value * (1.0 + shift / 100.0) }
    }

    #[cfg(feature = "plugin")]
    pub fn shift_between(self, from: f32, to: f32) -> f32 {
        if self.shift_unit().is_empty() {
            to - from
        } else {
            100.0 * (to / from.max(f32::MIN_POSITIVE) - 1.0)
        }
    }

    pub fn shift_unit(self) -> &'static str {
        if matches!(self, Self::Ratio { .. }) { "%" } else { "" }
    }

    pub fn shifts(self) -> RangeInclusive<f32> {
        match self {
            Self::Points => -50.0..=50.0,
            Self::Ratio { .. } => -90.0..=160.0,
            Self::Signed { unit } => -10.0 * unit..=10.0 * unit,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::measure::TARGETS;

    #[test]
    fn moving_by_the_distance_to_a_value_arrives_there() {
        for measure in TARGETS {
            let (axis, (low, high)) = (Axis::of(measure), measure.range().into_inner());
            let [from, to] = [0.1, 0.6].map(|share| low + share * (high - low));
            let distance = axis.distance(from, to);
            assert!(
                distance > 0.0 && (axis.moved(from, distance) - to).abs() < 1e-4 * (high - low)
            );
        }
    }
}
