//! What an open editor adds: its frames without the graphics card's work, and the worker's readings for it.

use anyhow::Result;
use mohs::internal::play_with_editor;
use xtask::usage;

use crate::conformance::Checks;
use crate::project::{self, Audio};

const SECONDS: f64 = 10.0;
const VIEWS: [&str; 8] =
    ["hardness", "shape", "tracks", "reference", "timbre", "descriptors", "map", "room"];

pub fn views(checks: &mut Checks) -> Result<()> {
    checks.section("What an open editor adds to an instance that is shaping, in % of a core");
    let Audio { samples, sample_rate, channels } =
        Audio::read(&project::shared("data/music/vibe-ace.flac")?)?;
    let mono: Vec<f32> =
        samples.into_iter().step_by(channels).take((SECONDS * sample_rate) as usize).collect();
    let cost = |view: Option<&str>| {
        let start = usage::own_seconds();
        play_with_editor(view, &mono, sample_rate)?;
        anyhow::Ok(100.0 * (usage::own_seconds() - start) / SECONDS)
    };
    let closed = cost(None)?;
    for view in VIEWS {
        checks.at_most(view, cost(Some(view))? - closed, 10.0);
    }
    Ok(())
}
