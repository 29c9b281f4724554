//! The worker's job in AUDESSY mode: run the observer, and send its guidance back.

use super::Config;
use super::ring::{Block, Epoch, Receiver, Shaped};
use crate::audessy::{Observer, TickReport, Timing};

/// The shaper's work at one tick, for the editor.
#[derive(Clone)]
pub struct Shaping {
    pub report: TickReport,
    /// The values that the sidechain asks of the attributes.
    pub references: Vec<Option<f32>>,
    pub sample_rate: f32,
}

/// An observer, for as long as the shaper runs without a reset. It holds nothing in Meter mode.
#[derive(Default)]
pub struct ObserverRunner(Option<Box<(Epoch, Observer)>>);

impl ObserverRunner {
    pub fn is_active(&self) -> bool {
        self.0.is_some()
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
            let observer = Observer::new(config.sample_rate, config.channels, shaped.routing).ok();
            self.0 = observer.map(|observer| Box::new((shaped.epoch, observer)));
        }
        let (observer, len) = (&mut self.0.as_mut()?.1, block.frames * config.channels);
        observer.listen(&block.input[..len], &shaped.wet[..len]);
        if shaped.has_sidechain {
            observer.listen_to_sidechain(&shaped.sidechain[..len]);
        }
        let mut reports =
            std::iter::from_fn(|| shaped.ends_tick.then(|| receiver.reports.pop().ok())?);
        let (_, report) = reports.find(|(stamp, _)| *stamp == block.stamp)?;
        let guidance = observer.tick(&report);
        // The ring is full only if the shaper has stopped reading it.
        let _ = receiver.guidance.push((shaped.epoch, guidance));
        let references = match shaped.routing.timing {
            Timing::Steady => guidance.learnt.references,
            _ => guidance.references,
        };
        let sample_rate = config.sample_rate as f32;
        Some(Shaping { report, references: references.into(), sample_rate })
    }
}
