//! From evidence to readings, with their intervals.

use super::evidence::Evidence;
use super::gaps;
use super::general::{self, Estimate, GENERAL, LEVEL_STEP_DB};
use super::model::{RoomModel, SECONDS};

/// An 80% interval reaches this many mean absolute errors each way.
const REACH: f32 = 1.6;
/// A time whose interval reaches further each way than this factor is not given.
const WIDEST: f32 = 2.6;
/// A reverb this faint is as good as none, and that can be said without knowing its time.
const DRY_DB: f32 = -24.0;
/// Notes that die away in less than this show that a sound is dry, unless there is a sign of a tail.
const DRY_NOTE_SECONDS: f32 = 0.45;
/// A tail louder than this is more than a drum's own ring.
const RING_DB: f32 = -21.0;
/// A tail longer than this is more than a drum's own ring.
const RING_SECONDS: f32 = 0.7;
/// The networks become sure sooner than they should, so this error is added at one second of evidence,
/// and falls as that grows.
const BRIEF_ERROR: f32 = 1.2;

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
        let (rt, level_db) = (widened(rt), LEVEL_STEP_DB * level.value);
        let [edt, rt] = match model {
            Some(model) => model.estimate(evidence).map_or([None; 2], |times| times.map(Some)),
            None => [
                interval(widened(edt)),
                interval(rt).or_else(|| of_dry_notes(evidence, rt, level_db)),
            ],
        };
        let level_db = Some(level_db).filter(|&db| rt.is_some() || db < DRY_DB);
        Self { edt, rt, level_db }
    }
}

fn interval(Estimate { value, error }: Estimate) -> Option<[f32; 3]> {
    let (seconds, factor) =
        (value.exp().clamp(*SECONDS.start(), *SECONDS.end()), (REACH * error).exp());
    (factor <= WIDEST).then_some([seconds / factor, seconds, seconds * factor])
}

/// A drum's own ring cannot be told from a faint tail. So the time is that of the notes themselves,
/// and the interval reaches as far as such a tail might.
fn of_dry_notes(evidence: &Evidence, tail: Estimate, level_db: f32) -> Option<[f32; 3]> {
    let seconds = gaps::note_decay_seconds(&evidence.gaps).max(*SECONDS.start());
    let is_dry =
        seconds < DRY_NOTE_SECONDS && level_db < RING_DB && tail.value.exp() < RING_SECONDS;
    is_dry
        .then(|| [*SECONDS.start(), seconds, (tail.value + REACH * tail.error).exp().max(seconds)])
}
