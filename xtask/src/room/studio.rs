//! What happens to a dry track: a microphone out in a room, or a reverb on a send and a compressor.

use std::f32::consts::TAU;
use std::ops::RangeInclusive;

use mohs::internal::room::training::simulate::{
    LONGEST, RATE, SHORTEST_SECONDS, SimulatedRoom, Simulator,
};
use mohs::internal::{Convolver, Random};

/// The direct sound is the first 2.5 ms of a response.
const DIRECT: usize = RATE / 400;
const LEVELS_DB: RangeInclusive<f32> = -30.0..=15.0;

/// A booth, and the faint spill of a live room: the chance of each, its RT, and its least and most gain.
const AMBIENCES: [(f32, RangeInclusive<f32>, [f32; 2]); 2] =
    [(0.55, 0.2..=0.7, [0.06, 0.45]), (0.15, 0.5..=1.0, [0.03, 0.1])];

#[derive(Clone, Copy)]
pub enum Space {
    Dry,
    /// A room that sustained sound hardly shows.
    Small,
    Room,
    Send,
}

pub struct Heard {
    pub audio: Vec<f32>,
    /// The EDT of the whole response, and the RT of its tail.
    pub seconds: [f32; 2],
    pub level_db: f32,
}

fn rms(audio: &[f32]) -> f32 {
    (audio.iter().map(|sample| sample * sample).sum::<f32>() / audio.len() as f32).sqrt().max(1e-9)
}

fn happens(random: &mut Random, chance: f32) -> bool {
    random.between(0.0, 1.0) < chance
}

/// A studio recording is never quite without a room, and that is not the one to be read.
pub fn record(dry: &mut [f32], simulator: &Simulator, random: &mut Random) {
    for (chance, seconds, [least, most]) in AMBIENCES {
        if happens(random, chance) {
            let room = simulator.room(random.next_u64(), seconds).response;
            let ambient = Convolver::new(dry, LONGEST).apply(&room);
            let gain = random.log_between(least, most) * rms(dry) / rms(&ambient);
            dry.iter_mut().zip(ambient).for_each(|(dry, ambient)| *dry += gain * ambient);
        }
    }
    add_noise(dry, random);
}

impl Space {
    /// `convolver` is of `dry`.
    pub fn play(
        self,
        dry: &[f32],
        convolver: &Convolver,
        simulator: &Simulator,
        random: &mut Random,
    ) -> Heard {
        let mut heard = match self {
            Self::Dry if happens(random, 0.8) => Heard {
                audio: dry.into(),
                seconds: [SHORTEST_SECONDS, 0.15],
                level_db: *LEVELS_DB.start(),
            },
            Self::Dry => in_room(simulator.room(random.next_u64(), 0.08..=0.25), convolver),
            Self::Small => in_room(simulator.room(random.next_u64(), 0.25..=0.75), convolver),
            Self::Room => in_room(simulator.room(random.next_u64(), 0.3..=10.0), convolver),
            Self::Send => on_send(dry, convolver, simulator, random),
        };
        if !matches!(self, Self::Small | Self::Room) && happens(random, 0.25) {
            compress(&mut heard.audio, random);
        }
        add_noise(&mut heard.audio, random);
        heard
    }
}

fn in_room(room: SimulatedRoom, convolver: &Convolver) -> Heard {
    let energy = |part: &[f32]| part.iter().map(|sample| sample * sample).sum::<f32>();
    let level_db =
        10.0 * (energy(&room.response[DIRECT..]) / energy(&room.response[..DIRECT])).log10();
    Heard {
        audio: convolver.apply(&room.response),
        seconds: room.seconds,
        level_db: level_db.clamp(*LEVELS_DB.start(), *LEVELS_DB.end()),
    }
}

fn on_send(
    dry: &[f32],
    convolver: &Convolver,
    simulator: &Simulator,
    random: &mut Random,
) -> Heard {
    let seconds = if happens(random, 0.75) { 0.6..=4.5 } else { 0.25..=9.0 };
    let mut unit = if happens(random, 0.5) {
        simulator.reverb_unit(random.next_u64(), seconds)
    } else {
        let mut room = simulator.room(random.next_u64(), seconds);
        room.response[..DIRECT].fill(0.0);
        SimulatedRoom::measured(room.response, room.seconds[1])
    };
    if happens(random, 0.5) {
        unit = with_early_reflections(unit, random);
    }
    colour(&mut unit.response, random);
    let pre_delay = if happens(random, 0.5) { 0.0 } else { random.between(0.0, 0.1) };
    let mut response = [vec![0.0; (pre_delay * RATE as f32) as usize], unit.response].concat();
    response.truncate(LONGEST);
    let (wet, level_db) = (convolver.apply(&response), random.between(-24.0, 6.0));
    let gain = 10f32.powf(level_db / 20.0) * rms(dry) / rms(&wet[..dry.len()]);
    response.iter_mut().for_each(|sample| *sample *= gain);
    response[0] += 1.0;
    let edt = SimulatedRoom::measured(response, SHORTEST_SECONDS).seconds[0];
    Heard {
        audio: dry.iter().zip(wet).map(|(dry, wet)| dry + gain * wet).collect(),
        seconds: [edt, unit.seconds[1]],
        level_db,
    }
}

/// Measured rooms often start much stronger than their tails would have it.
fn with_early_reflections(mut unit: SimulatedRoom, random: &mut Random) -> SimulatedRoom {
    let (boost, seconds) = (random.log_between(0.7, 5.0), random.log_between(0.015, 0.15));
    for (index, sample) in unit.response.iter_mut().enumerate() {
        *sample *= 1.0 + boost * (-(index as f32) / (seconds * RATE as f32)).exp();
    }
    SimulatedRoom::measured(unit.response, unit.seconds[1])
}

/// Returns are mostly cut at both ends, and a measured room is often heavy in the low mids, or thin.
fn colour(tail: &mut [f32], random: &mut Random) {
    let mut share = |low_hz: f32, high_hz: f32| {
        1.0 - (-TAU * random.log_between(low_hz, high_hz) / RATE as f32).exp()
    };
    let shares =
        [share(20.0, 250.0), share(1500.0, 15_000.0), share(250.0, 900.0), share(250.0, 900.0)];
    let mut shelf = || if happens(random, 0.5) { random.log_between(0.55, 2.6) } else { 1.0 };
    // Each stage passes so much of its input, and of that input's lows.
    let mixes = [(1.0, -1.0), (0.0, 1.0), (1.0, shelf() - 1.0), (1.0, shelf() - 1.0)];
    for (share, (whole, lows)) in shares.into_iter().zip(mixes) {
        let mut low = 0.0;
        for sample in tail.iter_mut() {
            low += share * (*sample - low);
            *sample = whole * *sample + lows * low;
        }
    }
}

/// A bus compressor, which takes off up to about 8 dB.
fn compress(audio: &mut [f32], random: &mut Random) {
    const STEP: usize = 16;
    let share = |seconds: f32| 1.0 - (-(STEP as f32) / (seconds * RATE as f32)).exp();
    let (attack, release) =
        (share(random.log_between(0.003, 0.03)), share(random.log_between(0.05, 0.4)));
    let (threshold, slope) =
        (rms(audio) * random.log_between(0.7, 2.0), 1.0 / random.between(2.0, 4.0) - 1.0);
    let (mut envelope, mut gain) = (0.0f32, 1.0);
    for block in audio.chunks_mut(STEP) {
        let level = rms(block);
        envelope += if level > envelope { attack } else { release } * (level - envelope);
        let step = ((envelope / threshold).max(1.0).powf(slope) - gain) / STEP as f32;
        for sample in block {
            gain += step;
            *sample *= gain;
        }
    }
}

/// From 100 to 35 dB under the music, and from white to dull.
fn add_noise(audio: &mut [f32], random: &mut Random) {
    let (level, corner_hz) =
        (rms(audio) * random.log_between(2e-5, 3e-2), random.log_between(300.0, RATE as f32));
    let (share, mut noise) = (corner_hz / RATE as f32, 0.0);
    for sample in audio {
        noise += share * (random.between(-1.0, 1.0) - noise);
        *sample += level * noise / share.sqrt();
    }
}
