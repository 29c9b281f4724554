//! The worker's job in every mode: analyse the input, and publish what the editor shows.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::guiding::Shaping;
use super::ring::Block;
use super::spectrum::{self, LiveSpectrum};
use super::{Config, Shared, Snapshot, TICKS_PER_SECOND};
use crate::analysis::{Analyzer, FormatError, Measure, Options, Reading};
use crate::dsp::simd;

/// Seconds between short-term readings when only the history needs them.
const UNWATCHED_INTERVAL: f64 = 1.0;
/// Seconds between integrated readings, which cost up to ten short-term ones.
const INTEGRATED_INTERVAL: f64 = 1.0;
const SPECTRUM_INTERVAL: f64 = 0.03;
/// The peak level falls by a factor of e in this many seconds.
const PEAK_RELEASE: f64 = 0.3;

pub struct Metering {
    config: Config,
    shared: Arc<Shared>,
    analyzer: Analyzer,
    spectrum: LiveSpectrum,
    snapshot: Snapshot,
    next_stamp: u64,
    /// Where the audio so far ends on the timeline, in seconds.
    timeline: f64,
    was_playing: bool,
    peak: f32,
    /// The analyzer's time at the last readings.
    short_term_time: f64,
    integrated_time: f64,
    spectrum_time: f64,
}

impl Metering {
    pub fn new(config: Config, shared: Arc<Shared>) -> Result<Self, FormatError> {
        Ok(Self {
            analyzer: Analyzer::new(
                config.sample_rate,
                config.channels,
                Options::default().hits(true),
            )?,
            config,
            shared,
            snapshot: Snapshot::default(),
            next_stamp: 0,
            timeline: 0.0,
            was_playing: false,
            peak: 0.0,
            short_term_time: 0.0,
            integrated_time: 0.0,
            spectrum_time: 0.0,
            spectrum: LiveSpectrum::new(),
        })
    }

    pub fn suits(&self, config: Config) -> bool {
        (self.config.sample_rate, self.config.channels) == (config.sample_rate, config.channels)
    }

    /// For a new engine, whose stamps start again.
    pub fn resumed(self) -> Self {
        Self { next_stamp: 0, ..self }
    }

    /// Forgets all that was measured.
    pub fn reset(&mut self) {
        if let Ok(fresh) = Self::new(self.config, self.shared.clone()) {
            *self = Self {
                next_stamp: self.next_stamp,
                timeline: self.timeline,
                was_playing: self.was_playing,
                ..fresh
            };
        }
        self.shared.publish(&self.snapshot);
    }

    pub fn recover(&mut self) {
        let failures = self.snapshot.failures + 1;
        self.reset();
        self.snapshot.failures = failures;
        self.shared.publish(&self.snapshot);
    }

    pub fn take(&mut self, block: &Block, mut shaping: Option<Shaping>) {
        let output_hits = shaping.as_mut().map(|shaping| std::mem::take(&mut shaping.hits));
        if block.position.is_some() && !self.was_playing && self.shared.resets_on_play() {
            *self.shared.history() = super::History::default();
            self.reset();
        }
        self.was_playing = block.position.is_some();
        self.snapshot.shaping =
            shaping.or(self.snapshot.shaping.take()).filter(|_| block.is_shaped);
        let seconds = |frames: f64| frames / self.config.sample_rate;
        let expected = std::mem::replace(&mut self.next_stamp, block.stamp + block.frames as u64);
        if block.stamp > expected {
            let lost = seconds((block.stamp - expected) as f64);
            self.analyzer.skip(lost);
            self.snapshot.dropped_seconds += lost;
        }
        let (samples, duration) =
            (&block.input[..block.frames * self.config.channels], seconds(block.frames as f64));
        self.analyzer.push(samples);
        self.peak =
            simd::larger(simd::peak(samples), self.peak * (-duration / PEAK_RELEASE).exp() as f32)
                .min(1e6);
        if self.peak < 1e-7 {
            self.peak = 0.0;
        }
        self.shared.input_peak.store(self.peak, Ordering::Relaxed);

        // With the transport stopped, the timeline runs on only while there is something to show.
        let start = block.position.map_or(self.timeline, |position| seconds(position as f64));
        let is_running = block.position.is_some() || self.peak > 0.0;
        if is_running {
            self.timeline = start + duration;
            self.shared.history().advance(start, self.timeline);
        }
        for (age, reading) in output_hits.into_iter().flatten() {
            self.shared.history().add_output_hit(self.timeline - age, &reading);
        }
        self.read(is_running);
    }

    fn read(&mut self, is_running: bool) {
        let (now, is_watched) = (self.analyzer.time(), self.shared.is_watched());
        let mut has_news = false;
        for hit in self.analyzer.take_hits() {
            self.shared.history().add_hit(self.timeline - (now - hit.time), &hit.reading);
            self.snapshot.hit = hit.reading;
            has_news = true;
        }
        let is_due = |last: f64, interval: f64| now - last > interval - 1e-6;
        if is_due(
            self.short_term_time,
            if is_watched { 1.0 / TICKS_PER_SECOND } else { UNWATCHED_INTERVAL },
        ) {
            self.short_term_time = now;
            self.configure(is_watched);
            self.snapshot.short_term = self.analyzer.short_term();
            self.snapshot.channels_cancel = self.analyzer.channels_cancel();
            if is_running {
                self.shared.history().add_moment(
                    &self.snapshot.short_term,
                    self.snapshot.shaping.as_ref().map(|shaping| &shaping.output),
                );
            }
            if is_watched && is_due(self.integrated_time, INTEGRATED_INTERVAL) {
                self.read_integrated();
            }
            has_news = true;
        }
        if is_watched && is_due(self.spectrum_time, SPECTRUM_INTERVAL) {
            self.spectrum_time = now;
            let gain = 1.0 / self.config.channels as f32;
            self.spectrum.update(
                self.analyzer.recent_audio(spectrum::SIZE),
                gain,
                &mut self.snapshot.spectrum_db,
            );
            has_news = true;
        }
        if has_news {
            self.shared.publish(&self.snapshot);
        }
    }

    fn configure(&mut self, is_watched: bool) {
        let with_costly = is_watched && self.shared.wants_costly.load(Ordering::Relaxed);
        let measures =
            Measure::ALL.iter().copied().filter(|measure| with_costly || !measure.is_costly());
        let preferences = self.shared.preferences();
        let options = Options::default()
            .measures(measures)
            .full_scale_db_spl(preferences.full_scale_db_spl.unwrap_or(Options::FULL_SCALE_DB_SPL));
        self.analyzer.describe_hits(is_watched);
        self.analyzer.configure(
            &preferences.room_model.into_iter().fold(options, Options::room_model),
            self.config.channels,
        );
    }

    fn read_integrated(&mut self) {
        self.integrated_time = self.analyzer.time();
        self.snapshot.integrated = self.analyzer.integrated();
        self.snapshot.envelope_spectrum = self.analyzer.envelope_spectrum();
    }

    /// The host has stopped sending audio, so there is no present to show.
    pub fn idle(&mut self) {
        self.was_playing = false;
        self.peak = 0.0;
        self.shared.input_peak.store(0.0, Ordering::Relaxed);
        self.snapshot.short_term = Reading::default();
        self.snapshot.spectrum_db.clear();
        self.snapshot.shaping = None;
        if self.integrated_time < self.analyzer.time() {
            self.read_integrated();
        }
        self.shared.publish(&self.snapshot);
    }
}
