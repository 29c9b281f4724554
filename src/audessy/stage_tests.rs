//! One set of checks over every stage, alone and in the chain, in every routing.

use std::ops::Range;

use super::*;
use crate::analysis::Measure;
use crate::dsp::stats;

const RATE: f64 = 22_050.0;

struct Unheard;

impl Link for Unheard {
    fn listen(&mut self, _: &[f32], _: &[f32], _: &[f32]) {}
    fn report(&mut self, _: &TickReport) {}
    fn guidance(&mut self, _: u64) -> Option<Guidance> {
        None
    }
}

/// Resets the `shaper`, and plays stereo `audio` through it in blocks of so many frames.
fn play(shaper: &mut Shaper, settings: &Settings, audio: &[f32], block: usize) -> Vec<f32> {
    let mut audio = audio.to_vec();
    shaper.reset(settings.routing(), &Learnt::default());
    shaper.prepare(settings);
    audio.chunks_mut(2 * block).for_each(|block| shaper.process(block, settings, &mut Unheard));
    audio
}

fn for_each_stage(check: impl Fn(&mut Shaper, &Settings, &[f32])) {
    let drums = &crate::demo::drum_pattern(RATE)[..14_000];
    let line = |n: usize| drums[n] + 0.2 * (n as f32 * 0.01).fract() + 0.1 * (n as f32).sin();
    let audio: Vec<f32> = (0..drums.len()).flat_map(|n| [line(n), -0.3 * line(n)]).collect();
    let shifts = [(Measure::Hardness, -6.0), (Measure::OddEven, 80.0)];
    let busy = shifts.iter().try_fold(Settings::usual(), |all, one| all.shift(one.0, one.1));
    let (busy, count) = (busy.unwrap().resonance(1.0).unwrap(), Shaper::new(RATE, 2).stages.len());
    let parts: Vec<Range<usize>> =
        (0..count).map(|at| at..at + 1).chain(std::iter::once(0..count)).collect();
    for (routing, part) in Routing::all().flat_map(|one| parts.iter().map(move |at| (one, at))) {
        let mut shaper = Shaper::new(RATE, 2);
        shaper.stages = shaper.stages.drain(part.clone()).collect();
        println!("stages {part:?} in {routing:?}");
        check(&mut shaper, &busy.clone().routed(routing), &audio);
    }
}

#[test]
fn reset_equals_new_at_any_block_size_and_what_is_not_finite_is_silence() {
    for_each_stage(|shaper, settings, audio| {
        let with = |value: f32| [&audio[..9000], &[value; 6], &audio[9000..]].concat();
        let new = play(shaper, settings, &with(0.0), 4096);
        assert!(new == play(shaper, settings, &with(f32::NAN), 37));
        assert!(play(shaper, settings, &[0.0; 8000], 512) == [0.0; 8000]);
    });
}

#[test]
fn with_nothing_asked_it_passes_every_bit_at_its_reported_latency() {
    for_each_stage(|shaper, settings, audio| {
        let idle = Settings::usual().routed(settings.routing());
        let latency = 2 * shaper.latency(idle.routing());
        assert!(audio.starts_with(&play(shaper, &idle, audio, 500)[latency..]));
        let click = play(shaper, settings, &[&[0.5; 2][..], &[0.0; 4000]].concat(), 500);
        assert_eq!(stats::first_max(&click), latency);
    });
}

#[test]
fn after_a_reset_steady_reuses_its_answer_or_takes_one_iteration_a_step() {
    let (mut shaper, settings) =
        (Shaper::new(RATE, 1), Settings::usual().shift(Measure::Hardness, -6.0).unwrap());
    let steps_to_answer = |shaper: &mut Shaper| {
        shaper.reset(settings.routing(), &Learnt::default());
        (1..20).find(|_| {
            shaper.process(&mut [0.0; 16], &settings, &mut Unheard);
            shaper.plan.is_new
        })
    };
    assert!(steps_to_answer(&mut shaper) > Some(2) && steps_to_answer(&mut shaper) == Some(1));
}
