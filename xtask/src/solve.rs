//! Runs the Partials solver on problems from standard input, to compare it with other solvers.

use std::collections::BTreeMap;
use std::time::Instant;

use anyhow::{Context, Result};
use mohs::{Measure, Settings};

/// Each problem is a fundamental, the amplitudes of its harmonics, and the targets by id.
pub fn run() -> Result<()> {
    let problems: Vec<(f32, [f32; 20], BTreeMap<String, f32>)> =
        serde_json::from_reader(std::io::stdin())?;
    let (start, mut gains_db) = (Instant::now(), Vec::new());
    for (f0_hz, amplitudes, targets) in problems {
        let set = |settings: Settings, (id, &value): (&String, &f32)| {
            anyhow::Ok(settings.set(Measure::from_id(id).context("no such measure")?, value)?)
        };
        gains_db.push(mohs::internal::solve_frame(
            f0_hz,
            amplitudes,
            &targets.iter().try_fold(Settings::default(), set)?,
        ));
    }
    println!(
        "{}",
        serde_json::json!({ "gains_db": gains_db, "seconds": start.elapsed().as_secs_f64() })
    );
    Ok(())
}
