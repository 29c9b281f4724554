//! The instrument-like tones among which descriptors are ranked.
//!
//! Like the thesis's 23, they span A1 to A4, and are bowed, blown, plucked, struck and electronic.

use std::f32::consts::{PI, TAU};

use super::QUANTILE_COUNT;
use super::models::{DESCRIPTORS, MODELS};
use crate::analysis::{Analyzer, Measure, Options, RATE, RATE_HZ, Reading};
use crate::dsp::random::Random;
use crate::dsp::stats;

const TONES: usize = 600;
const HARMONICS: usize = 24;

/// The source of `ranks.rs`.
pub fn ranks_source() -> String {
    let mut random = Random::new(2014);
    let readings: Vec<Reading> = (0..TONES)
        .map(|index| read(&tone(index, &mut random)))
        .filter(|reading| reading.get(Measure::F0).is_some())
        .collect();
    let shares = std::array::from_fn(|index| index as f32 / (QUANTILE_COUNT - 1) as f32);
    let quantiles = DESCRIPTORS.map(|descriptor| {
        let mut values: Vec<f32> =
            readings.iter().filter_map(|reading| reading.get(descriptor)).collect();
        stats::quantiles(&mut values, shares).unwrap_or_default()
    });
    let deviation = |model: usize| {
        let squares = readings.iter().map(|reading| {
            super::regress(model, &super::ranks(&quantiles, |descriptor| reading.get(descriptor)))
                .powi(2)
        });
        stats::mean(squares).unwrap_or(1.0).sqrt()
    };
    let list = |values: &[f32]| {
        values.iter().map(|value| format!("{value:.3e}")).collect::<Vec<_>>().join(", ")
    };
    let rows: String = DESCRIPTORS
        .iter()
        .zip(&quantiles)
        .map(|(descriptor, row)| format!("    // {}\n    [{}],\n", descriptor.id(), list(row)))
        .collect();
    format!(
        "//! Statistics of {} generated tones. `cargo xtask words` writes this file.\n\n\
         /// Evenly spaced quantiles of each descriptor.\n#[rustfmt::skip]\n\
         pub const QUANTILES: [[f32; {QUANTILE_COUNT}]; {}] = [\n{rows}];\n\n\
         /// The deviation of each word's regression.\n#[rustfmt::skip]\n\
         pub const WORD_DEVIATIONS: [f32; {}] = [{}];\n",
        readings.len(),
        DESCRIPTORS.len(),
        MODELS.len(),
        list(&(0..MODELS.len()).map(deviation).collect::<Vec<_>>()),
    )
}

fn read(tone: &[f32]) -> Reading {
    let mut analyzer = Analyzer::new(RATE as f64, 1, Options::default().measures(DESCRIPTORS))
        .expect("the analysis format");
    analyzer.push(tone);
    analyzer.finish().integrated
}

/// One second of a tone, from a family that `index` picks in turn.
fn tone(index: usize, random: &mut Random) -> Vec<f32> {
    let f0 = random.log_between(55.0, 466.0);
    let (place, formant_hz) = (random.between(0.08, 0.3), random.log_between(400.0, 3000.0));
    let formant = |hz: f32| 1.0 / (1.0 + (hz / formant_hz).powi(4)).sqrt();
    let evens = random.log_between(0.03, 0.7);
    // The spectrum's fall per harmonic number, a string's stiffness, and its decay per second.
    let (fall, stiffness, decay) = match index % 6 {
        0 => (random.between(0.8, 1.4), 0.0, 0.0),
        1 => (random.between(-0.8, 0.3), 0.0, 0.0),
        2 => (random.between(0.3, 1.3), 0.0, 0.0),
        3 => (random.between(1.5, 3.2), 0.0, 0.0),
        4 => (random.between(0.8, 1.8), random.log_between(1e-5, 4e-4), random.between(0.5, 3.0)),
        _ => (random.between(1.5, 3.0), random.log_between(1e-6, 1e-4), random.between(1.0, 4.0)),
    };
    let colour = |number: f32| match index % 6 {
        1 => formant(number * f0),
        2 => formant(number * f0 / 2.0) * if number % 2.0 == 0.0 { evens } else { 1.0 },
        4 => (PI * number * place).sin().abs() + 0.05,
        _ => 1.0,
    };
    let (roughness_db, shimmer) = (random.between(1.0, 8.0), random.log_between(0.01, 0.4));
    let (vibrato, vibrato_hz) =
        (if decay > 0.0 { 0.0 } else { random.log_between(2e-4, 8e-3) }, random.between(4.0, 7.0));
    let mut tone: Vec<f32> = (0..RATE).map(|_| random.between(-1e-4, 1e-4)).collect();
    for number in (1..=HARMONICS).map(|number| number as f32) {
        let level = number.powf(-fall)
            * colour(number)
            * crate::dsp::db_to_gain(random.between(-roughness_db, roughness_db));
        let hz =
            f0 * number * (1.0 + stiffness * number * number).sqrt() + random.between(-0.2, 0.2);
        let (shimmer_hz, phase) = (random.between(1.0, 8.0), random.between(0.0, TAU));
        for (sample, time) in tone.iter_mut().zip((0..).map(|index| index as f32 / RATE_HZ)) {
            let envelope = (-decay * number.sqrt() * time).exp()
                * (1.0 + shimmer * (TAU * shimmer_hz * time + phase).sin());
            let warped = time + vibrato / (TAU * vibrato_hz) * (TAU * vibrato_hz * time).sin();
            *sample += level * envelope * (TAU * hz * warped + phase).sin();
        }
    }
    tone
}
