//! The worker's job in AUDESSY mode: run the observer, and send its guidance back.

use super::Config;
use super::ring::{Block, Epoch, Receiver, Shaped};
use crate::analysis::Reading;
use crate::analysis::measure::TARGETS;
use crate::audessy::{Observer, TickReport};

/// The shaper's work at one tick, for the editor.
#[derive(Clone)]
pub struct Shaping {
    pub report: TickReport,
    pub sample_rate: f32,
}

impl Shaping {
    /// In Follow: the attributes' momentary values, and the largest gain of any band.
    pub fn following(&self) -> Option<(Reading, f32)> {
        let (TickReport { momentary, gains, .. }, mut reading) = (&self.report, Reading::default());
        TARGETS
            .into_iter()
            .zip(momentary)
            .for_each(|(measure, &value)| reading.set(measure, value));
        let gain_db = gains.sustain_db.into_iter().max_by(|a, b| a.abs().total_cmp(&b.abs()))?;
        momentary.iter().any(Option::is_some).then_some((reading, gain_db))
    }
}

/// An observer, for as long as the shaper runs without a reset. It holds nothing in Meter mode.
#[derive(Default)]
pub struct ObserverRunner(Option<Box<(Epoch, Observer)>>);

impl ObserverRunner {
    pub fn is_busy(&self) -> bool {
        self.0.as_ref().is_some_and(|run| run.1.is_busy())
    }

    /// At the end of a tick, says how the shaper is doing.
    pub fn take(
        &mut self,
        config: Config,
        block: &Block,
        shaped: Option<&Shaped>,
        receiver: &mut Receiver,
    ) -> Option<Shaping> {
        self.0.take_if(|_| !block.is_shaped);
        let shaped = shaped?;
        if self.0.as_ref().is_none_or(|run| run.0 != shaped.epoch) {
            let observer = Observer::new(config.sample_rate, config.channels).sparing(config.lfe());
            self.0 = Some(Box::new((shaped.epoch, observer)));
        }
        let (observer, len) = (&mut self.0.as_mut()?.1, block.frames * config.channels);
        observer.listen(&block.input[..len], &shaped.wet[..len], block.position);
        if shaped.has_sidechain {
            observer.listen_to_sidechain(&shaped.sidechain[..len]);
        }
        let mut reports =
            std::iter::from_fn(|| shaped.ends_tick.then(|| receiver.reports.pop().ok())?);
        let (_, report) = reports.find(|(stamp, _)| *stamp == block.stamp)?;
        let guidance = observer.tick(&report);
        // The ring is full only if the shaper has stopped reading it.
        let _ = receiver.guidance.push((shaped.epoch, guidance));
        Some(Shaping { report, sample_rate: config.sample_rate as f32 })
    }
}
