//! What values a setting can take, and how they are written.

use std::ops::RangeInclusive;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// The values that a setting can take.
pub enum Kind {
    /// The names, as the command spells them.
    Choice(&'static [&'static str]),
    /// Its flag turns it from its default.
    Switch,
    /// What an error calls it, its range, and the unit in which it is typed.
    Number(&'static str, RangeInclusive<f32>, Unit),
}

/// A percentage is kept as a share of 1, and a time in seconds. A host shows every time in
/// milliseconds, with so many seconds at the `middle` of its slider.
#[derive(Clone, Copy)]
pub enum Unit {
    Percent,
    Db,
    Milliseconds { middle: f32 },
    Seconds { middle: f32 },
}

/// One of a setting of each [`Kind`].
#[allow(missing_docs)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number, a name, true or false")]
pub enum Value {
    Switch(bool),
    Number(f32),
    Choice(String),
}

impl Value {
    pub(super) fn of(field: impl Serialize) -> Self {
        serde_json::from_value(serde_json::json!(field)).expect("a setting is finite")
    }

    pub(super) fn into_field<T: DeserializeOwned>(self) -> Result<T, serde::de::value::Error> {
        use serde::de::IntoDeserializer;
        match self {
            Self::Switch(is_on) => T::deserialize(is_on.into_deserializer()),
            Self::Number(number) => T::deserialize(number.into_deserializer()),
            Self::Choice(name) => T::deserialize(name.replace('-', "_").into_deserializer()),
        }
    }
}
