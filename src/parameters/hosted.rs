//! A row of the table of settings as a host parameter.

use nice_plug::prelude::*;

use super::text::{linear, number, skewed, tenths, whole};
use crate::audessy::{Channels, Direction, Engine, Kind, Timing, Unit};

/// The type of a setting's field.
pub trait Hosted: Sized {
    type Param: Param;

    fn parameter(name: &str, default: Self, kind: &Kind) -> Self::Param;

    fn read(parameter: &Self::Param, kind: &Kind) -> Self;

    fn normalized(self, parameter: &Self::Param, kind: &Kind) -> f32;
}

/// What the host's value is, as a multiple of the field's.
fn scale(kind: &Kind) -> f32 {
    match kind {
        Kind::Number(_, _, Unit::Percent) => 100.0,
        Kind::Number(_, _, Unit::Milliseconds { .. } | Unit::Seconds { .. }) => 1000.0,
        _ => 1.0,
    }
}

impl Hosted for f32 {
    type Param = FloatParam;

    fn parameter(name: &str, default: f32, kind: &Kind) -> FloatParam {
        let (Kind::Number(_, range, unit), scale) = (kind, scale(kind)) else {
            unreachable!("{name} is a number")
        };
        let (default, range) = (scale * default, scale * range.start()..=scale * range.end());
        match unit {
            Unit::Percent => number(name, default, linear(range), "%", tenths),
            Unit::Db => number(name, default, linear(range), " dB", tenths),
            Unit::Milliseconds { middle } | Unit::Seconds { middle } => {
                number(name, default, skewed(range, scale * middle), " ms", whole)
            }
        }
    }

    fn read(parameter: &FloatParam, kind: &Kind) -> f32 {
        parameter.value() / scale(kind)
    }

    fn normalized(self, parameter: &FloatParam, kind: &Kind) -> f32 {
        parameter.preview_normalized(scale(kind) * self)
    }
}

/// For the types that a host holds as they are.
macro_rules! unscaled {
    ($($type:ty: $parameter:ty),*) => {$(
        impl Hosted for $type {
            type Param = $parameter;

            fn parameter(name: &str, default: Self, _: &Kind) -> $parameter {
                <$parameter>::new(name, default)
            }

            fn read(parameter: &$parameter, _: &Kind) -> Self {
                parameter.value()
            }

            fn normalized(self, parameter: &$parameter, _: &Kind) -> f32 {
                parameter.preview_normalized(self)
            }
        }
    )*};
}

unscaled!(bool: BoolParam, Engine: EnumParam<Self>, Timing: EnumParam<Self>,
    Direction: EnumParam<Self>, Channels: EnumParam<Self>);
