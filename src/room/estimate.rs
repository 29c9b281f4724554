//! From evidence to readings, with their intervals.

use super::evidence::Evidence;
use super::general::{self, Estimate, GENERAL, LEVEL_STEP_DB};
use super::model::{RoomModel, SECONDS};

/// An 80% interval reaches this many mean absolute errors each way. For the errors of training it
/// would be 1.6, and real rooms and music vary more.
const REACH: f32 = 1.75;
/// A time whose interval reaches further each way than this factor is not given.
const WIDEST: f32 = 2.4;
/// A reverb this faint is as good as none, and that can be said without knowing its time.
const DRY_DB: f32 = -24.0;
/// The networks become sure sooner than they should, so this error is added at one second of evidence,
/// and falls as that grows.
const BRIEF_ERROR: f32 = 0.9;

#[derive(Default)]
pub struct Room {
    /// In seconds: the 80% interval's low end, the estimate, and the high end.
    pub edt: Option<[f32; 3]>,
    pub rt: Option<[f32; 3]>,
    /// The reverb against the direct sound.
    pub level_db: Option<f32>,
}

impl Room {
    /// A model for one piece gives the times. The level is always the general model's.
    pub fn estimate(evidence: &Evidence, model: Option<&RoomModel>) -> Self {
        if !evidence.is_enough {
            return Self::default();
        }
        let [edt, rt, level] = GENERAL.estimate(general::inputs(evidence));
        let widened = |Estimate { value, error }| Estimate {
            value,
            error: error.hypot(BRIEF_ERROR / evidence.seconds),
        };
        let [edt, rt] = match model {
            Some(model) => model.estimate(evidence).map_or([None; 2], |times| times.map(Some)),
            None => [edt, rt].map(widened).map(interval),
        };
        let level_db = Some(LEVEL_STEP_DB * level.value).filter(|&db| rt.is_some() || db < DRY_DB);
        Self { edt, rt, level_db }
    }
}

fn interval(Estimate { value, error }: Estimate) -> Option<[f32; 3]> {
    let (seconds, factor) =
        (value.exp().clamp(*SECONDS.start(), *SECONDS.end()), (REACH * error).exp());
    (factor <= WIDEST).then_some([seconds / factor, seconds, seconds * factor])
}
