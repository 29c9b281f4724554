//! Stores one value for each of the first targets under its measure's id, so that a stored value
//! keeps its meaning when targets are added.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::analysis::measure::TARGETS;

pub fn serialize<S: Serializer, T: Serialize, const N: usize>(
    values: &[T; N],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(TARGETS.iter().map(|measure| measure.id()).zip(values))
}

/// A target that is not there gets the default.
pub fn deserialize<'de, D: Deserializer<'de>, T: Deserialize<'de> + Default, const N: usize>(
    deserializer: D,
) -> Result<[T; N], D::Error> {
    let mut values = BTreeMap::<String, T>::deserialize(deserializer)?;
    Ok(std::array::from_fn(|index| values.remove(TARGETS[index].id()).unwrap_or_default()))
}

#[cfg(test)]
mod tests {
    #[test]
    fn values_keep_their_measures_when_there_are_more_targets() {
        let json = super::serialize(&[Some(1.0f32), Some(2.0)], serde_json::value::Serializer);
        assert_eq!(json.as_ref().unwrap().to_string(), r#"{"hardness":1.0,"brightness":2.0}"#);
        let more: [Option<f32>; 3] = super::deserialize(json.unwrap()).unwrap();
        assert_eq!(more, [Some(1.0), Some(2.0), None]);
    }
}
