//! How unlike two sounds are, for finding one by another.

use super::{Group, Measure, Reading};
use crate::dsp::stats;

/// A spectrum counts down to this far under its highest level.
const DEPTH_DB: f32 = 60.0;
/// These count as much as 1 dB between spectra.
const POINTS_PER_DB: f32 = 3.0;
const DECADES_PER_DB: f32 = 0.1;

/// A sound's reading, and its mean spectrum with the highest level at 0 dB.
pub type Sound<'a> = (&'a Reading, &'a [f32]);

/// The measures that it needs.
pub fn measures() -> impl Iterator<Item = Measure> {
    attributes().chain([Measure::EffectiveDuration])
}

fn attributes() -> impl Iterator<Item = Measure> {
    Group::Attributes.measures().filter(|measure| measure.is_in_points())
}

/// The root of the summed squares of three differences: in spectrum, in attributes and in duration.
/// `None` if either is silent.
pub fn between(a: Sound, b: Sound) -> Option<f32> {
    let levels = a.1.iter().zip(b.1).map(|(a, b)| a.max(-DEPTH_DB) - b.max(-DEPTH_DB));
    let mean_db = stats::mean(levels.clone())?;
    let spectrum = stats::mean(levels.map(|db| (db - mean_db).powi(2)))?;
    let points = attributes().filter_map(|measure| Some(a.0.get(measure)? - b.0.get(measure)?));
    let attributes = stats::mean(points.map(|points| (points / POINTS_PER_DB).powi(2)))?;
    let seconds =
        |sound: Sound| sound.0.get(Measure::EffectiveDuration).filter(|&seconds| seconds > 0.0);
    let decades = seconds(a).zip(seconds(b)).map_or(0.0, |(a, b)| (a / b).log10());
    Some((spectrum + attributes + (decades / DECADES_PER_DB).powi(2)).sqrt())
}
