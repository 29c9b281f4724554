//! Meters what leaves the plugin in AUDESSY mode.

use super::shared::Readings;
use super::{Config, speakers};
use crate::analysis::measure::{Family, TARGETS};
use crate::analysis::{Analyzer, FormatError, Measure, Options, Reading};
use crate::audessy::{Engine, Routing, Timing};
use crate::dsp::delay::Delay;
use crate::dsp::limiter::Limiter;

/// The span of a short-term reading.
const SHORT_TERM_SECONDS: f64 = 3.0;

pub struct OutputMeter {
    routing: Routing,
    pub analyzer: Analyzer,
    pub readings: Readings,
    /// Keeps the input in line with the output, which Ceiling delays.
    ceiling_delay: Delay,
    /// For how long the output has been the input, sample for sample.
    unchanged_seconds: f64,
}

impl OutputMeter {
    /// It carries on from the analyzer and the readings of what has left the plugin until now, so
    /// that integrated readings in and out cover the same time.
    pub fn new(
        config: Config,
        routing: Routing,
        earlier: &mut Analyzer,
        readings: &Readings,
    ) -> Result<Self, FormatError> {
        let others = [Measure::Roughness, Measure::Lufs, Measure::Warm];
        let measures = TARGETS.into_iter().chain(others).filter(|measure| match measure.family() {
            Family::Harmonic | Family::Words => routing.engine == Engine::Partials,
            Family::Envelope => routing.timing == Timing::PerHit,
            _ => true,
        });
        let options = Options::default()
            .measures(measures)
            .hits(true)
            .layout(Some(speakers(config.channels)));
        let mut analyzer = Analyzer::new(config.sample_rate, config.channels, options)?;
        analyzer.integrate_on_from(earlier);
        let ceiling_frames = if routing.has_ceiling {
            Limiter::new(config.sample_rate, config.channels).latency()
        } else {
            0
        };
        Ok(Self {
            routing,
            analyzer,
            ceiling_delay: Delay::new(ceiling_frames * config.channels),
            readings: Readings { hit: Reading::default(), ..readings.clone() },
            unchanged_seconds: 0.0,
        })
    }

    pub fn suits(&self, routing: Routing) -> bool {
        self.routing == routing
    }

    pub fn push(&mut self, input: &[f32], output: &[f32], seconds: f64) {
        self.analyzer.push(output);
        let mut input = input.to_vec();
        self.ceiling_delay.process(&mut input);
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
