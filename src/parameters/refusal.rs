//! Stored state that cannot be applied whole. It is saved back as it came until the user edits
//! something, so that opening a project in an older Mohs loses nothing.

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::{Param, ParamPtr, Params, PluginState};

use super::state::{self, Saved, Values};
use super::table::Parameters;
use crate::engine::lock;

/// Far over any state that Mohs writes, which is about 30 kB.
pub const MOST_STATE_BYTES: usize = 64 << 20;

pub struct Refused {
    bytes: Vec<u8>,
    /// The instance as it was then.
    saved: Saved,
    values: Values,
    /// Some hosts keep their own copy of the parameters, and send that too. It is no edit.
    stored_values: Values,
}

// SAFETY, throughout: each pointer is to a field of parameters that are alive.
#[allow(unsafe_code)]
impl Parameters {
    /// The state in `json`, which is all or part of `bytes`. If it is refused, the editor says why.
    pub fn admit(&self, bytes: &[u8], json: &[u8]) -> Option<PluginState> {
        let state = serde_json::from_slice::<PluginState>(json).map_err(state::damaged);
        let (stored_values, unread) = state.as_ref().map(stored_values).unwrap_or_default();
        let state = state.and_then(|state| state::parse(&state.fields).map(|_| state));
        let state = state.and_then(|state| {
            unread.map_or(Ok(state), |id| Err(format!("they are damaged (at the parameter {id})")))
        });
        let cause = match state {
            Ok(state) => {
                lock(&self.refused).take();
                return Some(state);
            }
            Err(cause) => cause,
        };
        if !bytes.is_empty() && bytes.len() <= MOST_STATE_BYTES {
            let (saved, values) = (self.store.saved(), self.values());
            *lock(&self.refused) =
                Some(Refused { bytes: bytes.into(), saved, values, stored_values });
            *self.store.notice() = Some(format!(
                "The stored settings were not loaded: {cause}. They stay in the project until you edit something."
            ));
        }
        None
    }

    /// What is to be saved in place of the present state.
    pub fn refused_bytes(&self) -> Option<Vec<u8>> {
        let (mut refused, now) = (lock(&self.refused), self.store.saved());
        refused.take_if(|Refused { saved, values, stored_values, .. }| {
            let is_new = |(id, value): (&String, &f32)| {
                let is_in =
                    |known: &Values| known.get(id).is_some_and(|was| (was - value).abs() < 1e-4);
                !is_in(values) && !is_in(stored_values)
            };
            let is_same = now.has_options_of(saved)
                && (&now.reference, &now.comparison, &now.room_model)
                    == (&saved.reference, &saved.comparison, &saved.room_model);
            !is_same || self.values().iter().any(is_new)
        });
        refused.as_ref().map(|refused| refused.bytes.clone())
    }

    /// All but Bypass, which is for listening.
    fn values(&self) -> Values {
        let all = self.param_map().into_iter().filter(|one| one.1 != self.bypass.as_ptr());
        all.map(|(id, pointer, _)| (id, unsafe { pointer.unmodulated_normalized_value() }))
            .collect()
    }
}

/// The normalised values in `state`, and the id of any that is not of its parameter's kind.
#[allow(unsafe_code)]
fn stored_values(state: &PluginState) -> (Values, Option<String>) {
    let (scratch, mut values, mut unread) = (Parameters::unlisted(), Values::new(), None);
    for (id, pointer, _) in scratch.param_map() {
        let Some(stored) = state.params.get(&id) else { continue };
        // SAFETY: `scratch` is alive.
        let value = unsafe {
            match (pointer, stored) {
                (ParamPtr::FloatParam(_), &ParamValue::F32(plain)) => {
                    Some(pointer.preview_normalized(plain))
                }
                (ParamPtr::BoolParam(_), &ParamValue::Bool(is_on)) => Some(is_on.into()),
                (ParamPtr::IntParam(_) | ParamPtr::EnumParam(_), &ParamValue::I32(plain)) => {
                    Some(pointer.preview_normalized(plain as f32))
                }
                (ParamPtr::EnumParam(choice), ParamValue::String(name)) => {
                    (*choice).set_from_id(name).then(|| pointer.unmodulated_normalized_value())
                }
                _ => None,
            }
        };
        match value {
            Some(value) => _ = values.insert(id, value),
            None => unread = Some(id),
        }
    }
    (values, unread)
}
