//! The fundamental of a set of sinusoids.
//!
//! A candidate gains from peaks at its harmonics and loses from peaks between them, with the
//! weights of Camacho and Harris (2008): the root of the amplitude, over the root of the harmonic
//! number. The second keeps it from falling an octave, and the losses from rising one.

use std::ops::RangeInclusive;

use super::sinusoids::Sinusoid;
use crate::dsp::{fast, simd, stats};

/// A0 to C8, and a semitone for tuning and vibrato.
pub const RANGE_HZ: RangeInclusive<f32> = 25.9..=4450.0;
/// Under this, a frame's harmonics run together.
const LOWEST_HZ: f32 = 38.5;
/// So many of the strongest peaks vote, and the first few of those propose their subharmonics.
const VOTERS: usize = 32;
const PROPOSERS: usize = 5;
const SUBHARMONICS: usize = 12;
/// Peaks under this share of the strongest, -34 dB, do not vote.
const MIN_VOTE: f32 = 0.02;
/// The pitch of the frame before is preferred by this factor.
const CONTINUITY: f32 = 1.1;
/// Pitches within this ratio, about a semitone, are the same note.
const SAME_NOTE: f32 = 0.06;

pub fn is_same_note(a_hz: f32, b_hz: f32) -> bool {
    (a_hz / b_hz - 1.0).abs() < SAME_NOTE
}

/// The best candidate, whether or not the frame is really pitched.
pub fn estimate_hz(sinusoids: &[Sinusoid], before_hz: Option<f32>) -> Option<f32> {
    let mut strongest = [Sinusoid::default(); VOTERS];
    let floor = MIN_VOTE * stats::max(sinusoids.iter().map(|sinusoid| sinusoid.amplitude))?;
    for sinusoid in
        sinusoids.iter().filter(|sinusoid| sinusoid.amplitude > floor && sinusoid.hz > LOWEST_HZ)
    {
        let place = strongest.partition_point(|other| other.amplitude >= sinusoid.amplitude);
        if place < VOTERS {
            strongest[place..].rotate_right(1);
            strongest[place] = *sinusoid;
        }
    }
    let (hz, votes) = (
        strongest.map(|peak| peak.hz),
        strongest.map(|peak| (peak.amplitude / strongest[0].amplitude).sqrt()),
    );
    let score = |candidate: f32| {
        // A vote against counts by amplitude, not its root, so that faint noise cannot veto.
        let term = |hz: f32, vote: f32| {
            let support = vote * support(hz / candidate);
            simd::larger(support, support * vote)
        };
        let total = simd::vectorized(
            #[inline(always)]
            || simd::sum_pairs(&hz, &votes, term),
        );
        if before_hz.is_some_and(|before| is_same_note(candidate, before)) {
            total * CONTINUITY
        } else {
            total
        }
    };
    let candidates = hz[..PROPOSERS]
        .iter()
        .flat_map(|hz| (1..=SUBHARMONICS).map(move |number| hz / number as f32));
    let scored = candidates
        .filter(|hz| (LOWEST_HZ..=*RANGE_HZ.end()).contains(hz))
        .map(|hz| (hz, score(hz)));
    scored.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(hz, _)| hz)
}

/// What a peak at `ratio` times a candidate says for it: 1 on a harmonic and -1 halfway between.
#[inline(always)]
fn support(ratio: f32) -> f32 {
    let nearest = simd::larger(fast::round(ratio), 1.0);
    let miss = simd::smaller((ratio - nearest).abs(), 0.5);
    // Far below a high note lies the thump of its key or its room, which says nothing against it.
    let relevance = simd::smaller(4.0 * ratio * ratio, 1.0);
    // A cubic in place of the cosine.
    relevance * (1.0 - miss * miss * (24.0 - 32.0 * miss)) / nearest.sqrt()
}
