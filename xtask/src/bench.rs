//! Speed, as ratios measured in one run.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result};

use crate::conformance::Checks;
use crate::project;

const REPEATS: usize = 5;

pub fn run() -> Result<()> {
    let release = project::build_release()?;
    let music = project::shared("data/music/vibe-ace.flac")?;
    let mut checks = Checks::default();
    checks.section("30 s of music on one core, as times the reference's speed");
    let attributes = "hardness,depth,brightness,roughness,warmth,sharpness,boominess";
    for (group, models, goal) in [("hardness", "hardness", 20.0), ("attributes", attributes, 30.0)]
    {
        let ours = best_of(|| {
            project::output(
                Command::new(&release.command)
                    .env("RAYON_NUM_THREADS", "1")
                    .args(["analyze", "--only", group])
                    .arg(&music),
            )
            .map(drop)
        })?;
        let theirs = reference_seconds(&music, models)?;
        checks.at_least(
            &format!("{group}: {ours:.3} s against {theirs:.1} s"),
            theirs / ours,
            goal,
        );
    }
    checks.finish()
}

fn best_of(mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    (0..REPEATS).try_fold(f64::INFINITY, |best, _| {
        let start = Instant::now();
        work().map(|()| best.min(start.elapsed().as_secs_f64()))
    })
}

/// The models' own time, without starting Python or reading the file.
fn reference_seconds(audio: &Path, models: &str) -> Result<f64> {
    let csv = project::output(
        Command::new(project::shared("tools/reference")?).args(["--only", models]).arg(audio),
    )?;
    Ok(csv.trim().rsplit(',').next().context("the reference printed nothing")?.parse()?)
}
