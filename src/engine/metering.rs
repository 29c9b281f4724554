//! The worker's job in every mode: analyse the audio, and publish what the editor shows.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use super::capture::Capture;
use super::hold::Hold;
use super::levels::LevelMeter;
use super::observer_runner::Shaping;
use super::output::OutputMeter;
use super::ring::{Block, Shaped};
use super::spectrum::{self, Analyser};
use super::{Config, Readings, Shared, Snapshot, TICKS_PER_SECOND, speakers, tracks};
use crate::analysis::{Analyzer, FormatError, Measure, Options};
use crate::audessy::{Channels, Tone, ToneMeter};
use crate::dsp::simd;

/// Seconds between readings. An integrated one costs up to ten short-term ones.
struct Intervals {
    short_term: f64,
    integrated: f64,
}

/// With this instance's editor open, with its readings in a view of the mix, and for the history alone.
const WATCHED: Intervals = Intervals { short_term: 1.0 / TICKS_PER_SECOND, integrated: 1.0 };
const LISTED: Intervals = Intervals { short_term: 0.5, integrated: 4.0 };
const UNWATCHED: Intervals = Intervals { short_term: 1.0, integrated: f64::INFINITY };
/// With the transport stopped, the timeline runs on for this many seconds after the last sound.
const RUN_ON_SECONDS: f64 = 4.0;
/// A host that restarts the plugin during playback skips less of the timeline than this.
const RESTART_SECONDS: f64 = 2.0;

pub struct Metering {
    config: Config,
    shared: Arc<Shared>,
    analyzer: Analyzer,
    /// Of the input and the output.
    levels: [LevelMeter; 2],
    output: Option<Box<OutputMeter>>,
    spectrum: Analyser,
    /// Only while an editor is open.
    tone: Option<Box<ToneMeter>>,
    hold: Hold,
    capture: Option<Capture>,
    /// The present, without the output's readings.
    snapshot: Snapshot,
    next_stamp: u64,
    channels: Channels,
    /// Where the audio so far ends on the timeline, in seconds.
    timeline: f64,
    was_playing: bool,
    /// Whether the engine was stopped during playback, as for a change of latency.
    was_interrupted: bool,
    /// The analyzer's time at the last sound, and at the last readings.
    sound_time: f64,
    short_term_time: f64,
    integrated_time: f64,
    spectrum_time: f64,
}

impl Metering {
    pub fn new(config: Config, shared: Arc<Shared>) -> Result<Self, FormatError> {
        let options = Options::default().hits(true).layout(Some(speakers(config.channels)));
        Ok(Self {
            analyzer: Analyzer::new(config.sample_rate, config.channels, options)?,
            levels: [config; 2].map(LevelMeter::new),
            output: None,
            config,
            shared,
            hold: Hold::default(),
            capture: None,
            snapshot: Snapshot::default(),
            next_stamp: 0,
            channels: Channels::Stereo,
            timeline: 0.0,
            was_playing: false,
            was_interrupted: false,
            sound_time: f64::NEG_INFINITY,
            short_term_time: 0.0,
            integrated_time: 0.0,
            spectrum_time: 0.0,
            spectrum: Analyser::new(),
            tone: None,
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
                capture: self.capture.take(),
                channels: self.channels,
                timeline: self.timeline,
                was_playing: self.was_playing,
                ..fresh
            };
        }
        self.publish();
    }

    pub fn follow_capture(&mut self) {
        Capture::follow(&mut self.capture, &self.shared);
    }

    pub fn recover(&mut self) {
        let failures = self.snapshot.failures + 1;
        self.reset();
        self.snapshot.failures = failures;
        self.publish();
    }

    /// `whole` is all that left the plugin, whichever part is metered. It is what can clip.
    pub fn take(
        &mut self,
        block: &Block,
        shaped: Option<&Shaped>,
        whole: &[f32],
        shaping: Option<Shaping>,
    ) {
        let (is_playing, sample_rate) = (block.position.is_some(), self.config.sample_rate);
        let seconds = |frames: f64| frames / sample_rate;
        let start = block.position.map_or(self.timeline, |position| seconds(position as f64));
        let carries_on = std::mem::take(&mut self.was_interrupted)
            && (0.0..RESTART_SECONDS).contains(&(start - self.timeline));
        let starts_afresh =
            is_playing && !self.was_playing && !carries_on && self.shared.resets_on_play();
        if std::mem::replace(&mut self.channels, block.channels) != block.channels || starts_afresh
        {
            *self.shared.history() = super::History::default();
            self.shared.input_level.clear_highest();
            self.shared.output_level.clear_highest();
            self.reset();
        }
        let was_playing = std::mem::replace(&mut self.was_playing, is_playing);
        let ends_tick = shaping.is_some();
        self.snapshot.shaping =
            shaping.or(self.snapshot.shaping.take()).filter(|_| block.is_shaped);
        let expected = std::mem::replace(&mut self.next_stamp, block.stamp + block.frames as u64);
        let (lost, duration) =
            (seconds(block.stamp.saturating_sub(expected) as f64), seconds(block.frames as f64));
        if lost > 0.0 {
            self.analyzer.skip(lost);
            self.output.iter_mut().for_each(|output| output.analyzer.skip(lost));
            self.snapshot.dropped_seconds += lost;
        }

        let (input, is_watched) = (
            &block.input[..block.frames * self.config.channels],
            self.shared.is_watched() || self.capture.is_some(),
        );
        self.analyzer.push(input);
        self.capture.iter_mut().for_each(|capture| capture.listen(self.config, input));
        self.tone.take_if(|_| !is_watched);
        if is_watched {
            let new = || Box::new(ToneMeter::new(sample_rate, self.config.channels));
            self.tone.get_or_insert_with(new).push(input);
        }
        self.output.take_if(|_| !block.is_shaped);
        let Shared { input_level, output_level, .. } = &*self.shared;
        if block.is_shaped || !block.channels.is_stereo() {
            self.levels[0].measure(input, duration, &[input_level], is_watched);
            self.levels[1].measure(&whole[..input.len()], duration, &[output_level], is_watched);
        } else {
            self.levels[0].measure(input, duration, &[input_level, output_level], is_watched);
        }
        shaped.inspect(|shaped| self.take_output(input, shaped, duration, is_watched));

        let peak = simd::peak(input);
        self.hold.listen(peak, duration, was_playing, is_playing);
        if peak > 0.0 {
            self.sound_time = self.analyzer.time();
        }
        let is_sounding = self.analyzer.time() - self.sound_time < RUN_ON_SECONDS;
        let is_running = is_playing || is_sounding && !self.hold.has_ended();
        if is_running {
            self.timeline = start + duration;
            self.shared.history().advance(start, self.timeline);
            let shaping = self.snapshot.shaping.as_ref().filter(|_| ends_tick);
            if let Some((momentary, gain_db)) = shaping.and_then(Shaping::following) {
                self.shared.history().add_following(&momentary, gain_db);
            }
        }
        self.read(is_running, is_watched);
    }

    fn take_output(&mut self, input: &[f32], shaped: &Shaped, seconds: f64, is_watched: bool) {
        if self.output.as_ref().is_none_or(|meter| !meter.suits(shaped.routing)) {
            let (analyzer, readings) = match self.output.as_deref_mut() {
                Some(meter) => (&mut meter.analyzer, &meter.readings),
                None => (&mut self.analyzer, &self.snapshot.input),
            };
            self.output = OutputMeter::new(self.config, shaped.routing, analyzer, readings)
                .ok()
                .map(Box::new);
        }
        let Some(meter) = &mut self.output else { return };
        let output = &shaped.output[..input.len()];
        meter.analyzer.describe_hits(is_watched);
        meter.push(input, output, seconds);
    }

    fn read(&mut self, is_running: bool, is_watched: bool) {
        let now = self.analyzer.time();
        let is_due = |last: f64, interval: f64| now - last > interval - 1e-6;
        let intervals = match (is_watched, tracks::are_listed()) {
            (true, _) => WATCHED,
            (_, true) => LISTED,
            _ => UNWATCHED,
        };
        let mut has_news = self.collect_hits();
        if is_due(self.short_term_time, intervals.short_term) {
            self.short_term_time = now;
            self.configure(is_watched);
            self.read_short_term(is_running);
            let has_changed = self.integrated_time < self.sound_time + RUN_ON_SECONDS;
            if has_changed && is_due(self.integrated_time, intervals.integrated) {
                self.read_integrated();
            }
            has_news = true;
        }
        if is_watched && is_due(self.spectrum_time, spectrum::INTERVAL_SECONDS) {
            self.spectrum_time = now;
            self.read_spectra();
            has_news = true;
        }
        if has_news {
            self.publish();
        }
    }

    /// Says whether there were any.
    fn collect_hits(&mut self) -> bool {
        let mut are_any = false;
        for hit in self.analyzer.take_hits() {
            let time = self.timeline - (self.analyzer.time() - hit.time);
            self.shared.history().add_hit(time, &hit.reading);
            (self.snapshot.input.hit, are_any) = (hit.reading, true);
        }
        if let Some(output) = &mut self.output {
            for hit in output.analyzer.take_hits() {
                let time = self.timeline - (output.analyzer.time() - hit.time);
                self.shared.history().add_output_hit(time, &hit.reading);
                output.readings.hit = hit.reading;
            }
        }
        are_any
    }

    fn configure(&mut self, is_watched: bool) {
        let with_costly = is_watched && self.shared.wants_costly.load(Ordering::Relaxed);
        let measures = Measure::ALL
            .iter()
            .copied()
            .filter(|measure| with_costly && measure.is_live() || !measure.is_costly());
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

    fn read_short_term(&mut self, is_running: bool) {
        let input = &mut self.snapshot.input;
        input.short_term = self.analyzer.short_term();
        self.snapshot.channels_cancel = self.analyzer.channels_cancel();
        self.output.iter_mut().for_each(|output| output.read_short_term(input));
        if is_running {
            self.capture.iter_mut().for_each(|capture| capture.add(input));
            let output = self.output.as_ref().map(|output| &output.readings.short_term);
            self.shared.history().add_moment(&input.short_term, output);
        }
    }

    fn read_integrated(&mut self) {
        self.integrated_time = self.analyzer.time();
        self.snapshot.input.integrated = self.analyzer.integrated();
        let newest = self.tone.as_mut().and_then(|meter| meter.take());
        self.snapshot.tone = Tone::pooled(self.snapshot.tone, newest);
        self.snapshot.is_room_masked = self.analyzer.is_room_masked();
        self.snapshot.envelope_spectrum = self.analyzer.envelope_spectrum();
        if let Some(output) = &mut self.output {
            output.readings.integrated = output.analyzer.integrated();
        }
    }

    fn read_spectra(&mut self) {
        let gain = 1.0 / self.config.channels as f32;
        let output = self.output.as_deref_mut().map(|meter| (&meter.analyzer, &mut meter.readings));
        for (analyzer, readings) in
            output.into_iter().chain([(&self.analyzer, &mut self.snapshot.input)])
        {
            let audio = analyzer.recent_audio(spectrum::SIZE);
            self.spectrum.update(audio, gain, &mut readings.spectrum_db);
        }
    }

    fn publish(&mut self) {
        let mut snapshot = self.snapshot.clone();
        snapshot.output = self.output.as_ref().map(|output| output.readings.clone());
        if let Some((input, output)) = self.hold.pass(&snapshot.input, snapshot.output.as_ref()) {
            let show = |now: &mut Readings, held: Readings| {
                (now.short_term, now.spectrum_db) = (held.short_term, held.spectrum_db);
            };
            // Sound that was held in Meter mode left as it came.
            if let Some(now) = &mut snapshot.output {
                show(now, output.unwrap_or_else(|| input.clone()));
            }
            show(&mut snapshot.input, input);
            snapshot.is_held = true;
        }
        self.shared.publish(snapshot);
    }

    /// The engine is being stopped.
    pub fn stop(&mut self) {
        self.was_interrupted = self.was_playing;
        self.idle();
    }

    /// The host has stopped sending audio, so there is no present to show.
    pub fn idle(&mut self) {
        self.was_playing = false;
        self.hold.end();
        self.shared.input_level.fall_silent();
        self.shared.output_level.fall_silent();
        if self.integrated_time < self.analyzer.time() {
            self.read_integrated();
        }
        self.publish();
    }
}
