//! The decay of a room, from the music that is played in it (after Kendrick et al. 2006).
//!
//! The paper's envelope spectrum tells rooms apart only for a piece that the network was trained
//! on. How fast levels fall, and what is left in the gaps, say something whatever the piece. Unlike
//! other readings, this one rests on everything since the start.

mod bands;
mod contrasts;
mod envelope_spectrum;
mod estimate;
mod evidence;
mod falls;
#[cfg(feature = "cli")]
pub mod findings;
mod gaps;
pub mod general;
mod histogram;
pub mod impulse;
mod model;
pub mod network;
mod optimize;
pub mod simulate;
#[cfg(feature = "cli")]
pub mod train;

pub use envelope_spectrum::{BANDS as SPECTRUM_BANDS, Spectrum, spectrum_hz};
pub use estimate::Room;
pub use evidence::{Evidence, Listener};
pub use model::{ModelError, RoomModel, standardize};

use super::tape::Track;
use super::{Measure, RATE, Reading};
use crate::dsp::series::Series;

/// A sound is reverberant from this RT on, as in `timbral_models`.
const REVERBERANT_SECONDS: f32 = 0.49;

pub(super) struct RoomTrack {
    pub listener: Listener,
}

impl RoomTrack {
    pub fn new() -> Self {
        Self { listener: Listener::new(RATE, true) }
    }

    pub fn read(&self, model: Option<&RoomModel>, reading: &mut Reading) {
        let evidence = self.listener.evidence();
        reading.set(Measure::RoomEvidence, (evidence.seconds > 0.0).then_some(evidence.seconds));
        let Room { edt, rt, level_db } = Room::estimate(&evidence, model);
        let times = [
            (edt, [Measure::EdtLow, Measure::Edt, Measure::EdtHigh]),
            (rt, [Measure::RtLow, Measure::Rt, Measure::RtHigh]),
        ];
        for (interval, measures) in times {
            measures
                .into_iter()
                .zip(interval.into_iter().flatten())
                .for_each(|(measure, seconds)| reading.set(measure, seconds));
        }
        reading.set(Measure::ReverbLevel, level_db);
        reading.set(Measure::Reverb, rt.map(|[_, rt, _]| f32::from(rt >= REVERBERANT_SECONDS)));
    }
}

impl Track for RoomTrack {
    fn advance(&mut self, audio: &Series<f32>, _: bool) {
        self.listener.listen(audio);
    }

    fn forget_before(&mut self, _: usize) {}
}
