//! The worker's part of AUDESSY. As each tick's report asks, it learns the source, or calibrates
//! the shaper's view of it by the meters.

use super::ATTRIBUTES;
use super::follow::calibrator::Calibrator;
use super::guidance::{Guidance, TickReport};
use super::learning::{ENOUGH_SECONDS, Learner, Overs};
use super::model::attributes::AttributeFormulas;
use super::model::tone::{Tone, ToneMeter};
use crate::analysis::measure::TARGETS;
use crate::analysis::{Analyzer, Options};
use crate::dsp::channels::set_channel;
use crate::dsp::smooth;

/// The sidechain is read in every so many ticks.
const TICKS_PER_REFERENCE: u64 = 2;
/// Unless it is learnt, it is averaged for this long.
const REFERENCE_SECONDS: f32 = 2.5;

pub struct Observer {
    sample_rate: f64,
    channels: usize,
    lfe: Option<usize>,
    formulas: AttributeFormulas,
    /// The tick that is under way, before and after shaping.
    dry: Vec<f32>,
    wet: Vec<f32>,
    /// The length of each of its blocks in samples, and its place on the timeline.
    blocks: Vec<(usize, Option<i64>)>,
    overs: Overs,
    learner: Option<Learner>,
    calibrator: Option<Calibrator>,
    sidechain: Option<(Analyzer, ToneMeter)>,
    sidechain_seconds: f32,
    guidance: Guidance,
}

impl Observer {
    /// The format must be one that an analyzer takes.
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        Self {
            sample_rate,
            channels,
            lfe: None,
            formulas: AttributeFormulas::new(),
            dry: Vec::new(),
            wet: Vec::new(),
            blocks: Vec::new(),
            overs: Overs::default(),
            learner: None,
            calibrator: None,
            sidechain: None,
            sidechain_seconds: 0.0,
            guidance: Guidance::starting_from(Default::default(), 0),
        }
    }

    /// It does not hear the channel at this place, since the shaper leaves that alone.
    pub fn sparing(self, lfe: Option<usize>) -> Self {
        Self { lfe, ..self }
    }

    /// `position` is the audio's place on the host's timeline, if that is playing.
    pub fn listen(&mut self, dry: &[f32], wet: &[f32], position: Option<i64>) {
        self.dry.extend_from_slice(dry);
        self.wet.extend_from_slice(wet);
        for all in [&mut self.dry, &mut self.wet] {
            let start = all.len() - dry.len();
            set_channel(&mut all[start..], self.lfe, self.channels, |_| 0.0);
        }
        self.blocks.push((dry.len(), position));
    }

    pub fn listen_to_sidechain(&mut self, audio: &[f32]) {
        if self.sidechain.is_none() {
            let options =
                Options::default().measures(TARGETS.into_iter().take(ATTRIBUTES)).short_term_only();
            self.sidechain = Analyzer::new(self.sample_rate, self.channels, options)
                .ok()
                .map(|meter| (meter, ToneMeter::new(self.sample_rate, self.channels)));
        }
        if let Some((meter, tone)) = &mut self.sidechain {
            meter.push(audio);
            tone.push(audio);
        }
    }

    /// Whether its guidance is changing, and so must not be late.
    pub fn is_busy(&self) -> bool {
        self.learner.as_ref().is_some_and(Learner::is_hearing_new_sound)
            || self.calibrator.is_some()
            || self.sidechain.is_some()
    }

    pub fn tick(&mut self, report: &TickReport) -> Guidance {
        let Self { sample_rate, channels, .. } = *self;
        let is_over = self.overs.reject(report.peak, report.seconds);
        if is_over {
            self.blocks.clear();
        }
        self.learner.take_if(|_| !report.learns || report.generation != self.guidance.generation);
        if report.learns {
            let new = || Learner::new(sample_rate, channels, report.learnt);
            let (learner, mut rest) = (self.learner.get_or_insert_with(new), &self.dry[..]);
            for &(len, position) in &self.blocks {
                learner.hear(rest.split_off(..len).unwrap_or_default(), position, &self.formulas);
            }
            let heard_seconds = learner.learnt.line.map_or(0.0, |line| line.seconds);
            if !is_over && (learner.is_hearing_new_sound() || heard_seconds < ENOUGH_SECONDS) {
                report.line.inspect(|line| line.add_to(&mut learner.learnt.line));
            }
        }
        self.calibrator.take_if(|calibrator| !calibrator.suits(report));
        if self.calibrator.is_none() {
            self.calibrator = Calibrator::new(sample_rate, channels, report);
            self.guidance.calibration = Guidance::starting_from(report.learnt, 0).calibration;
        }
        if let Some(calibrator) = self.calibrator.as_mut().filter(|_| !is_over) {
            calibrator.tick([&self.dry, &self.wet], report, &self.formulas, &mut self.guidance);
        }
        if report.tick.is_multiple_of(TICKS_PER_REFERENCE) {
            self.read_sidechain(TICKS_PER_REFERENCE as f32 * report.seconds);
        }
        self.dry.clear();
        self.wet.clear();
        self.blocks.clear();
        let learnt = self.learner.as_ref().map_or(report.learnt, |learner| learner.learnt);
        (self.guidance.tick, self.guidance.generation) = (report.tick, report.generation);
        Guidance { learnt, ..self.guidance }
    }

    fn read_sidechain(&mut self, seconds: f32) {
        let Some((meter, tone)) = &mut self.sidechain else { return };
        let (reading, tone) = (meter.short_term(), tone.take());
        let values: [_; ATTRIBUTES] = std::array::from_fn(|index| reading.get(TARGETS[index]));
        if values.iter().all(Option::is_none) {
            return;
        }
        // Until a time constant has passed, all readings count equally.
        self.sidechain_seconds = (self.sidechain_seconds + seconds).min(REFERENCE_SECONDS);
        let share = seconds / self.sidechain_seconds;
        smooth::approach_known(&mut self.guidance.references, &values, share);
        // A sidechain whose spectrum has not been learnt is heard afresh.
        if let Some(learner) =
            self.learner.as_mut().filter(|one| one.learnt.sidechain_tone.is_none())
        {
            learner.learnt.reference_seconds = 0.0;
        }
        let is_new = |learner: &&mut Learner| {
            learner.is_hearing_new_sound() || learner.learnt.reference_seconds < ENOUGH_SECONDS
        };
        if let Some(Learner { learnt, .. }) = self.learner.as_mut().filter(is_new) {
            learnt.sidechain_tone = Tone::pooled(learnt.sidechain_tone, tone);
            learnt.reference_seconds = learnt.reference_seconds.max(0.0) + seconds;
            smooth::approach_known(
                &mut learnt.references,
                &values,
                seconds / learnt.reference_seconds,
            );
        }
    }
}
