//! Keeps the last readings when playback stops, so that they can be studied.

use super::shared::Readings;
use crate::analysis::Measure;

/// Sound under this amplitude, which is -80 dBFS, has ended.
const SILENCE: f32 = 1e-4;
/// After a stop, once it has stayed so for this many seconds.
const SILENT_SECONDS: f64 = 0.15;

#[derive(Clone, Copy, Default, PartialEq)]
enum Phase {
    #[default]
    Live,
    /// The transport has stopped, and what sounds may be only a tail.
    Ringing,
    Ended,
}

#[derive(Default)]
pub struct Hold {
    phase: Phase,
    silent_seconds: f64,
    kept: Option<(Readings, Option<Readings>)>,
}

impl Hold {
    /// Takes the peak of the next `seconds` of input.
    pub fn listen(&mut self, peak: f32, seconds: f64, was_playing: bool, is_playing: bool) {
        self.silent_seconds = if peak > SILENCE { 0.0 } else { self.silent_seconds + seconds };
        self.phase = match self.phase {
            _ if is_playing => Phase::Live,
            _ if was_playing => Phase::Ringing,
            Phase::Ringing if self.silent_seconds > SILENT_SECONDS => Phase::Ended,
            Phase::Ended if peak > SILENCE => Phase::Live,
            phase => phase,
        };
    }

    pub fn has_ended(&self) -> bool {
        self.phase == Phase::Ended
    }

    pub fn end(&mut self) {
        self.phase = Phase::Ended;
    }

    /// Takes the present readings of the input and the output. Gives those to show instead, if the
    /// sound has ended.
    pub fn pass(
        &mut self,
        input: &Readings,
        output: Option<&Readings>,
    ) -> Option<(Readings, Option<Readings>)> {
        if self.phase == Phase::Ended || input.short_term.get(Measure::Hardness).is_none() {
            return self.kept.clone();
        }
        if self.phase == Phase::Live && self.silent_seconds == 0.0 || self.kept.is_none() {
            self.kept = Some((input.clone(), output.cloned()));
        }
        None
    }
}
