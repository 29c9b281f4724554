//! A DC offset cannot be heard, so it must not move a reading.

use anyhow::Result;
use mohs::{Analyzer, Group, Measure, Options, Reading};
use rayon::prelude::*;

use super::{Checks, analyze, recording, table, worst};
use crate::project::Audio;

const MUSIC: [&str; 4] = [
    "music/vibe-ace.flac",
    "music/speech.flac",
    "dry/grunge.flac",
    "sounds/freesound/loop_amen_full.flac",
];

fn attributes() -> impl Iterator<Item = Measure> + Clone {
    Group::Attributes.measures().filter(|&measure| measure != Measure::Reverb)
}

fn with_offset(audio: &Audio, share_of_peak: f32) -> Audio {
    let offset =
        share_of_peak * audio.samples.iter().fold(0.0, |peak: f32, sample| peak.max(sample.abs()));
    Audio { samples: audio.samples.iter().map(|sample| sample + offset).collect(), ..*audio }
}

fn largest_move(a: &Reading, b: &Reading) -> f64 {
    let moved = |measure| {
        a.get(measure).zip(b.get(measure)).map_or(f64::INFINITY, |(a, b)| f64::from(a - b).abs())
    };
    attributes().map(moved).fold(0.0, f64::max)
}

/// As the plugin reads it: block by block, with no sight of what is to come.
fn live(audio: &Audio) -> Result<Reading> {
    let mut analyzer = Analyzer::new(
        audio.sample_rate,
        audio.channels,
        Options::default().measures(attributes()),
    )?;
    for block in
        audio.samples.chunks(512 * audio.channels).take((6.0 * audio.sample_rate) as usize / 512)
    {
        analyzer.push(block);
        analyzer.take_hits();
    }
    Ok(analyzer.short_term())
}

pub fn check(checks: &mut Checks) -> Result<()> {
    checks.section("The most that any attribute moves under a DC offset, as a share of the peak");
    let rows = table("data/expected/sounds.csv")?;
    let shares = [0.001, -0.01, 0.1];
    let moves = |file: &str, read: &dyn Fn(&Audio) -> Result<Reading>| -> Result<Vec<f64>> {
        let audio = recording(file)?;
        let plain = read(&audio)?;
        let moves = shares
            .iter()
            .map(|&share| Ok(largest_move(&plain, &read(&with_offset(&audio, share))?)));
        let moves = moves.collect::<Result<Vec<f64>>>()?;
        if worst(&moves) > 1.0 {
            println!("  {file}: {moves:.1?}");
        }
        Ok(moves)
    };
    let whole =
        |audio: &Audio| Ok(analyze(audio, Options::default().measures(attributes()))?.integrated);
    let sounds =
        rows.par_iter().map(|row| moves(&row["file"], &whole)).collect::<Result<Vec<_>>>()?;
    let music = MUSIC.par_iter().map(|file| moves(file, &live)).collect::<Result<Vec<_>>>()?;
    for (name, all) in [("sounds", sounds), ("live readings of music", music)] {
        for (index, share) in shares.into_iter().enumerate() {
            let moves: Vec<f64> = all.iter().map(|moves| moves[index]).collect();
            checks.at_most(&format!("{} {name} at {share}, worst", all.len()), worst(&moves), 1.0);
        }
    }
    Ok(())
}
