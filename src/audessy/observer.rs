//! The worker's part of AUDESSY: it learns the source, and for Follow keeps up with it.

use super::follow::feedback_loop::FeedbackLoop;
use super::guidance::{Guidance, TickReport};
use super::learning::{LEARNING_SECONDS, Learner};
use super::model::attributes::AttributeFormulas;
use super::{ATTRIBUTES, Routing, Timing};
use crate::analysis::measure::TARGETS;
use crate::analysis::{Analyzer, FormatError, Options};
use crate::dsp::smooth;

/// The sidechain is read in every so many ticks.
const TICKS_PER_REFERENCE: u64 = 2;
/// Follow averages it for this long, or for the response time if that is longer.
const REFERENCE_SECONDS: f32 = 2.5;

pub struct Observer {
    sample_rate: f64,
    channels: usize,
    formulas: AttributeFormulas,
    /// The input of the tick that is under way.
    input: Vec<f32>,
    learns: bool,
    learner: Option<Learner>,
    feedback_loop: Option<FeedbackLoop>,
    sidechain: Option<Analyzer>,
    guidance: Guidance,
}

impl Observer {
    pub fn new(sample_rate: f64, channels: usize, routing: Routing) -> Result<Self, FormatError> {
        let feedback_loop = (routing.timing == Timing::Follow)
            .then(|| FeedbackLoop::new(sample_rate, channels, routing.engine));
        Ok(Self {
            sample_rate,
            channels,
            formulas: AttributeFormulas::new(),
            input: Vec::new(),
            learns: routing.timing != Timing::PerHit,
            learner: None,
            feedback_loop: feedback_loop.transpose()?,
            sidechain: None,
            guidance: Guidance::starting_from(Default::default(), 0),
        })
    }

    pub fn listen(&mut self, dry: &[f32], wet: &[f32]) {
        self.input.extend_from_slice(dry);
        self.feedback_loop.iter_mut().for_each(|feedback_loop| feedback_loop.listen(dry, wet));
    }

    #[cfg(feature = "plugin")]
    pub fn listen_to_sidechain(&mut self, audio: &[f32]) {
        if self.sidechain.is_none() {
            let options =
                Options::default().measures(TARGETS.into_iter().take(ATTRIBUTES)).short_term_only();
            self.sidechain = Analyzer::new(self.sample_rate, self.channels, options).ok();
        }
        self.sidechain.iter_mut().for_each(|meter| meter.push(audio));
    }

    pub fn tick(&mut self, report: &TickReport) -> Guidance {
        self.learner.take_if(|_| report.generation != self.guidance.generation);
        if self.learner.is_none() {
            self.guidance = Guidance::starting_from(report.learnt, report.generation);
        }
        let learner = (self.learner)
            .get_or_insert_with(|| Learner::new(self.sample_rate, self.channels, report.learnt));
        if self.learns {
            learner.hear(&self.input, &self.formulas);
        }
        self.input.clear();
        if let Some(meter) = &mut self.sidechain
            && report.tick.is_multiple_of(TICKS_PER_REFERENCE)
        {
            let (reading, learnt) = (meter.short_term(), &mut learner.learnt);
            let seconds = TICKS_PER_REFERENCE as f32 * report.seconds;
            let values: [_; ATTRIBUTES] = std::array::from_fn(|index| reading.get(TARGETS[index]));
            // Until a time constant has passed, all readings count equally.
            let even_share = seconds / (learnt.reference_seconds.max(0.0) + seconds);
            let memory = report.response_seconds.max(REFERENCE_SECONDS);
            let share = smooth::share(seconds, memory).max(even_share);
            smooth::approach_known(&mut self.guidance.references, &values, share);
            if learnt.reference_seconds < LEARNING_SECONDS && values.iter().any(Option::is_some) {
                smooth::approach_known(&mut learnt.references, &values, even_share);
                learnt.reference_seconds += seconds;
            }
        }
        self.guidance.learnt = learner.learnt;
        if let Some(feedback_loop) = &mut self.feedback_loop {
            feedback_loop.tick(report, &self.formulas, &mut self.guidance);
        }
        self.guidance.tick = report.tick;
        self.guidance
    }
}
