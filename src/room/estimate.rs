//! From evidence to readings, with their intervals.

use super::evidence::Evidence;
use super::general::{self, Estimate, GENERAL, LEVEL_STEP_DB};
use super::model::{RoomModel, SECONDS};

/// A time is not given if its interval's ends differ by more than this factor. All times under the
/// next are dry alike.
const WIDEST: f32 = 10.0;
const DRY_SECONDS: f32 = 0.2;
/// A reverb this faint is as good as none, and that can be said without knowing its time.
const DRY_DB: f32 = -24.0;
/// The networks become sure sooner than they should, so this reach is added at one second of evidence,
/// and falls as that grows.
const BRIEF_REACH: f32 = 1.9;

#[derive(Default)]
pub struct Room {
    /// In seconds: the 80% interval's low end, the estimate, and the high end.
    pub edt: Option<[f32; 3]>,
    pub rt: Option<[f32; 3]>,
    /// The reverb against the direct sound.
    pub level_db: Option<f32>,
}

impl Room {
    /// A sound is reverberant from this RT on, as in `timbral_models`. Where no RT can be read, EDT decides.
    pub(crate) const REVERBERANT_SECONDS: f32 = 0.49;

    /// A model for one piece gives the times. The level is always the general model's.
    pub fn estimate(evidence: &Evidence, model: Option<&RoomModel>) -> Self {
        if !evidence.is_enough {
            return Self::default();
        }
        let [edt, rt, level] = GENERAL.estimate(general::inputs(evidence));
        let level_db = LEVEL_STEP_DB * level.value;
        let [edt, rt] = match model {
            Some(model) => model.estimate(evidence).map_or([None; 2], |times| times.map(Some)),
            None => [edt, rt].map(|time| interval(time, evidence.seconds)),
        };
        let level_db = Some(level_db).filter(|&db| rt.is_some() || db < DRY_DB);
        Self { edt, rt, level_db }
    }
}

fn interval(Estimate { value, reaches }: Estimate, evidence_seconds: f32) -> Option<[f32; 3]> {
    let seconds = value.exp().clamp(*SECONDS.start(), *SECONDS.end());
    let [down, up] = reaches.map(|reach| reach.hypot(BRIEF_REACH / evidence_seconds).exp());
    let (low, high) = (seconds / down, seconds * up);
    let may_be_no_reverb = low < DRY_SECONDS && seconds >= Room::REVERBERANT_SECONDS;
    (high / low.max(DRY_SECONDS) <= WIDEST && !may_be_no_reverb).then_some([low, seconds, high])
}
