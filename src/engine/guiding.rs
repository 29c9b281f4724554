//! The worker's job in AUDESSY mode: run the guide, send its guidance back, and meter the output.

use super::Config;
use super::ring::{Block, Epoch, Queues};
use crate::analysis::measure::{Family, TARGETS};
use crate::analysis::{Analyzer, FormatError, Measure, Options, Reading};
use crate::audessy::{Engine, Guide, Report, Routing, Timing};

/// The output is read in every so many ticks while an editor shows it, and otherwise for the history.
const WATCHED_TICKS: u64 = 2;
const UNWATCHED_TICKS: u64 = 8;

/// The shaper's work at one tick, for the editor.
#[derive(Clone)]
pub struct Shaping {
    pub output: Reading,
    /// In Per Hit, the hits of the output since the last tick, each with its age in seconds.
    pub hits: Vec<(f64, Reading)>,
    pub report: Report,
    /// The values that the sidechain asks of the attributes.
    pub references: Vec<Option<f32>>,
    pub sample_rate: f32,
}

/// For as long as the shaper runs without a reset.
struct Run {
    epoch: Epoch,
    guide: Guide,
    meter: Analyzer,
    output: Reading,
}

impl Run {
    fn new(config: Config, epoch: Epoch, routing: Routing) -> Result<Self, FormatError> {
        let measures = TARGETS.into_iter().chain([Measure::Warm]).filter(|measure| {
            routing.engine == Engine::Partials
                || !matches!(measure.family(), Family::Harmonic | Family::Words)
        });
        let options = Options::default()
            .measures(measures)
            .hits(routing.timing == Timing::PerHit)
            .short_term_only();
        Ok(Self {
            epoch,
            guide: Guide::new(config.sample_rate, config.channels, routing)?,
            meter: Analyzer::new(config.sample_rate, config.channels, options)?,
            output: Reading::default(),
        })
    }
}

/// It holds nothing in Meter mode.
#[derive(Default)]
pub struct Guiding(Option<Box<Run>>);

impl Guiding {
    pub fn is_active(&self) -> bool {
        self.0.is_some()
    }

    /// Takes what goes with `block`. At the end of a tick, says how the shaper is doing.
    pub fn take(
        &mut self,
        config: Config,
        block: &Block,
        queues: &Queues,
        is_watched: bool,
    ) -> Option<Shaping> {
        if !block.is_shaped {
            self.0 = None;
            return None;
        }
        let shaped = std::iter::from_fn(|| queues.shaped.pop())
            .find(|shaped| shaped.stamp == block.stamp)?;
        if self.0.as_ref().is_none_or(|run| run.epoch != shaped.epoch) {
            self.0 = Run::new(config, shaped.epoch, shaped.routing).ok().map(Box::new);
        }
        let (run, len) = (self.0.as_mut()?, block.frames * config.channels);
        run.guide.listen(&block.input[..len], &shaped.output[..len]);
        run.meter.describe_hits(is_watched);
        run.meter.push(&shaped.output[..len]);
        if shaped.has_sidechain {
            run.guide.listen_to_sidechain(&shaped.sidechain[..len]);
        }
        let mut reports = std::iter::from_fn(|| shaped.ends_tick.then(|| queues.reports.pop())?);
        let (_, report) = reports.find(|(stamp, _)| *stamp == block.stamp)?;
        let guidance = run.guide.tick(&report);
        queues.guidance.force_push((shaped.epoch, guidance));
        if report.tick.is_multiple_of(if is_watched { WATCHED_TICKS } else { UNWATCHED_TICKS }) {
            run.output = run.meter.short_term();
        }
        let references = match shaped.routing.timing {
            Timing::Steady => guidance.learnt.references,
            _ => guidance.references,
        };
        let (output, sample_rate) = (run.output.clone(), config.sample_rate as f32);
        let now = run.meter.time();
        let hits =
            run.meter.take_hits().into_iter().map(|hit| (now - hit.time, hit.reading)).collect();
        Some(Shaping { output, hits, report, references: references.into(), sample_rate })
    }
}
