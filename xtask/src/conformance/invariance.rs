//! What must not move a reading: gain, the host's rate, and block size.

use std::f64::consts::PI;

use anyhow::{Context, Result};
use mohs::{Analyzer, Measure, Options};
use rayon::prelude::*;

use super::{Checks, analyze, error, mean, recording, table, worst};
use crate::project::Audio;

pub fn check(checks: &mut Checks) -> Result<()> {
    let sounds = table("data/expected/sounds.csv")?
        .par_iter()
        .map(|row| recording(&row["file"]))
        .collect::<Result<Vec<_>>>()?;
    let hardness = |audio: &Audio| {
        Ok(analyze(audio, Options::default().measures([Measure::Hardness]))?
            .integrated
            .get(Measure::Hardness))
    };
    let plain = sounds
        .par_iter()
        .map(|audio| hardness(audio)?.context("no reading"))
        .collect::<Result<Vec<_>>>()?;
    let moves = |read: &(dyn Fn(&Audio) -> Result<Option<f32>> + Sync)| {
        sounds
            .par_iter()
            .zip(&plain)
            .map(|(audio, &plain)| Ok(error(read(audio)?, plain.into())))
            .collect::<Result<Vec<_>>>()
    };

    checks.section("Change in hardness on the same sounds");
    for db in [-40.0, -17.0, 12.0] {
        let gain = 10f32.powf(db / 20.0);
        let moved = moves(&|audio| {
            hardness(&Audio {
                samples: audio.samples.iter().map(|sample| sample * gain).collect(),
                ..*audio
            })
        })?;
        checks.at_most(&format!("gain of {db:+} dB, worst"), worst(&moved), 0.1);
    }
    for rate in [48_000, 96_000, 192_000] {
        checks.at_most(
            &format!("rate of {rate} Hz, mean"),
            mean(&moves(&|audio| hardness(&upsample(audio, rate)))?),
            1.0,
        );
    }
    let in_small_blocks = |audio: &Audio| {
        let mut analyzer = Analyzer::new(
            audio.sample_rate,
            audio.channels,
            Options::default().measures([Measure::Hardness]),
        )?;
        audio.samples.chunks(37 * audio.channels).for_each(|block| analyzer.push(block));
        Ok(analyzer.finish().integrated.get(Measure::Hardness))
    };
    checks.at_most("blocks of 37 frames, worst", worst(&moves(&in_small_blocks)?), 0.0);
    Ok(())
}

/// Windowed-sinc interpolation, which shares nothing with the analyzer's resampler.
fn upsample(audio: &Audio, rate: usize) -> Audio {
    const REACH: isize = 24;
    // 44.1 kHz and the multiples of 48 kHz have a common factor of 300 Hz.
    let (from, to) = (audio.sample_rate as usize / 300, rate / 300);
    let tap = |phase: usize, offset: isize| {
        let x = PI * (offset as f64 - phase as f64 / to as f64);
        (if x == 0.0 { 1.0 } else { x.sin() / x * (0.5 + 0.5 * (x / (REACH + 1) as f64).cos()) })
            as f32
    };
    let kernels: Vec<Vec<f32>> =
        (0..to).map(|phase| (-REACH..=REACH).map(|offset| tap(phase, offset)).collect()).collect();
    let silence = vec![0.0; REACH as usize * audio.channels];
    let padded = [&silence[..], &audio.samples, &silence].concat();
    let sample = |index: usize| {
        let (place, channel) = (index / audio.channels * from, index % audio.channels);
        let source = padded[place / to * audio.channels + channel..].iter().step_by(audio.channels);
        kernels[place % to].iter().zip(source).map(|(tap, sample)| tap * sample).sum()
    };
    let len = audio.samples.len() / audio.channels * to / from * audio.channels;
    Audio {
        samples: (0..len).map(sample).collect(),
        sample_rate: rate as f64,
        channels: audio.channels,
    }
}
