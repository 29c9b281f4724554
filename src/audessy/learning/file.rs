//! Learns from the whole of a file.

use super::gate;
use super::heard::CELL_SECONDS;
use super::learnt::{ENOUGH_SECONDS, Learnt};
use super::probes::PROBES;
use super::survey::Survey;
use crate::analysis::sanitize;
use crate::audessy::model::attributes::AttributeFormulas;
use crate::audessy::{MODELLED, Settings};

/// As long as the spans of an integrated reading.
const PART_SECONDS: f32 = 30.0;
/// The survey takes so much at a time. A shorter file is one sample, and may well be a click.
const BLOCK_SECONDS: f64 = 3.0;

pub struct FileLearner {
    sample_rate: f64,
    channels: usize,
    wanted: [[bool; MODELLED]; PROBES],
    keeps_air: bool,
    formulas: AttributeFormulas,
    block: Vec<f32>,
    survey: Option<Survey>,
    learnt: Learnt,
}

impl FileLearner {
    /// What it learns serves only the targets of these `settings`.
    pub fn new(sample_rate: f64, channels: usize, settings: &Settings) -> Self {
        let (wanted, keeps_air) = ([settings.wanted(); _], settings.keeps_air);
        let (formulas, learnt) = (AttributeFormulas::new(), Learnt::default());
        Self {
            sample_rate,
            channels,
            wanted,
            keeps_air,
            formulas,
            block: Vec::new(),
            survey: None,
            learnt,
        }
    }

    /// Keep Air has trials of its own, so for that alone the others are not metered, which is quicker.
    pub fn for_keep_air_alone(mut self) -> Self {
        self.wanted[1..].fill([false; _]);
        self
    }

    /// For another sound, which is no continuation of the last, and is pooled with all before it.
    pub fn go_on_with(mut self, sample_rate: f64, channels: usize) -> Self {
        let block = std::mem::take(&mut self.block);
        self.survey(&block, true);
        Self { sample_rate, channels, ..self }
    }

    /// Takes whole interleaved frames.
    pub fn push(&mut self, audio: &[f32]) {
        let Self { sample_rate, channels, .. } = *self;
        let [block_len, cell_len] = [BLOCK_SECONDS, CELL_SECONDS]
            .map(|seconds| (seconds * sample_rate).ceil() as usize * channels);
        self.block.extend(audio.iter().copied().map(sanitize));
        while self.block.len() >= block_len {
            let mut block: Vec<f32> = self.block.drain(..block_len).collect();
            for cell in block.chunks_exact_mut(cell_len) {
                gate::mute_click(cell, sample_rate, channels);
            }
            self.survey(&block, false);
        }
    }

    /// However short the file was, it is all that there is to learn.
    pub fn finish(mut self) -> Learnt {
        let block = std::mem::take(&mut self.block);
        self.survey(&block, true);
        Learnt { seconds: self.learnt.seconds.max(ENOUGH_SECONDS), ..self.learnt }
    }

    fn survey(&mut self, block: &[f32], is_last: bool) {
        let new = || {
            Survey::new(self.sample_rate, self.channels, self.wanted, block, is_last)
                .with_air(self.keeps_air)
        };
        let survey = self.survey.get_or_insert_with(new);
        survey.push(block);
        if is_last || survey.seconds() >= PART_SECONDS {
            survey.finish();
            self.learnt =
                survey.part().map_or(self.learnt, |part| self.learnt.with(&part, &self.formulas));
            self.survey = None;
        }
    }
}
