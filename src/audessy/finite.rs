//! Reads stored numbers. JSON can hold one that is too large for an `f32`, but not the infinity that
//! it would become.

use serde::de::Error;
use serde::{Deserialize, Deserializer};

pub fn number<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f32, D::Error> {
    Some(f32::deserialize(deserializer)?)
        .filter(|number| number.is_finite())
        .ok_or_else(|| Error::custom("a number is too large"))
}

pub fn list<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<f32>, D::Error> {
    #[derive(Deserialize)]
    struct Finite(#[serde(deserialize_with = "number")] f32);
    Ok(Vec::<Finite>::deserialize(deserializer)?.into_iter().map(|number| number.0).collect())
}

pub fn array<'de, D: Deserializer<'de>, const N: usize>(
    deserializer: D,
) -> Result<[f32; N], D::Error> {
    list(deserializer)?
        .try_into()
        .map_err(|_| Error::custom(format!("a list is not of {N} numbers")))
}
