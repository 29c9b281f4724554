//! The worker's job in AUDESSY mode: run the guide, and send its guidance back.

use super::Config;
use super::ring::{Block, Epoch, Queues};
use crate::analysis::Reading;
use crate::audessy::{Guidance, Guide, Report};

/// The shaper's work at one tick, for the editor.
#[derive(Clone)]
pub struct Shaping {
    pub output: Reading,
    pub report: Report,
    pub guidance: Guidance,
}

/// It holds nothing in Meter mode.
#[derive(Default)]
pub struct Guiding(Option<(Epoch, Guide)>);

impl Guiding {
    pub fn is_active(&self) -> bool {
        self.0.is_some()
    }

    /// Takes what goes with `block`. At the end of a tick, says how the shaper is doing.
    pub fn take(&mut self, config: Config, block: &Block, queues: &Queues) -> Option<Shaping> {
        if !block.is_shaped {
            self.0 = None;
            return None;
        }
        let shaped = std::iter::from_fn(|| queues.shaped.pop())
            .find(|shaped| shaped.stamp == block.stamp)?;
        if self.0.as_ref().is_none_or(|(epoch, _)| *epoch != shaped.epoch) {
            self.0 = Some((
                shaped.epoch,
                Guide::new(config.sample_rate, config.channels, shaped.engine).ok()?,
            ));
        }
        let ((_, guide), len) = (self.0.as_mut()?, block.frames * config.channels);
        guide.listen(&block.input[..len], &shaped.output[..len]);
        if shaped.has_sidechain {
            guide.listen_to_sidechain(
                &shaped.sidechain[..len],
                config.sample_rate,
                config.channels,
            );
        }
        let report = shaped.report?;
        let guidance = guide.tick(&report);
        queues.guidance.force_push((shaped.epoch, guidance));
        Some(Shaping { output: guide.output.clone(), report, guidance })
    }
}
