//! The host's parameters. Ids, ranges and the order of choices never change.

use std::collections::BTreeMap;

use nice_plug::prelude::*;

use super::state::Store;

pub struct Parameters {
    pub bypass: BoolParam,
    pub store: Store,
}

impl Default for Parameters {
    fn default() -> Self {
        Self { bypass: BoolParam::new("Bypass", false).make_bypass(), store: Store::default() }
    }
}

// SAFETY: the pointers are to parameters that `self` owns, and the host holds it in an `Arc`.
// The trait is not derived because ids come from the table of measures.
#[allow(unsafe_code)]
unsafe impl Params for Parameters {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        vec![("bypass".into(), self.bypass.as_ptr(), String::new())]
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        self.store.save()
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        self.store.load(fields);
    }
}
