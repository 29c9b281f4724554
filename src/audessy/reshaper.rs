//! The shaper and its guide on one thread, for files and for other programs.

use std::collections::VecDeque;

use super::Settings;
use super::guidance::{Guidance, Link, Report};
use super::guide::Guide;
use super::shaper::Shaper;
use crate::analysis::FormatError;
use crate::analysis::format::is_within_studio_limits;

/// Reshapes a stream of audio toward the targets of its [`Settings`].
///
/// The output is that of the plugin's AUDESSY mode, whatever the block size. It takes about 3 s of
/// sound to settle. It allocates, so it is not for an audio callback.
pub struct Reshaper {
    /// A change takes effect smoothly, with the next block. The engine stays the one that the
    /// reshaper was made with.
    pub settings: Settings,
    shaper: Shaper,
    link: Direct,
}

struct Direct {
    guide: Guide,
    waiting: VecDeque<Guidance>,
}

impl Link for Direct {
    fn listen(&mut self, dry: &[f32], wet: &[f32]) {
        self.guide.listen(dry, wet);
    }

    fn report(&mut self, report: &Report) {
        self.waiting.push_back(self.guide.tick(report));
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
        Self::check_format(sample_rate, channels)?;
        let link = Direct {
            guide: Guide::new(sample_rate, channels, settings.engine)?,
            waiting: VecDeque::new(),
        };
        let mut shaper = Shaper::new(sample_rate, channels);
        shaper.reset(settings.engine);
        Ok(Self { settings, shaper, link })
    }

    /// How many frames late the output is.
    pub fn latency(&self) -> usize {
        self.shaper.latency(self.shaper.engine)
    }

    /// Reshapes whole interleaved frames in place.
    pub fn process(&mut self, interleaved: &mut [f32]) {
        self.shaper.process(interleaved, &self.settings, &mut self.link);
    }
}
