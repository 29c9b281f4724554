//! The mix of dry and shaped audio, the trim, any solo, and then the ceiling.

use super::solo::Solo;
use crate::audessy::{Channels, Settings};
use crate::dsp::limiter::Limiter;
use crate::dsp::{db_to_gain, smooth};

const GLIDE_SECONDS: f32 = 0.01;

pub struct Output {
    channels: usize,
    glide_share: f32,
    /// The gains of the dry signal, the wet one, and the channels that are not shaped.
    blend: Option<[f32; 3]>,
    solo: Solo,
    limiter: Limiter,
    has_ceiling: bool,
}

impl Output {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        Self {
            channels,
            glide_share: smooth::share(1.0 / sample_rate as f32, GLIDE_SECONDS),
            blend: None,
            solo: Solo::new(sample_rate, channels),
            limiter: Limiter::new(sample_rate, channels),
            has_ceiling: false,
        }
    }

    /// In frames.
    pub fn latency(&self, has_ceiling: bool) -> usize {
        if has_ceiling { self.limiter.latency() } else { 0 }
    }

    pub fn reset(&mut self, has_ceiling: bool) {
        self.solo.reset();
        self.limiter.reset();
        (self.blend, self.has_ceiling) = (None, has_ceiling);
    }

    /// Replaces the `dry` frames of a `part` of the `whole` input with the whole output.
    pub fn process(
        &mut self,
        dry: &mut [f32],
        wet: &[f32],
        (whole, part): (&mut [f32], Channels),
        settings: &Settings,
    ) {
        let goal = blend(settings);
        let blend = self.blend.get_or_insert(goal);
        let mut done = 0;
        while done < dry.len() {
            // Gains that are on their way move with every frame.
            let end = if *blend == goal { dry.len() } else { done + self.channels };
            smooth::approach_all(blend, &goal, self.glide_share);
            let [dry_gain, wet_gain, rest_gain] = *blend;
            for (dry, wet) in dry[done..end].iter_mut().zip(&wet[done..]) {
                *dry = dry_gain * *dry + wet_gain * wet;
            }
            whole[done..end].iter_mut().for_each(|rest| *rest *= rest_gain);
            done = end;
        }
        part.restore(dry, whole, self.channels);
        self.solo.process(dry, settings.soloed.filter(|_| !settings.is_bypassed));
        if self.has_ceiling {
            let ceiling_db = settings.ceiling_db.filter(|_| !settings.is_bypassed);
            self.limiter.process(dry, ceiling_db.map_or(f32::INFINITY, db_to_gain));
        }
    }
}

fn blend(settings: &Settings) -> [f32; 3] {
    let dry = if settings.plays_difference { -settings.mix } else { 1.0 - settings.mix };
    if settings.is_bypassed {
        [1.0, 0.0, 1.0]
    } else {
        let trim = db_to_gain(settings.output_db);
        [dry * trim, settings.mix * trim, f32::from(!settings.plays_difference)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ceiling_comes_after_the_mix_and_the_trim_and_bypass_lifts_it() {
        let settings = Settings::default()
            .mix(0.5)
            .unwrap()
            .output_db(12.0)
            .unwrap()
            .ceiling_db(-6.0)
            .unwrap();
        for (is_bypassed, expected) in [(false, db_to_gain(-6.0)), (true, 0.8)] {
            let (mut stage, mut audio) = (Output::new(48_000.0, 1), [0.8; 30_000]);
            stage.reset(true);
            let settings = Settings { is_bypassed, ..settings.clone() };
            stage.process(
                &mut audio,
                &[0.1; 30_000],
                (&mut [0.0; 30_000], Channels::Stereo),
                &settings,
            );
            assert!((audio[29_999] - expected).abs() < 1e-3);
        }
    }
}
