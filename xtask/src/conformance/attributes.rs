//! The attributes against `timbral_models` 0.4.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use mohs::{Group, Measure, Options};
use rayon::prelude::*;

use super::{Checks, analyze, error, mean, recording, table, worst};

pub fn check(checks: &mut Checks) -> Result<()> {
    let sounds = table("data/expected/sounds.csv")?;
    let readings = sounds
        .par_iter()
        .map(|row| Ok(analyze(&recording(&row["file"])?, Options::default())?.integrated))
        .collect::<Result<Vec<_>>>()?;
    checks.section(&format!("Error against the reference on {} sounds", sounds.len()));
    for attribute in Group::Attributes.measures().filter(|&measure| measure != Measure::Reverb) {
        let id = attribute.id();
        let errors = sounds
            .iter()
            .zip(&readings)
            .map(|(row, reading)| Ok(error(reading.get(attribute), row[id].parse()?)))
            .collect::<Result<Vec<_>>>()?;
        checks.at_most(&format!("{id}, mean"), mean(&errors), 1.0);
        checks.note(&format!("{id}, worst"), worst(&errors));
        if attribute == Measure::Hardness {
            let close = errors.iter().filter(|&&error| error <= 3.0).count();
            checks.at_least(
                "hardness, % within 3",
                100.0 * close as f64 / errors.len() as f64,
                95.0,
            );
        }
    }
    for (index, feature) in Group::HardnessFeatures.measures().enumerate() {
        let expected = |row: &super::Row| -> Result<f64> {
            Ok(row["hardness_features"]
                .split(' ')
                .nth(index)
                .context("too few features")?
                .parse()?)
        };
        let errors = sounds
            .iter()
            .zip(&readings)
            .map(|(row, reading)| Ok(error(reading.get(feature), expected(row)?)))
            .collect::<Result<Vec<_>>>()?;
        checks.at_most(&format!("{}, mean in decades", feature.id()), mean(&errors), 0.02);
    }
    check_windows(checks)
}

fn check_windows(checks: &mut Checks) -> Result<()> {
    let windows = table("data/expected/windows.csv")?;
    let files: BTreeSet<&str> = windows.iter().map(|row| row["file"].as_str()).collect();
    let timeline =
        |file| Ok((file, analyze(&recording(file)?, Options::default().timeline(true))?.timeline));
    let timelines =
        files.into_par_iter().map(timeline).collect::<Result<std::collections::HashMap<_, _>>>()?;
    checks.section(&format!("Error of short-term readings on {} windows of music", windows.len()));
    for attribute in Group::Attributes.measures().filter(|&measure| measure != Measure::Reverb) {
        let error_at = |row: &super::Row| {
            let end: f64 = row["end"].parse()?;
            let moment = timelines[row["file"].as_str()]
                .iter()
                .find(|moment| (moment.time - end).abs() < 0.01);
            Ok(error(
                moment.and_then(|moment| moment.reading.get(attribute)),
                row[attribute.id()].parse()?,
            ))
        };
        let errors = windows.iter().map(error_at).collect::<Result<Vec<_>>>()?;
        checks.at_most(&format!("{}, mean", attribute.id()), mean(&errors), 2.0);
    }
    Ok(())
}
