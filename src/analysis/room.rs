//! The room's readings, as a track on the tape.

use super::track::Track;
use super::{Measure, RATE, Reading};
use crate::dsp::series::Series;
use crate::room::{Listener, Room, RoomModel};

pub struct RoomTrack {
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
        reading.set(
            Measure::Reverb,
            rt.or(edt).map(|[_, seconds, _]| f32::from(seconds >= Room::REVERBERANT_SECONDS)),
        );
    }
}

impl Track for RoomTrack {
    fn advance(&mut self, audio: &Series<f32>, _: bool) {
        self.listener.listen(audio);
    }

    fn forget_before(&mut self, _: usize) {}
}
