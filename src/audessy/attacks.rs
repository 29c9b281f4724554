//! The attack stage: it fades hits in for Log Attack Time, and rounds or sharpens attacks for Keep Air.

use super::Routing;
use super::guidance::TickReport;
use super::processor::Processor;
use super::processor::attacks::AttackDetector;
use super::stage::{Moment, Plan, Source, Stage};

pub struct Attacks {
    channels: usize,
    /// In frames.
    step: usize,
    /// The present gain of a fade, its change in each frame, and its goal.
    fade: [f32; 3],
    is_rounding: bool,
    rounder: Processor<AttackDetector>,
}

impl Attacks {
    pub fn new(sample_rate: f64, channels: usize, step: usize) -> Self {
        let rounder = Processor::new(sample_rate, channels);
        Self { channels, step, fade: [1.0; 3], is_rounding: false, rounder }
    }
}

impl Stage for Attacks {
    fn latency(&self, routing: Routing, _: usize) -> usize {
        if routing.keeps_air && routing.looks_ahead { self.rounder.latency() } else { 0 }
    }

    fn reset(&mut self, routing: Routing, _: usize) {
        (self.fade, self.is_rounding) = ([1.0; 3], routing.keeps_air);
        self.rounder.reset(routing.looks_ahead);
    }

    fn step(&mut self, moment: &Moment, plan: &mut Plan, _: &mut TickReport) {
        let (from, to) = (self.fade[2], plan.fade.unwrap_or(1.0));
        self.fade = [from, (to - from) / self.step as f32, to];
        if self.is_rounding {
            let frames = if moment.frame == 0 { 0 } else { self.step };
            self.rounder.glide_to(&plan.gains.of_attacks(), frames);
            plan.attack_moments = std::mem::take(&mut self.rounder.detector.moments);
        }
    }

    fn process(&mut self, audio: &mut [f32], _: Source, _: &Plan) {
        if self.fade[..2] != [1.0, 0.0] {
            for frame in audio.chunks_mut(self.channels) {
                self.fade[0] += self.fade[1];
                frame.iter_mut().for_each(|sample| *sample *= self.fade[0]);
            }
        }
        if self.is_rounding {
            self.rounder.process(audio);
        }
    }
}
