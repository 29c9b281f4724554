//! Meters what leaves the plugin in AUDESSY mode.

use super::Config;
use super::levels::LevelMeter;
use super::shared::Readings;
use crate::analysis::measure::{Family, TARGETS};
use crate::analysis::{Analyzer, FormatError, Measure, Options};
use crate::audessy::{Engine, Routing, Timing};

/// The span of a short-term reading.
const SHORT_TERM_SECONDS: f64 = 3.0;

pub struct OutputMeter {
    routing: Routing,
    pub analyzer: Analyzer,
    pub level: LevelMeter,
    pub readings: Readings,
    /// For how long the output has been the input, sample for sample.
    unchanged_seconds: f64,
}

impl OutputMeter {
    pub fn new(config: Config, routing: Routing) -> Result<Self, FormatError> {
        let others = [Measure::Roughness, Measure::Lufs, Measure::Warm];
        let measures = TARGETS.into_iter().chain(others).filter(|measure| {
            routing.engine == Engine::Partials
                || !matches!(measure.family(), Family::Harmonic | Family::Words)
        });
        let options = Options::default().measures(measures).hits(routing.timing == Timing::PerHit);
        Ok(Self {
            routing,
            analyzer: Analyzer::new(config.sample_rate, config.channels, options)?,
            level: LevelMeter::new(config),
            readings: Readings::default(),
            unchanged_seconds: 0.0,
        })
    }

    pub fn suits(&self, routing: Routing) -> bool {
        (self.routing.engine, self.routing.timing) == (routing.engine, routing.timing)
    }

    pub fn push(&mut self, input: &[f32], output: &[f32], seconds: f64) {
        self.analyzer.push(output);
        self.unchanged_seconds =
            if input == output { self.unchanged_seconds + seconds } else { 0.0 };
    }

    /// Two analyzers that started apart cut the same sound into different frames, and can differ by
    /// a point. So sound that passed unchanged takes the input's reading.
    pub fn read_short_term(&mut self, input: &Readings) {
        self.readings.short_term = if self.unchanged_seconds >= SHORT_TERM_SECONDS {
            input.short_term.clone()
        } else {
            self.analyzer.short_term()
        };
    }
}
