//! The audio thread's part of AUDESSY. It never allocates once it is made.
//!
//! All decisions are made at hop boundaries, counted from the last reset, so nothing depends on how
//! the audio is cut into blocks.

use super::guidance::{DELAY_TICKS, Guidance, HOPS_PER_TICK, Link, Report};
use super::partials::PartialsEngine;
use super::spectrum::SpectrumEngine;
use super::{Engine, Settings};
use crate::analysis::tame;
use crate::dsp::{db_to_gain, smooth};

/// A hop is the power of two nearest to this.
const HOP_SECONDS: f64 = 512.0 / 44_100.0;
const GUIDANCE_GLIDE_SECONDS: f32 = 0.1;
const BLEND_GLIDE_SECONDS: f32 = 0.01;

pub struct Shaper {
    /// Changes only with a reset.
    pub engine: Engine,
    partials: PartialsEngine,
    channels: usize,
    hop: usize,
    hop_seconds: f32,
    blend_share: f32,
    spectrum: SpectrumEngine,
    /// The hop that is coming in, one channel each, and how much of it has.
    incoming: Vec<Vec<f32>>,
    filled: usize,
    /// Interleaved: the input over the latency, whose oldest hop goes out now, and that hop shaped.
    dry: Vec<f32>,
    wet: Vec<f32>,
    /// The gains of the dry and the wet signal in the output.
    blend: Option<[f32; 2]>,
    hops: u64,
    report: Report,
    guidance: Guidance,
    followed: Guidance,
}

impl Shaper {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let hop = 1 << (HOP_SECONDS * sample_rate).log2().round().max(3.0) as u32;
        let partials = PartialsEngine::new(sample_rate, channels, hop);
        Self {
            engine: Engine::Spectrum,
            dry: vec![0.0; (2 * hop + partials.delay()) * channels],
            partials,
            channels,
            hop,
            hop_seconds: (hop as f64 / sample_rate) as f32,
            blend_share: smooth::share(1.0 / sample_rate as f32, BLEND_GLIDE_SECONDS),
            spectrum: SpectrumEngine::new(sample_rate, channels, hop),
            incoming: vec![vec![0.0; hop]; channels],
            filled: 0,
            wet: vec![0.0; hop * channels],
            blend: None,
            hops: 0,
            report: Report::new(0),
            guidance: Guidance::NONE,
            followed: Guidance::NONE,
        }
    }

    /// In frames.
    pub fn latency(&self, engine: Engine) -> usize {
        2 * self.hop + if engine == Engine::Partials { self.partials.delay() } else { 0 }
    }

    pub fn reset(&mut self, engine: Engine) {
        self.engine = engine;
        self.partials.reset();
        self.spectrum.reset();
        self.dry.fill(0.0);
        self.wet.fill(0.0);
        (self.filled, self.hops, self.blend, self.report) = (0, 0, None, Report::new(0));
        (self.guidance, self.followed) = (Guidance::NONE, Guidance::NONE);
    }

    /// Shapes whole interleaved frames in place.
    pub fn process(&mut self, mut audio: &mut [f32], settings: &Settings, link: &mut impl Link) {
        let goal = blend(settings);
        while audio.len() >= self.channels {
            let frames = (audio.len() / self.channels).min(self.hop - self.filled);
            let (now, later) = audio.split_at_mut(frames * self.channels);
            let part = self.filled * self.channels..(self.filled + frames) * self.channels;
            let (dry, wet) = (&self.dry[part.clone()], &self.wet[part]);
            let blend = self.blend.get_or_insert(goal);
            for (index, frame) in now.chunks_exact_mut(self.channels).enumerate() {
                smooth::approach_all(blend, &goal, self.blend_share);
                for (channel, sample) in frame.iter_mut().enumerate() {
                    let place = index * self.channels + channel;
                    self.incoming[channel][self.filled + index] = tame(*sample);
                    *sample = blend[0] * dry[place] + blend[1] * wet[place];
                }
            }
            link.listen(dry, wet);
            self.filled += frames;
            if self.filled == self.hop {
                self.next_hop(settings, link);
            }
            audio = later;
        }
    }

    fn next_hop(&mut self, settings: &Settings, link: &mut impl Link) {
        (self.filled, self.hops) = (0, self.hops + 1);
        if self.hops.is_multiple_of(HOPS_PER_TICK) {
            let tick = self.report.tick;
            link.report(&Report {
                seconds: HOPS_PER_TICK as f32 * self.hop_seconds,
                response_seconds: settings.response_seconds,
                ..self.report
            });
            self.report = Report::new(tick + 1);
            self.guidance = tick
                .checked_sub(DELAY_TICKS)
                .and_then(|due| link.guidance(due))
                .unwrap_or(self.guidance);
        }
        self.followed
            .follow(&self.guidance, smooth::share(self.hop_seconds, GUIDANCE_GLIDE_SECONDS));

        let (len, end) = (self.wet.len(), self.latency(self.engine) * self.channels);
        self.dry.copy_within(len..end, 0);
        interleave(&self.incoming, &mut self.dry[end - len..end]);
        if self.engine == Engine::Partials {
            self.partials.process(
                &mut self.incoming,
                settings,
                &self.followed,
                self.spectrum.gains_db(),
                &mut self.report,
            );
        }
        self.spectrum.process(&mut self.incoming, settings, &self.followed, &mut self.report);
        interleave(&self.incoming, &mut self.wet);
    }
}

fn blend(settings: &Settings) -> [f32; 2] {
    let dry = if settings.plays_difference { -settings.mix } else { 1.0 - settings.mix };
    if settings.is_bypassed {
        [1.0, 0.0]
    } else {
        [dry, settings.mix].map(|gain| gain * db_to_gain(settings.output_db))
    }
}

fn interleave(channels: &[Vec<f32>], interleaved: &mut [f32]) {
    for (index, channel) in channels.iter().enumerate() {
        interleaved[index..]
            .iter_mut()
            .step_by(channels.len())
            .zip(channel)
            .for_each(|(place, &sample)| *place = sample);
    }
}
