//! The streaming analyzer that serves live audio and files alike.

use std::collections::VecDeque;

use super::downmix::{Downmix, sanitize_all};
use super::features::third_octave::BLOCK;
use super::frame_recorder::FrameRecorder;
use super::hits::HitFinder;
use super::integrator::Integrator;
use super::layout::Layout;
use super::lufs::Lufs;
use super::measure::Family;
use super::reader::Reader;
use super::selection::Selection;
use super::signature::SignatureMeter;
use super::summary::Summary;
use super::tape::Tape;
use super::{FormatError, Hit, Measure, Moment, Options, RATE, Reading, samples};
use crate::dsp::resample::Resampler;

/// All work is done in steps of this length, so nothing depends on how the input is cut up.
const ANALYSIS_STEP: usize = samples(10);
const STEPS_PER_MOMENT: usize = 10;
const SHORT_TERM: usize = samples(3000);
const INTEGRATED_SPAN: usize = samples(30_000) / BLOCK * BLOCK;
/// A span is closed this long after its end, when its records are complete.
const CLOSING_DELAY: usize = samples(600);
/// Unless a reading is asked for sooner, so much of the input is looked at for a DC offset before
/// any of it is analysed.
const OPENING_SECONDS: f64 = 4.0;
const MAX_OPENING_SAMPLES: usize = 1 << 20;

/// Measures a stream of audio in fixed memory.
///
/// Readings depend neither on the input's gain nor on how it is cut into blocks. The analyzer
/// allocates, so a real-time program should run it on a worker thread.
pub struct Analyzer {
    sample_rate: f64,
    channels: usize,
    downmix: Downmix,
    resampler: Resampler,
    /// It is tens of kilobytes, and a host's thread may have a small stack.
    meter: Box<Meter>,
    /// The input so far, until its analysis starts, and the length at which it does.
    opening: Option<Vec<f32>>,
    opening_len: usize,
}

impl Analyzer {
    /// Makes an analyzer for audio of this rate and channel count.
    pub fn new(sample_rate: f64, channels: usize, options: Options) -> Result<Self, FormatError> {
        FormatError::check(sample_rate, channels)?;
        Ok(Self {
            sample_rate,
            channels,
            downmix: Downmix::new(sample_rate, channels),
            resampler: Resampler::new(sample_rate, RATE as f64),
            meter: Box::new(Meter::new(options, sample_rate, channels)),
            opening: Some(Vec::new()),
            opening_len: ((OPENING_SECONDS * sample_rate) as usize * channels)
                .min(MAX_OPENING_SAMPLES),
        })
    }

    /// Takes any number of interleaved samples.
    pub fn push(&mut self, mut interleaved: &[f32]) {
        if let Some(opening) = &mut self.opening {
            let room = self.opening_len - opening.len();
            opening
                .extend(interleaved.split_off(..room.min(interleaved.len())).unwrap_or_default());
            if interleaved.is_empty() {
                return;
            }
            self.start(false);
        }
        self.downmix.process(interleaved, |channels, mono| {
            self.meter.take(channels, mono, &mut self.resampler)
        });
    }

    /// Takes the same number of samples for each channel, and leaves out any more.
    ///
    /// # Panics
    ///
    /// If there are not as many channels as the analyzer was made for.
    pub fn push_planar(&mut self, channels: &[impl AsRef<[f32]>]) {
        assert_eq!(channels.len(), self.channels, "the number of channels");
        self.push(&crate::dsp::channels::interleave(channels));
    }

    /// Forgets all input, so that it is as new.
    pub fn reset(&mut self) {
        let new = Self::new(self.sample_rate, self.channels, self.meter.options.clone());
        *self = new.expect("the format was taken before");
    }

    /// Analyses the opening, if that is still to do. `is_whole` says that nothing follows it.
    fn start(&mut self, is_whole: bool) {
        if let Some(opening) = self.opening.take() {
            self.downmix.preview(&opening, is_whole);
            self.push(&opening);
        }
    }

    /// The reading of the last 3 s.
    pub fn short_term(&mut self) -> Reading {
        self.start(false);
        self.meter.short_term()
    }

    /// The reading of everything so far, with silence gated out.
    pub fn integrated(&mut self) -> Reading {
        self.start(false);
        let mut reading = self.meter.integrated_to(self.meter.tape.end()).reading();
        reading.set(Measure::Lufs, self.meter.lufs.integrated());
        self.meter.read_room(&mut reading);
        reading
    }

    /// The short-term readings collected since the last call.
    pub fn take_timeline(&mut self) -> Vec<Moment> {
        self.start(false);
        std::mem::take(&mut self.meter.timeline)
    }

    /// The hits collected since the last call. Each is ready within 250 ms of its onset.
    pub fn take_hits(&mut self) -> Vec<Hit> {
        self.start(false);
        std::mem::take(&mut self.meter.hits)
    }

    /// Ends the input.
    pub fn finish(mut self) -> Summary {
        self.start(true);
        self.downmix.flush(|channels, mono| self.meter.take(channels, mono, &mut self.resampler));
        self.resampler.finish(|part| self.meter.push(part));
        self.meter.finish();
        Summary {
            integrated: self.integrated(),
            timeline: self.take_timeline(),
            hits: self.take_hits(),
            channels_cancel: self.channels_cancel(),
            non_finite_samples: self.downmix.non_finite(),
            remarks: Vec::new(),
            frames: self
                .meter
                .frames
                .take()
                .map_or(Vec::new(), |all| all.finish(self.meter.reader.calibration)),
            signature: self.meter.signature.take().and_then(|meter| meter.finish()).map(Box::new),
        }
    }

    /// For one channel at the analysis rate that has no offset, and so needs no look ahead.
    pub(crate) fn of_clean_mono(options: Options) -> Self {
        let analyzer = Self::new(RATE as f64, 1, options).expect("the analysis rate is valid");
        Self { opening: None, ..analyzer }
    }

    pub(crate) fn channels_cancel(&self) -> bool {
        self.downmix.has_cancelled()
    }
}

/// What the plugin's worker needs besides.
#[cfg(feature = "plugin")]
impl Analyzer {
    /// Notes that `seconds` of input were lost here, so that the join is not read as an onset.
    pub(crate) fn skip(&mut self, seconds: f64) {
        self.start(false);
        self.meter.tape.seams.push(self.meter.tape.end());
        self.meter.lost_seconds += seconds;
    }

    /// Makes the integrated reading include all that `earlier` has heard.
    pub(crate) fn integrate_on_from(&mut self, earlier: &mut Self) {
        earlier.start(false);
        self.meter.closed = earlier.meter.integrated_to(earlier.meter.tape.end());
        self.meter.closed.keep_only(self.meter.reader.selection);
        self.meter.lufs.integrate_on_from(&earlier.meter.lufs);
    }

    /// Changes what later readings hold, among the measures that the analyzer was made for and
    /// the costly ones.
    pub(crate) fn configure(&mut self, options: &Options, channels: usize) {
        self.meter.reader.selection = options.selection;
        self.meter.options.room_model.clone_from(&options.room_model);
        self.meter.reader.calibration = calibration(options, channels);
    }

    /// The envelope spectrum of the note bands, once there has been 10 s of sound.
    pub(crate) fn envelope_spectrum(&self) -> Option<crate::room::Spectrum> {
        Some(self.meter.tape.room.as_ref()?.listener.spectra()?[0])
    }

    /// Whether the sound has moved for too little of its time to show its room.
    pub(crate) fn is_room_masked(&self) -> bool {
        self.meter.tape.room.as_ref().is_some_and(|room| !room.listener.evidence().is_enough)
    }

    /// The last `len` samples at the analysis rate, or as many as there are.
    pub(crate) fn recent_audio(&self, len: usize) -> &[f32] {
        let end = self.meter.tape.end();
        self.meter.tape.audio.get(end.saturating_sub(len)..end)
    }

    /// Seconds of input that have been analysed or lost.
    pub(crate) fn time(&self) -> f64 {
        self.meter.time()
    }

    /// Whether hits get every measure, or hardness alone.
    pub(crate) fn describe_hits(&mut self, is_wanted: bool) {
        self.meter.reader.describes_hits = is_wanted;
    }
}

/// The mean square in (20 µPa)² of a mean square of 1 in the sum of the channels.
fn calibration(options: &Options, channels: usize) -> f32 {
    2.0 * 10f32.powf(options.full_scale_db_spl / 10.0) / (channels * channels) as f32
}

/// The part of the analyzer that runs at the analysis rate.
struct Meter {
    options: Options,
    pending: Vec<f32>,
    tape: Tape,
    reader: Reader,
    lufs: Lufs,
    steps: usize,
    lost_seconds: f64,
    /// Where the tape ended before each of the last 3 s of steps, and now. The tape falls behind
    /// the clock in silence.
    recent_ends: VecDeque<usize>,
    closed: Integrator,
    open_start: usize,
    kept_from: usize,
    hit_finder: HitFinder,
    frames: Option<Box<FrameRecorder>>,
    signature: Option<Box<SignatureMeter>>,
    timeline: Vec<Moment>,
    hits: Vec<Hit>,
}

impl Meter {
    fn new(options: Options, sample_rate: f64, channels: usize) -> Self {
        let selection =
            options.selection.with(Selection::of(options.hits.then_some(Measure::Hardness)));
        let mut reader = Reader::new(selection, calibration(&options, channels));
        reader.keeps_model_inputs = options.model_inputs;
        let layout = options.layout.clone().unwrap_or_else(|| Layout::usual(channels));
        Self {
            pending: Vec::with_capacity(ANALYSIS_STEP),
            tape: Tape::new(selection),
            reader,
            frames: options.frames.then(|| Box::new(FrameRecorder::new(selection))),
            lufs: Lufs::new(selection.has(Family::Loudness), sample_rate, channels, &layout),
            signature: options.signature.then(|| Box::new(SignatureMeter::new())),
            options,
            steps: 0,
            lost_seconds: 0.0,
            recent_ends: VecDeque::from(vec![0; SHORT_TERM / ANALYSIS_STEP + 1]),
            closed: Integrator::new(),
            open_start: 0,
            kept_from: 0,
            hit_finder: HitFinder::default(),
            timeline: Vec::new(),
            hits: Vec::new(),
        }
    }

    fn time(&self) -> f64 {
        (self.steps * ANALYSIS_STEP) as f64 / RATE as f64 + self.lost_seconds
    }

    fn take(&mut self, channels: &[f32], mono: &[f32], resampler: &mut Resampler) {
        self.lufs.push(channels);
        resampler.process(mono, |part| self.push(part));
    }

    fn push(&mut self, mut mono: &[f32]) {
        while !mono.is_empty() {
            let (now, later) = mono.split_at(mono.len().min(ANALYSIS_STEP - self.pending.len()));
            let held = self.pending.len();
            self.pending.extend_from_slice(now);
            sanitize_all(&mut self.pending[held..]);
            mono = later;
            if self.pending.len() == ANALYSIS_STEP {
                self.step();
            }
        }
    }

    fn record(&mut self) {
        self.tape.record(&self.pending);
        self.frames.iter_mut().for_each(|frames| frames.push(&self.pending));
        self.signature.iter_mut().for_each(|meter| meter.push(&self.pending));
        self.pending.clear();
    }

    fn step(&mut self) {
        self.record();
        self.steps += 1;
        self.recent_ends.pop_front();
        self.recent_ends.push_back(self.tape.end());
        self.collect_hits(false);
        if self.options.timeline && self.steps.is_multiple_of(STEPS_PER_MOMENT) {
            let moment = Moment { time: self.time(), reading: self.short_term() };
            self.timeline.push(moment);
        }
        if !self.options.integrates && self.tape.end() >= self.open_start + 2 * SHORT_TERM {
            self.open_start = self.tape.end() - SHORT_TERM - CLOSING_DELAY;
            self.tape.forget_before(self.open_start);
        } else if self.tape.end() >= self.open_start + INTEGRATED_SPAN + CLOSING_DELAY {
            self.closed = self.integrated_to(self.open_start + INTEGRATED_SPAN);
            self.open_start += INTEGRATED_SPAN;
        }
        // A closed span is kept for as long as the short-term reading reaches into it.
        if self.options.integrates {
            let is_reached = self.tape.end() < self.open_start + SHORT_TERM + CLOSING_DELAY;
            let needed =
                self.open_start.saturating_sub(if is_reached { SHORT_TERM } else { BLOCK });
            if needed > std::mem::replace(&mut self.kept_from, needed) {
                self.tape.forget_before(needed);
            }
        }
    }

    fn finish(&mut self) {
        self.record();
        self.tape.finish();
        self.collect_hits(true);
    }

    fn short_term(&mut self) -> Reading {
        let mut reading = self.reader.read(&self.tape, self.recent_ends[0]..self.tape.end());
        if reading.get(Measure::LoudnessSone).is_some() {
            reading.set(Measure::Lufs, self.lufs.short_term());
        }
        if self.tape.span(self.recent_ends[0]..self.tape.end()).is_some() {
            self.read_room(&mut reading);
        }
        reading
    }

    fn read_room(&self, reading: &mut Reading) {
        self.tape.room.iter().for_each(|room| room.read(self.options.room_model.as_ref(), reading));
    }

    /// The closed spans, and the open one up to `end`. Like the models' own blocks, spans count by
    /// their summed RMS, so a fade or a noise floor has next to no say.
    fn integrated_to(&mut self, end: usize) -> Integrator {
        let (mut integrator, open) = (self.closed.clone(), self.open_start..end);
        integrator.add(&self.reader.read(&self.tape, open.clone()), self.tape.levels.weight(open));
        integrator
    }

    fn collect_hits(&mut self, finished: bool) {
        while self.options.hits
            && let Some(found) = self.hit_finder.next(&self.tape, finished)
        {
            let Some(reading) = self.reader.read_hit(&self.tape, found.range, found.strength)
            else {
                continue;
            };
            let recorded = self.recent_ends.back().copied().unwrap_or_default();
            let age = (recorded as f64 - found.onset as f64) / RATE as f64;
            self.hits.push(Hit { time: (self.time() - age).max(0.0), reading });
        }
    }
}
