//! Vets stored parameters, and gives older state those that it lacks.

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::{ParamPtr, Params, PluginState};

use super::state::{self, Values};
use super::table::Parameters;
use crate::audessy::{Settings, Voicing};

/// The values that keep the sound of state that has no such parameters. They are the library's
/// defaults, which never change either.
pub fn older_values(parameters: &Parameters) -> Values {
    parameters.values_for(&Settings::default())
}

/// Sets the stored parameters to normalised `values`.
#[allow(unsafe_code)]
pub fn write(parameters: &Parameters, values: &Values, state: &mut PluginState) {
    for (id, pointer, _) in parameters.param_map() {
        let Some(&value) = values.get(&id) else { continue };
        // SAFETY: `parameters` is alive.
        let plain = unsafe { pointer.preview_plain(value) };
        let value = match pointer {
            ParamPtr::FloatParam(_) => ParamValue::F32(plain),
            ParamPtr::BoolParam(_) => ParamValue::Bool(plain > 0.5),
            _ => ParamValue::I32(plain.round() as i32),
        };
        state.params.insert(id, value);
    }
}

/// Brings older state up to date, and its values into their ranges. Empties state that cannot be
/// applied whole, so that none of it is.
#[allow(unsafe_code)]
pub fn vet(state: &mut PluginState) {
    let Ok((saved, learnt)) = state::parse(&state.fields) else { return state.params.clear() };
    let (version, learnt) = (saved.version, learnt.unwrap_or_default());
    let parameters = Parameters::unlisted();
    let mut absent = older_values(&parameters);
    absent.insert("lock".into(), (learnt.voicing == Voicing::Version2).into());
    absent.extend(["learn", "capture"].map(|id| (id.into(), 0.0)));
    absent.retain(|id, _| !state.params.contains_key(id));
    write(&parameters, &absent, state);
    if version < 3 {
        // The Partials engine always followed.
        let is = |id: &str, choice: &str| matches!(state.params.get(id), Some(ParamValue::String(stored)) if stored == choice);
        if is("engine", "partials") && is("timing", "steady") {
            state.params.insert("timing".into(), ParamValue::String("follow".into()));
        }
    }
    for (id, pointer, _) in parameters.param_map() {
        // SAFETY: `parameters` is alive.
        let [lowest, highest] = [0.0, 1.0].map(|end| unsafe { pointer.preview_plain(end) });
        match state.params.get_mut(&id) {
            Some(ParamValue::F32(value)) => *value = value.max(lowest).min(highest),
            Some(ParamValue::I32(value)) => *value = (*value).clamp(lowest as i32, highest as i32),
            _ => {}
        }
    }
}
