//! What Steady runs on. It is saved with a project.

use serde::{Deserialize, Serialize};

use super::heard::Heard;
use super::survey::Part;
use super::trials::Trials;
use crate::audessy::model::SourceModel;
use crate::audessy::model::attributes::AttributeFormulas;
use crate::audessy::model::grid::{NODES, k_weights, node_hz};
use crate::audessy::model::line::Line;
use crate::audessy::model::tone::Tone;
use crate::audessy::{ATTRIBUTES, Channels, keyed};
use crate::dsp::smooth;

/// With so much sound learnt, a bounce learns no more.
pub const ENOUGH_SECONDS: f32 = 10.0;
/// An unheard source gets this share of the Range, and one that has been heard for so long gets all.
const FIRST_RANGE_SHARE: f32 = 0.68;
const FULL_RANGE_SECONDS: f32 = 2.0;

/// How a model is turned into sound. Only the migration of an older project sets another.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Voicing {
    #[default]
    Current,
    /// With no strides, no costs for keeping brightness, and no shelf that spares ultrasound.
    Version2,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Learnt {
    pub model: Option<SourceModel>,
    /// What the model's corrections are fitted to. Without them, more sound replaces the model.
    pub trials: Option<Trials>,
    /// The sound that the model rests on: its length, its places and its highest sample.
    pub seconds: f32,
    #[serde(default)]
    pub heard: Heard,
    pub peak: f32,
    /// The attributes of the sidechain, and the sound that they rest on.
    #[serde(with = "keyed")]
    pub references: [Option<f32>; ATTRIBUTES],
    pub reference_seconds: f32,
    /// The long-term spectra of the source and of the sidechain.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tone: Option<Tone>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sidechain_tone: Option<Tone>,
    /// What the Partials engine has heard.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<Line>,
    /// The part of the signal that all this is of.
    #[serde(default, skip_serializing_if = "Channels::is_stereo")]
    pub channels: Channels,
    #[serde(skip)]
    pub voicing: Voicing,
}

impl Learnt {
    pub fn is_enough(&self) -> bool {
        self.seconds >= ENOUGH_SECONDS
    }

    /// The source's long-term spectrum. Up to version 3, only the model has one, which is coarser.
    pub fn tone(&self) -> Option<Tone> {
        self.tone.or_else(|| {
            let (loudness, weights) = (self.model.as_ref()?.spectra.loudness, k_weights());
            let powers = std::array::from_fn(|node| loudness[node] / weights[node]);
            let energy = self.trials.as_ref().map_or(0.0, |trials| trials.energy);
            Some(Tone { energy, ..Tone::of_bands(&powers, node_hz(NODES - 1))? })
        })
    }

    /// The share of the Range that may be used, which is less while little has been heard.
    pub fn range_share(&self) -> f32 {
        let progress = smooth::ramp(self.seconds, 0.0, FULL_RANGE_SECONDS);
        FIRST_RANGE_SHARE + (1.0 - FIRST_RANGE_SHARE) * progress
    }

    /// To be learnt afresh. The model and the references stay in force until there are new ones.
    pub fn forgotten(self) -> Self {
        Self {
            model: self.model,
            references: self.references,
            tone: self.tone.map(Tone::forgotten),
            sidechain_tone: self.sidechain_tone.map(Tone::forgotten),
            channels: self.channels,
            ..Self::default()
        }
    }

    /// Nothing, unless it is of these `channels`.
    pub fn of(self, channels: Channels) -> Self {
        if self.channels == channels { self } else { Self { channels, ..Self::default() } }
    }

    /// With one more part. Loud sound counts for more, as it does in a reading, so a fade-in, a
    /// count-in or spill has next to no say.
    pub(super) fn with(self, part: &Part, formulas: &AttributeFormulas) -> Self {
        let (mut model, trials, seconds, peak) = match self.model.zip(self.trials) {
            Some((mut model, mut trials)) => {
                model.pool(&part.model, trials.add(&part.trials));
                (model, trials, self.seconds.max(0.0) + part.seconds, self.peak.max(part.peak))
            }
            None => (part.model, part.trials, part.seconds, part.peak),
        };
        trials.correct(&mut model, seconds, formulas);
        Self {
            model: Some(model),
            trials: Some(trials),
            seconds,
            peak,
            tone: Tone::pooled(self.tone(), part.tone),
            voicing: Voicing::Current,
            ..self
        }
    }
}
