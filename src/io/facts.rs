//! What is true of a file, whatever its timbre.

use super::AudioFile;
use crate::analysis::sanitize;
use crate::dsp::simd;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fact {
    /// In seconds.
    Duration,
    /// The highest sample, in dBFS.
    Peak,
    SampleRate,
    Channels,
}

impl Fact {
    pub const ALL: [Self; 4] = [Self::Duration, Self::Peak, Self::SampleRate, Self::Channels];

    fn names(self) -> [&'static str; 3] {
        match self {
            Self::Duration => ["duration", "Duration", "s"],
            Self::Peak => ["peak", "Peak", "dBFS"],
            Self::SampleRate => ["sample_rate", "Sample Rate", "Hz"],
            Self::Channels => ["channels", "Channels", ""],
        }
    }

    pub fn id(self) -> &'static str {
        self.names()[0]
    }

    pub fn label(self) -> &'static str {
        self.names()[1]
    }

    pub fn unit(self) -> &'static str {
        self.names()[2]
    }
}

/// In the order of [`Fact::ALL`].
#[derive(Clone, Copy, Default)]
pub struct Facts(pub [Option<f32>; 4]);

impl Facts {
    pub fn get(&self, fact: Fact) -> Option<f32> {
        self.0[fact as usize]
    }
}

pub struct FactFinder {
    sample_rate: f64,
    channels: usize,
    samples: u64,
    peak: f32,
}

impl FactFinder {
    pub fn new(file: &AudioFile) -> Self {
        Self { sample_rate: file.sample_rate(), channels: file.channels(), samples: 0, peak: 0.0 }
    }

    pub fn push(&mut self, interleaved: &[f32]) {
        let peak = simd::vectorized(
            #[inline(always)]
            || simd::peak_of(interleaved, sanitize),
        );
        self.peak = self.peak.max(peak);
        self.samples += interleaved.len() as u64;
    }

    pub fn finish(self) -> Facts {
        let seconds = self.samples as f64 / self.channels as f64 / self.sample_rate;
        let values = [
            seconds as f32,
            20.0 * self.peak.log10(),
            self.sample_rate as f32,
            self.channels as f32,
        ];
        Facts(values.map(|value| value.is_finite().then_some(value)))
    }
}
