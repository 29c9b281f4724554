//! A seeded, erratic host: all that a host may do, in any order.

use anyhow::{Result, ensure};
use clack_host::events::event_types::{
    ParamModEvent, ParamValueEvent, TransportEvent, TransportFlags,
};
use clack_host::prelude::Pckn;
use mohs::internal::Random;

use crate::host::{self, MAX_BLOCK, Parameter, Player, Plugin, Setup};
use crate::rules::Phase;

const RATES: [f64; 10] = [
    1_234.567_8,
    8_000.0,
    22_050.0,
    44_100.0,
    45_678.901,
    48_000.0,
    88_200.0,
    192_000.0,
    384_000.0,
    768_000.0,
];
const BLOCKS: [usize; 8] = [0, 1, 7, 128, 512, 1000, 4096, MAX_BLOCK];
const ODD_SAMPLES: [f32; 6] = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e-42, 1000.0, f32::MAX];

/// What the caller adds to a sequence.
pub trait Observer {
    /// Runs a live audio callback.
    fn callback(&mut self, work: &mut dyn FnMut()) {
        work();
    }

    fn toggle_editor(&mut self, _: &mut Plugin) -> Result<()> {
        Ok(())
    }
}

struct Dice(Random);

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        ((self.0.between(0.0, 1.0) as f64 * count as f64) as usize).min(count - 1)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

pub fn run(
    plugin: &mut Plugin,
    seed: u64,
    steps: usize,
    observer: &mut impl Observer,
) -> Result<()> {
    let (mut dice, parameters) = (Dice(Random::new(seed)), plugin.parameters()?);
    let (mut state, mut active) = (plugin.save()?, None::<(Setup, Player)>);
    let mut latency = 0;
    for _ in 0..steps {
        match (dice.below(40), &mut active) {
            (_, None) => {
                let setup = Setup {
                    sample_rate: dice.pick(&RATES),
                    channels: 1 + dice.below(2),
                    offline: dice.below(4) == 0,
                };
                active = Some((setup, plugin.activate(setup)?));
                latency = plugin.latency()?;
            }
            (0, _) => active.take().into_iter().for_each(|(_, player)| plugin.deactivate(player)),
            (1, _) => state = plugin.save()?,
            (2, _) => plugin.restore(&state)?,
            (3, _) => observer.toggle_editor(plugin)?,
            (4, Some((_, player))) => {
                observer.callback(&mut || Phase::Audio.during(|| player.processor.reset()))
            }
            (5, Some((_, player))) => player.transport = transport(&mut dice),
            (_, Some((setup, player))) => play(*setup, player, &parameters, &mut dice, observer)?,
        }
        ensure!(
            active.is_none() || plugin.latency()? == latency,
            "the latency changed without a restart"
        );
        // What the plugin has asked for may wait until after the next step, even a deactivation.
        if dice.below(2) == 0 {
            plugin.pump();
        }
        if plugin.has_asked_for_restart() && dice.below(4) == 0 {
            active.take().into_iter().for_each(|(_, player)| plugin.deactivate(player));
        }
    }
    active.into_iter().for_each(|(_, player)| plugin.deactivate(player));
    plugin.pump();
    plugin.check_conduct()
}

/// None, stopped or playing, at any place on the timeline.
fn transport(dice: &mut Dice) -> Option<TransportEvent> {
    let state =
        dice.pick(&[None, Some(TransportFlags::empty()), Some(TransportFlags::IS_PLAYING)])?;
    Some(host::transport(state, dice.pick(&[-2.0, 0.0, 61.3, 1e9])))
}

fn play(
    setup: Setup,
    player: &mut Player,
    parameters: &[Parameter],
    dice: &mut Dice,
    observer: &mut impl Observer,
) -> Result<()> {
    let (frames, level, pitch) = (
        dice.pick(&BLOCKS),
        dice.pick(&[0.0, 1e-4, 0.3, 0.3, 1000.0]),
        dice.pick(&[0.02, 0.1, 3.0]),
    );
    let mut audio: Vec<f32> = (0..frames * setup.channels)
        .map(|n| level * ((pitch * n as f32).sin().powi(3) + 0.01 * dice.0.between(0.0, 1.0)))
        .collect();
    if frames > 0 && dice.below(10) == 0 {
        audio[dice.below(frames)] = dice.pick(&ODD_SAMPLES);
    }
    if dice.below(3) == 0 {
        let count = dice.pick(&[1, 1, 4, parameters.len()]);
        for index in 0..count {
            let parameter = &parameters
                [if count == parameters.len() { index } else { dice.below(parameters.len()) }];
            let share = dice.0.between(0.0, 1.0) as f64;
            let value = dice.pick(&[0.0, 1.0, share, share]) * parameter.max;
            let (time, id) = ((index * frames / count) as u32, parameter.id);
            if dice.below(8) == 0 {
                let offset = value - parameter.max / 2.0;
                player.events.push(&ParamModEvent::new(time, id, Pckn::match_all(), offset));
            } else {
                player.events.push(&ParamValueEvent::new(time, id, Pckn::match_all(), value));
            }
        }
    }
    let (input, mut outcome) = (audio.clone(), Ok(()));
    player.load_sidechain(&input);
    let mut work = || outcome = player.play(&mut audio);
    // In a debug build nice-plug logs an empty block, which allocates.
    if setup.offline || (frames == 0 && cfg!(debug_assertions)) {
        work()
    } else {
        observer.callback(&mut work)
    }
    // Meter mode passes on every bit, even of a sample that is not a number.
    ensure!(
        audio.iter().zip(&input).all(|(out, input)| out.is_finite() || !input.is_finite()),
        "the output is not finite with {setup:?}"
    );
    outcome
}
