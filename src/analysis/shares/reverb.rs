//! Gives each track the part of the residual that follows its sound, as its reverb does.

use std::array::from_fn;

use super::spectra::{BANDS, FRAMES, Spectra};
use crate::dsp::{simd, smooth};

/// A tail's power moves by this share toward its source's in each frame, which is an RT of about 1.3 s.
const TAIL_SHARE: f32 = 0.22;
const ITERATIONS: usize = 12;
/// A tail is noise, and may be this many times its expected power.
const SCATTER: f32 = 3.0;
/// So little left over is the fit's own error, and is shared out too. Even a trace of a muted drum
/// would read as onsets.
const FIT_ERROR: f32 = 0.01;
/// Loudness grows as this power of a band's energy (Stevens 1957).
const LOUDNESS_POWER: f32 = 0.3;

/// By band and then by frame.
fn smeared(spectra: &Spectra, share: f32) -> Vec<f32> {
    let band = |band: usize| {
        let powers = spectra.powers(band);
        let mut tail = simd::sum(&powers) / FRAMES as f32;
        powers.map(|power| {
            smooth::approach(&mut tail, power, share);
            tail
        })
    };
    (0..BANDS.len()).flat_map(band).collect()
}

fn sum(tails: &[Vec<f32>]) -> Vec<f32> {
    let mut sum = vec![f32::MIN_POSITIVE; BANDS.len() * FRAMES];
    tails.iter().for_each(|tail| simd::add(&mut sum, tail));
    sum
}

/// Scales each tail by non-negative least squares on relative error (Lee and Seung 2001). Sound from
/// elsewhere can only add to the `heard` powers, and relative error all but ignores that.
fn scale(tails: &mut [Vec<f32>], heard: &[f32]) {
    let floor = 1e-6 * simd::sum(heard) / heard.len() as f32 + 1e-20;
    let weights: Vec<f32> = heard.iter().map(|power| (power + floor).recip()).collect();
    for _ in 0..ITERATIONS {
        let excess: Vec<f32> =
            sum(tails).iter().zip(&weights).map(|(sum, weight)| sum * weight * weight).collect();
        for tail in tails.iter_mut() {
            let gain = simd::dot(tail, &weights) / (simd::dot(tail, &excess) + f32::MIN_POSITIVE);
            tail.iter_mut().for_each(|power| *power *= gain);
        }
    }
}

/// Adds its reverb to each of the `parts`. Gives the share of the mix's loudness that is left over, and
/// that loudness.
pub fn share_out(mix: &Spectra, residual: &Spectra, parts: &mut [Spectra]) -> (f32, f32) {
    let mut tails: Vec<_> = parts.iter().map(|part| smeared(part, TAIL_SHARE)).collect();
    let heard = smeared(residual, 0.5);
    scale(&mut tails, &heard);
    let expected = sum(&tails);
    let mut wholes: Vec<f32> = expected
        .iter()
        .zip(&heard)
        .map(|(expected, heard)| expected.max(heard / SCATTER))
        .collect();
    let (mut unknown, mut loudness) = (0.0, 0.0);
    for band in 0..BANDS.len() {
        let places = residual.powers(band).into_iter().zip(band * FRAMES..);
        let left: f32 =
            places.map(|(power, place)| power * (1.0 - expected[place] / wholes[place])).sum();
        let energy = mix.energy(band);
        loudness += energy.powf(LOUDNESS_POWER);
        unknown += energy.powf(LOUDNESS_POWER) * (left / (energy + 1e-20)).min(1.0);
    }
    let unknown = unknown / loudness.max(f32::MIN_POSITIVE);
    if unknown < FIT_ERROR {
        wholes = expected;
    }
    for (part, tail) in parts.iter_mut().zip(&tails) {
        for band in 0..BANDS.len() {
            let share = |place: usize| tail[place] / wholes[place];
            part.add(band, residual, &from_fn(|frame| share(band * FRAMES + frame).into()));
        }
    }
    (unknown, loudness)
}
