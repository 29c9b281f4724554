//! Trains the general room model, on MIDI music in simulated rooms and on nothing else.

mod music;

use anyhow::{Context, Result};
use mohs::internal::room::simulate::{LONGEST, RATE, Simulator};
use mohs::internal::room::train::{self, Lesson};
use mohs::internal::{Convolver, Random};

use crate::project;
use music::Library;

const CLIPS: usize = 1000;
const ROOMS_PER_CLIP: usize = 16;
/// Each recording is a lesson at each of these lengths.
const SECONDS: [f32; 3] = [8.0, 16.0, 30.0];

pub fn run() -> Result<()> {
    let (library, simulator) = (Library::load()?, Simulator::default());
    println!("Playing {CLIPS} clips of {} pieces in {ROOMS_PER_CLIP} rooms each", library.pieces());
    let lessons: Vec<Lesson> =
        train::in_parallel(CLIPS, |clip| lessons(&library, &simulator, clip))
            .into_iter()
            .flatten()
            .collect();
    println!("Training on {} lessons", lessons.len());
    let model = train::general_model(&lessons).context("there are no lessons")?;
    let [edt, rt] =
        train::held_out_scores(&model, &lessons).map(|score| score.median_percent_error);
    println!("Median error on held-out pieces and instruments: EDT {edt:.1}%, RT {rt:.1}%");
    Ok(std::fs::write(project::root().join("src/analysis/room/general.model"), model.to_bytes())?)
}

fn lessons(library: &Library, simulator: &Simulator, clip: usize) -> Vec<Lesson> {
    let (random, is_held_out) = (&mut Random::new(clip as u64), clip % 8 == 7);
    let mut dry = library.render(random, SECONDS[SECONDS.len() - 1], is_held_out);
    // A studio recording is never quite without a room, and that is not the one to be read.
    if random.between(0.0, 1.0) < 0.6 {
        let ambient = Convolver::new(&dry, LONGEST)
            .apply(&simulator.room(random.next_u64(), 0.2..=0.7).response);
        let gain = random.log_between(0.1, 0.7) * rms(&dry) / rms(&ambient);
        dry.iter_mut().zip(ambient).for_each(|(dry, ambient)| *dry += gain * ambient);
    }
    add_noise(&mut dry, random);
    let convolver = Convolver::new(&dry, LONGEST);
    let in_room = |room: usize| {
        let seconds = if room == 0 { 0.08..=0.25 } else { 0.2..=10.0 };
        let room = simulator.room(random.next_u64(), seconds);
        let mut heard = convolver.apply(&room.response);
        add_noise(&mut heard, random);
        let enough =
            train::listen(&heard, &SECONDS).into_iter().filter(|evidence| evidence.is_enough);
        enough.map(move |evidence| Lesson { evidence, seconds: room.seconds, is_held_out })
    };
    (0..ROOMS_PER_CLIP).flat_map(in_room).collect()
}

fn rms(audio: &[f32]) -> f32 {
    (audio.iter().map(|sample| sample * sample).sum::<f32>() / audio.len() as f32).sqrt().max(1e-9)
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
