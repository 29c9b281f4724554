//! The shaper and its observer on one thread, for files and for other programs.

use std::collections::VecDeque;

use super::guidance::{Guidance, Link, TickReport};
use super::learning::Learnt;
use super::observer::Observer;
use super::shaper::Shaper;
use super::{Routing, Settings};
use crate::analysis::FormatError;
use crate::analysis::format::is_within_studio_limits;
use crate::dsp::simd;

/// Reshapes a stream of audio toward the targets of its [`Settings`].
///
/// The output is that of the plugin's AUDESSY mode, whatever the block size. It takes about 3 s of
/// sound to settle, and with [`Timing::Steady`](super::Timing::Steady) it learns from up to five
/// minutes. It allocates, so it is not for an audio callback.
pub struct Reshaper {
    /// A change takes effect smoothly, with the next block. The engine, the timing, the channels, Keep Air,
    /// the look-ahead and whether there is a ceiling stay as the reshaper was made, since they decide its latency.
    pub settings: Settings,
    /// The last that the settings had.
    ceiling_db: Option<f32>,
    sample_rate: f64,
    channels: usize,
    shaper: Box<Shaper>,
    link: Box<Direct>,
}

struct Direct {
    observer: Observer,
    waiting: VecDeque<Guidance>,
}

impl Link for Direct {
    fn listen(&mut self, dry: &[f32], wet: &[f32], _: &[f32]) {
        self.observer.listen(dry, wet, None);
    }

    fn report(&mut self, report: &TickReport) {
        self.waiting.push_back(self.observer.tick(report));
    }

    fn guidance(&mut self, _: u64) -> Option<Guidance> {
        self.waiting.pop_front()
    }
}

impl Reshaper {
    pub(crate) fn check_format(sample_rate: f64, channels: usize) -> Result<(), FormatError> {
        FormatError::check(sample_rate, channels)?;
        is_within_studio_limits(sample_rate, channels).then_some(()).ok_or(FormatError::Reshaping)
    }

    /// Makes a reshaper for audio of this rate and channel count, up to 768 kHz and 64 channels.
    pub fn new(sample_rate: f64, channels: usize, settings: Settings) -> Result<Self, FormatError> {
        Self::starting_from(&Learnt::default(), sample_rate, channels, settings)
    }

    pub(crate) fn starting_from(
        learnt: &Learnt,
        sample_rate: f64,
        channels: usize,
        settings: Settings,
    ) -> Result<Self, FormatError> {
        Self::check_format(sample_rate, channels)?;
        let observer = Observer::new(sample_rate, channels);
        let link = Box::new(Direct { observer, waiting: VecDeque::new() });
        let mut shaper = Box::new(Shaper::new(sample_rate, channels));
        let part = settings.channels.for_the_library(channels);
        shaper.reset(Routing { channels: part, ..settings.routing() }, learnt);
        Ok(Self { ceiling_db: settings.ceiling_db, settings, sample_rate, channels, shaper, link })
    }

    /// How many frames late the output is.
    pub fn latency(&self) -> usize {
        self.shaper.latency(self.shaper.routing)
    }

    /// The most that any band is now raised or lowered.
    pub(crate) fn largest_gain_db(&self) -> f32 {
        simd::peak(&self.shaper.plan.gains.sustain_db)
    }

    /// Forgets all input and all that was learnt, so that it is as new with its present settings.
    pub fn reset(&mut self) {
        let new = Self::new(self.sample_rate, self.channels, self.settings.clone());
        *self = new.expect("the format was taken before");
    }

    /// Reshapes the same number of samples of each channel in place, and leaves any more.
    ///
    /// # Panics
    ///
    /// If there are not as many channels as the reshaper was made for.
    pub fn process_planar(&mut self, channels: &mut [impl AsRef<[f32]> + AsMut<[f32]>]) {
        assert_eq!(channels.len(), self.channels, "the number of channels");
        let mut audio = crate::dsp::channels::interleave(channels);
        self.process(&mut audio);
        for (index, channel) in channels.iter_mut().enumerate() {
            let frames = audio.chunks(self.channels);
            channel
                .as_mut()
                .iter_mut()
                .zip(frames)
                .for_each(|(place, frame)| *place = frame[index]);
        }
    }

    /// Reshapes whole interleaved frames in place.
    pub fn process(&mut self, interleaved: &mut [f32]) {
        self.ceiling_db = self.settings.ceiling_db.or(self.ceiling_db);
        let settings = Settings {
            ceiling_db: self.ceiling_db,
            keeps_air: self.shaper.routing.keeps_air,
            ..self.settings.clone()
        };
        self.shaper.prepare(&settings);
        self.shaper.process(interleaved, &settings, &mut *self.link);
    }
}
