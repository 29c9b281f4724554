//! What an analyzer is asked to do.

use super::Measure;
use super::layout::Layout;
use super::selection::Selection;
use crate::room::RoomModel;

/// What an [`Analyzer`](super::Analyzer) does.
///
/// By default it computes every measure that is not [costly](Measure::is_costly).
#[derive(Clone, Debug, PartialEq)]
pub struct Options {
    pub(super) selection: Selection,
    pub(super) timeline: bool,
    pub(super) hits: bool,
    pub(super) signature: bool,
    pub(super) frames: bool,
    pub(super) model_inputs: bool,
    pub(super) integrates: bool,
    pub(super) room_model: Option<RoomModel>,
    pub(super) full_scale_db_spl: f32,
    pub(super) layout: Option<Layout>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            selection: Selection::of(Measure::usual()),
            timeline: false,
            hits: false,
            signature: false,
            frames: false,
            model_inputs: false,
            integrates: true,
            room_model: None,
            layout: None,
            full_scale_db_spl: Self::FULL_SCALE_DB_SPL,
        }
    }
}

impl Options {
    /// The calibration of ISO 532-1's test signals.
    pub(crate) const FULL_SCALE_DB_SPL: f32 = 100.0;

    /// Computes only these measures, and those that come with them at no cost.
    pub fn measures(self, measures: impl IntoIterator<Item = Measure>) -> Self {
        Self { selection: Selection::of(measures), ..self }
    }

    /// Whether to collect ten short-term readings a second for
    /// [`take_timeline`](super::Analyzer::take_timeline).
    pub fn timeline(self, timeline: bool) -> Self {
        Self { timeline, ..self }
    }

    /// Whether to collect a reading of each hit for [`take_hits`](super::Analyzer::take_hits).
    pub fn hits(self, hits: bool) -> Self {
        Self { hits, ..self }
    }

    /// Whether to keep each frame's descriptors for [`Summary::frames`](super::Summary::frames). That takes
    /// memory in proportion to the input.
    pub fn frames(self, frames: bool) -> Self {
        Self { frames, ..self }
    }

    /// Keeps what [`Reading::model_inputs`](super::Reading::model_inputs) gives.
    #[doc(hidden)]
    pub fn model_inputs(self) -> Self {
        Self { model_inputs: true, ..self }
    }

    pub(crate) fn is_of_whole_only(&self) -> bool {
        !(self.timeline || self.hits || self.frames)
    }

    /// Reads the room with a model for one piece, instead of the general one.
    pub fn room_model(self, model: RoomModel) -> Self {
        Self { room_model: Some(model), ..self }
    }

    /// The channels' loudspeakers, if they are known.
    pub(crate) fn layout(self, layout: Option<Layout>) -> Self {
        Self { layout, ..self }
    }

    /// Also takes what distances between sounds go by.
    pub(crate) fn signature(self) -> Self {
        Self { signature: true, ..self }
    }

    /// Keeps only what short-term readings need.
    pub(crate) fn short_term_only(self) -> Self {
        Self { integrates: false, ..self }
    }

    /// The sound pressure level that a full-scale sine in every channel stands for; 100 dB unless
    /// set. It affects only the measures in sone, acum and dB SPL.
    pub fn full_scale_db_spl(self, full_scale_db_spl: f32) -> Self {
        Self { full_scale_db_spl, ..self }
    }
}
