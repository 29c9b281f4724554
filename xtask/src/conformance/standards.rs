//! Sone and acum on the standards' own signals, and pitch on real piano notes.

use anyhow::{Context, Result};
use mohs::{Measure, Options};

use super::{Checks, analyze, error, recording, table, worst};

/// The level of a sine whose peak is 1 Pa.
const ONE_PASCAL_PEAK_DB: f32 = 90.97;
/// The files are named as on a sampler, where middle C is C3.
const NOTES_HZ: [(&str, f64); 5] =
    [("A1", 110.0), ("G2", 195.998), ("G3", 391.995), ("A4", 880.0), ("G5", 1567.982)];

pub fn check(checks: &mut Checks) -> Result<()> {
    checks.section("Standard signals and known pitches");
    for (folder, measure, full_scale) in [
        ("iso532-1", Measure::LoudnessSone, 100.0),
        ("din45692", Measure::SharpnessAcum, ONE_PASCAL_PEAK_DB),
    ] {
        let mut errors = Vec::new();
        for row in table(&format!("data/loudness/{folder}/expected.csv"))? {
            let path = format!("loudness/{folder}/{}", row["file"]);
            let measured = if path.ends_with(".wav") {
                analyze(&recording(&path)?, Options::default().full_scale_db_spl(full_scale))?
                    .integrated
                    .get(measure)
            } else {
                Some(mohs::internal::sone_of_third_octaves(&levels(&path)?))
            };
            let expected: f64 = row[measure.id()].parse()?;
            errors.push(100.0 * error(measured, expected) / expected);
        }
        checks.at_most(
            &format!("{} on {} signals, worst %", measure.id(), errors.len()),
            worst(&errors),
            5.0,
        );
    }

    let mut cents = Vec::new();
    for ((note, hz), dynamic) in
        NOTES_HZ.into_iter().flat_map(|note| ["pp", "mf", "ff"].map(|dynamic| (note, dynamic)))
    {
        let f0 = analyze(
            &recording(&format!("sounds/piano/{note}-{dynamic}.flac"))?,
            Options::default(),
        )?
        .integrated
        .get(Measure::F0);
        cents.push(error(f0.map(|f0| 1200.0 * f0.log2()), 1200.0 * hz.log2()));
    }
    checks.at_most(&format!("f0 of {} piano notes, worst cents", cents.len()), worst(&cents), 20.0);
    Ok(())
}

/// One of the signals is given as third-octave levels, one a line.
fn levels(path: &str) -> Result<[f32; 28]> {
    let text = std::fs::read_to_string(crate::project::shared(&format!("data/{path}"))?)?;
    let levels: Vec<f32> = text.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
    levels.try_into().ok().context("expected 28 levels")
}
