//! Learns a source: from its first seconds of sound as it plays, or from the whole of a file.

mod noise;
pub mod spectrogram;
mod survey;

use serde::{Deserialize, Serialize};

use super::model::SourceModel;
use super::model::attributes::AttributeFormulas;
use super::{ATTRIBUTES, MODELLED};
use crate::analysis::{FormatError, sanitize};
use crate::dsp::{simd, smooth};
use survey::{Stretch, Survey};

/// So much sound is learnt from, and then what was learnt is locked.
pub const LEARNING_SECONDS: f32 = 10.0;
/// The model is made again when the sound so far has grown by this factor, or by so many seconds.
const GROWTH: f32 = 1.6;
const LONGEST_WAIT_SECONDS: f32 = 1.5;
/// An unheard source gets this share of the Range, and one that has been heard for so long gets all.
const FIRST_RANGE_SHARE: f32 = 0.68;
const FULL_RANGE_SECONDS: f32 = 2.0;
/// When learning starts again, the old model counts as this much sound, and fades over as long.
const CARRY_OVER_SECONDS: f32 = 1.5;

/// A mean square over -50 dBFS is sound. One over -80 dBFS is if it stands 6 dB over the quietest,
/// so that a track's hiss is not learnt while it waits for its entry.
const SURE_POWER: f32 = 1e-5;
const FAINT_POWER: f32 = 1e-8;
const OVER_FLOOR: f32 = 4.0;
/// A pause up to this long is part of the playing.
const LONGEST_PAUSE_SECONDS: f32 = 2.0;
/// Sound that is 30 dB over all before it is the track's real entry, and the rest was spill.
const ENTRY_POWER: f32 = 1e3;
/// A file is surveyed in stretches of at most this long, so that memory is fixed.
const STRETCH_SECONDS: f32 = 30.0;

/// What Steady runs on, and Follow starts from. It is saved with a project.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Learnt {
    pub model: Option<SourceModel>,
    /// The sound that the model rests on.
    pub seconds: f32,
    pub rms: f32,
    pub peak: f32,
    /// The attributes of the sidechain, and the sound that they rest on.
    pub references: [Option<f32>; ATTRIBUTES],
    pub reference_seconds: f32,
}

impl Learnt {
    pub fn is_locked(&self) -> bool {
        self.seconds >= LEARNING_SECONDS
    }

    /// The share of the Range that may be used, which is less while little has been heard.
    pub fn range_share(&self) -> f32 {
        let progress = smooth::ramp(self.seconds, 0.0, FULL_RANGE_SECONDS);
        FIRST_RANGE_SHARE + (1.0 - FIRST_RANGE_SHARE) * progress
    }

    /// To be learnt again. The model stays in force until there is a new one.
    #[cfg(feature = "plugin")]
    pub fn unlocked(self) -> Self {
        Self { seconds: 0.0, reference_seconds: 0.0, ..self }
    }

    /// With one more stretch. Loud sound counts for more, as it does in a reading.
    fn with(self, stretch: &Stretch) -> Self {
        let &Stretch { model: ref fresh, rms, peak, seconds } = stretch;
        let carried = (CARRY_OVER_SECONDS - seconds).max(0.0) * rms;
        let before = if self.seconds > 0.0 { self.seconds * self.rms.max(0.0) } else { carried };
        let mut model = self.model.unwrap_or(*fresh);
        model.approach(fresh, seconds * rms / (seconds * rms + before));
        let seconds_before = self.seconds.max(0.0);
        let total = seconds_before + seconds;
        let rms = (seconds_before * self.rms + seconds * rms) / total;
        let peak = if self.seconds > 0.0 { peak.max(self.peak) } else { peak };
        Self { model: Some(model), seconds: total, rms, peak, ..self }
    }
}

/// Tells sound from the silence or hiss around it.
struct Gate {
    quietest: f32,
    loudest: f32,
    pause_seconds: f32,
}

impl Gate {
    fn passes(&mut self, power: f32, seconds: f32) -> bool {
        if power > 0.0 {
            self.quietest = self.quietest.min(power);
        }
        let is_sound = power > SURE_POWER || power > FAINT_POWER.max(OVER_FLOOR * self.quietest);
        self.pause_seconds = if is_sound { 0.0 } else { self.pause_seconds + seconds };
        self.pause_seconds <= LONGEST_PAUSE_SECONDS
    }

    fn is_entry(&mut self, power: f32) -> bool {
        let before = std::mem::replace(&mut self.loudest, 0.0);
        self.loudest = before.max(power);
        before > 0.0 && power > ENTRY_POWER * before
    }
}

/// Learns from live sound, carrying on from what was learnt before.
pub struct Learner {
    sample_rate: f64,
    channels: usize,
    before: Learnt,
    gate: Gate,
    /// Only while there is something to learn, since it is large.
    survey: Option<Box<Survey>>,
    due_seconds: f32,
    pub learnt: Learnt,
}

impl Learner {
    pub fn new(sample_rate: f64, channels: usize, learnt: Learnt) -> Self {
        let loudest = if learnt.seconds > 0.0 { learnt.rms.powi(2) } else { 0.0 };
        let gate = Gate { quietest: f32::INFINITY, loudest, pause_seconds: f32::INFINITY };
        Self { sample_rate, channels, before: learnt, gate, survey: None, due_seconds: 0.0, learnt }
    }

    /// Takes about 0.1 s of interleaved, finite audio.
    pub fn hear(&mut self, audio: &[f32], formulas: &AttributeFormulas) {
        let power = simd::energy(audio) / audio.len().max(1) as f32;
        let seconds = (audio.len() / self.channels) as f32 / self.sample_rate as f32;
        if self.learnt.is_locked() || !self.gate.passes(power, seconds) {
            return;
        }
        if self.gate.is_entry(power) {
            (self.before, self.survey, self.due_seconds) = (Learnt::default(), None, 0.0);
        }
        if self.survey.is_none() {
            let wanted = [true; MODELLED];
            self.survey = Survey::new(self.sample_rate, self.channels, LEARNING_SECONDS, wanted)
                .ok()
                .map(Box::new);
        }
        let Some(survey) = &mut self.survey else { return };
        survey.push(audio);
        let heard = survey.seconds();
        if heard >= self.due_seconds.min(LEARNING_SECONDS - self.before.seconds) {
            self.due_seconds = (GROWTH * heard).min(heard + LONGEST_WAIT_SECONDS);
            if let Some(stretch) = survey.stretch(formulas) {
                let Learnt { model, seconds, rms, peak, .. } = self.before.with(&stretch);
                self.learnt = Learnt { model, seconds, rms, peak, ..self.learnt };
            }
        }
        self.survey.take_if(|_| self.learnt.is_locked() || heard > 2.0 * LEARNING_SECONDS);
    }
}

/// Learns from all that it is given.
pub struct FileLearner {
    sample_rate: f64,
    channels: usize,
    wanted: [bool; MODELLED],
    formulas: AttributeFormulas,
    survey: Survey,
    learnt: Learnt,
}

impl FileLearner {
    /// What it learns serves only the `wanted` targets.
    pub fn new(
        sample_rate: f64,
        channels: usize,
        wanted: [bool; MODELLED],
    ) -> Result<Self, FormatError> {
        Ok(Self {
            sample_rate,
            channels,
            wanted,
            formulas: AttributeFormulas::new(),
            survey: Survey::new(sample_rate, channels, STRETCH_SECONDS, wanted)?,
            learnt: Learnt::default(),
        })
    }

    /// Takes whole interleaved frames.
    pub fn push(&mut self, audio: &[f32]) {
        for block in audio.chunks(1024 * self.channels) {
            self.survey.push(&block.iter().copied().map(sanitize).collect::<Vec<_>>());
            if self.survey.seconds() >= STRETCH_SECONDS {
                self.close_stretch();
                self.survey =
                    Survey::new(self.sample_rate, self.channels, STRETCH_SECONDS, self.wanted)
                        .expect("the first survey took this format");
            }
        }
    }

    /// It is locked, however short the file was.
    pub fn finish(mut self) -> Learnt {
        self.close_stretch();
        Learnt { seconds: LEARNING_SECONDS, ..self.learnt }
    }

    fn close_stretch(&mut self) {
        self.survey.finish();
        if let Some(stretch) = self.survey.stretch(&self.formulas) {
            self.learnt = self.learnt.with(&stretch);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::demo;
    use crate::dsp::random::Random;

    const RATE: f64 = 22_050.0;

    fn after(learnt: Learnt, audio: &[f32]) -> Learnt {
        let (mut learner, formulas) = (Learner::new(RATE, 1, learnt), AttributeFormulas::new());
        audio.chunks(2560).for_each(|tick| learner.hear(tick, &formulas));
        learner.learnt
    }

    #[test]
    fn two_short_plays_add_up_to_a_lock_and_then_nothing_changes() {
        let drums = demo::drum_pattern(RATE);
        let half = after(Learnt::default(), &drums);
        assert!(!half.is_locked() && half.seconds > 4.0);
        let whole = after(half, &drums);
        assert!(whole.is_locked() && whole == after(whole, &drums[..50_000]));
    }

    #[test]
    fn hiss_is_not_learnt_and_spill_is_forgotten_at_the_entry() {
        let mut random = Random::new(1);
        let hiss: Vec<f32> = (0..100_000).map(|_| 1e-3 * random.normal()).collect();
        assert_eq!(after(Learnt::default(), &hiss), Learnt::default());
        let drums = demo::drum_pattern(RATE);
        let spill: Vec<f32> = drums[..66_150].iter().map(|sample| 0.01 * sample).collect();
        assert!(after(Learnt::default(), &spill).seconds > 1.5);
        assert!(after(Learnt::default(), &[&spill, &drums[..22_050]].concat()).seconds < 1.1);
    }
}
