//! Trains the general room model, on music, drums and speech from Debian's packages in simulated spaces.

mod drums;
mod fit;
mod music;
mod speech;
mod studio;

use anyhow::Result;
use mohs::internal::room::general::{self, ESTIMATES, INPUTS, LEVEL_STEP_DB};
use mohs::internal::room::training;
use mohs::internal::room::training::simulate::{LONGEST, Simulator};
use mohs::internal::{Convolver, Random};

use crate::project;
use drums::Kits;
use fit::Case;
use music::Library;
use speech::Prompts;
use studio::Space;

const CLIPS: usize = 3000;
/// What each clip is heard in.
const SPACES: [Space; 14] = {
    use Space::*;
    [Dry, Dry, Dry, Small, Small, Room, Room, Room, Room, Send, Send, Send, Send, Send]
};
/// Each recording is a case at each of these lengths.
const SECONDS: [f32; 3] = [8.0, 15.0, 26.0];

struct Sources {
    library: Library,
    kits: Kits,
    prompts: Prompts,
}

impl Sources {
    fn dry_clip(&self, random: &mut Random, seconds: f32, is_held_out: bool) -> Result<Vec<f32>> {
        match random.next_u64() % 100 {
            0..7 => speech::render(random, seconds, is_held_out),
            7..18 => Ok(self.prompts.render(random, seconds, is_held_out)),
            18..38 => self.kits.beat(random, seconds, is_held_out),
            kind => Ok(self.library.render(random, seconds, is_held_out, kind < 58)),
        }
    }
}

/// With `reuse`, the cases are those of the last run.
pub fn run(reuse: bool) -> Result<()> {
    let kept = project::target()?.join("room-cases");
    if !reuse {
        let sources =
            Sources { library: Library::load()?, kits: Kits::load()?, prompts: Prompts::load()? };
        let simulator = Simulator::default();
        println!(
            "Playing {CLIPS} clips, of {} pieces, drums and speech, in {} spaces each",
            sources.library.pieces(),
            SPACES.len()
        );
        let rows = training::in_parallel(CLIPS, |clip| rows(&sources, &simulator, clip))
            .into_iter()
            .collect::<Result<Vec<_>>>()?;
        std::fs::write(
            &kept,
            rows.iter().flatten().flat_map(|float| float.to_le_bytes()).collect::<Vec<u8>>(),
        )?;
    }
    let floats: Vec<f32> =
        std::fs::read(kept)?.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
    let case = |row: &[f32]| Case {
        is_held_out: row[0] == 1.0,
        truths: std::array::from_fn(|which| row[1 + which]),
        inputs: row[1 + ESTIMATES..].into(),
    };
    let cases: Vec<Case> = floats.chunks_exact(1 + ESTIMATES + INPUTS).map(case).collect();
    println!("Training on {} cases", cases.len());
    let model = fit::model(&cases);
    for (which, name) in ["EDT", "RT", "level"].into_iter().enumerate() {
        let held_out = cases.iter().filter(|case| case.is_held_out);
        let mut errors: Vec<f32> = held_out
            .map(|case| {
                (model.estimate(case.inputs.clone())[which].value - case.truths[which]).abs()
            })
            .collect();
        errors.sort_by(f32::total_cmp);
        let median = errors[errors.len() / 2];
        let text = if name == "level" {
            format!("{:.1} dB", LEVEL_STEP_DB * median)
        } else {
            format!("{:.1}%", 100.0 * median.exp_m1())
        };
        println!("Median error in {name}, on held-out pieces, instruments and voices: {text}");
    }
    Ok(std::fs::write(project::root().join("src/room/general.model"), model.to_bytes())?)
}

/// A clip's cases, each as a row: whether it is held out, its truths and its inputs.
fn rows(sources: &Sources, simulator: &Simulator, clip: usize) -> Result<Vec<f32>> {
    let (random, is_held_out, seconds) =
        (&mut Random::new(clip as u64), clip % 16 == 15, SECONDS[SECONDS.len() - 1]);
    let mut dry = sources.dry_clip(random, seconds, is_held_out)?;
    studio::record(&mut dry, simulator, random);
    let (convolver, mut rows) = (Convolver::new(&dry, LONGEST), Vec::new());
    for space in SPACES {
        let heard = space.play(&dry, &convolver, simulator, random);
        for evidence in training::listen(&heard.audio, &SECONDS, false)
            .iter()
            .filter(|evidence| evidence.is_enough)
        {
            rows.extend([
                f32::from(is_held_out),
                heard.seconds[0].ln(),
                heard.seconds[1].ln(),
                heard.level_db / LEVEL_STEP_DB,
            ]);
            rows.extend(general::inputs(evidence));
        }
    }
    Ok(rows)
}
