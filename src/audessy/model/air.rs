//! Keep Air's one gesture: a broad dip in the upper mids and rounded attacks, or their mirror image.
//!
//! It has a single depth, which is negative for softer. Its bounds are in dB at equal loudness, so no
//! quirk of a model can be played for points.

use std::array::from_fn;

use crate::audessy::processor::Gains;
use crate::audessy::processor::bands::{BANDS, Bands, PerBand};

/// The depths at which it is tried on a source, in rising order. The ends are as far as it goes.
pub const DEPTHS: [f32; 5] = [-1.7, -1.0, -0.5, 0.5, 1.0];
pub type PerDepth<T> = [T; DEPTHS.len()];
/// The points of hardness that the formulas miss at each, in the median recording.
pub const TYPICAL_RESIDUALS: PerDepth<f32> = [-0.8, -0.9, -0.6, 0.4, 0.6];

/// Residuals so far apart lie on the two sides of a jump in the model, which could be anywhere between.
const JUMP_POINTS: f32 = 3.0;

/// The curve at a depth of 1, before its level is set.
const CURVE_DB: PerBand = [0.0, 0.0, 0.0, 0.0, 1.6, 3.6, 4.5, 4.5, 4.5, 3.8, 3.2, 3.2];
/// The most gain on attacks, softer and harder. Rounding more makes some sounds read harder.
const ATTACKS_DB: [f32; 2] = [-8.0, 5.0];
/// Attacks come first, and have all of that at this depth.
const ATTACKS_DEPTH: f32 = 0.65;
pub const ROUNDED_BANDS: std::ops::Range<usize> = 5..10;
/// The level that keeps a typical source's loudness, for each unit of depth.
const TYPICAL_LEVEL_DB: f32 = -1.4;

/// Parts of the spectrum in Hz, each with the least and the most gain that softer may give it: the
/// lows, the presence range with room for the shelves' skirts, and the air.
const SOFTER_BOUNDS: [([f32; 2], [f32; 2]); 3] = [
    ([0.0, 1300.0], [f32::NEG_INFINITY, 2.3]),
    ([1300.0, 7000.0], [f32::NEG_INFINITY, 0.0]),
    ([10_000.0, f32::INFINITY], [-1.3, 1.2]),
];
/// Noise floors and tails rise with the sustain, so harder raises that by no more.
const MOST_BOOST_DB: f32 = 2.6;

/// The least and the most gain of each band's sustain. Bands that are left alone share theirs.
pub fn bounds_db(depth: f32, bands: &Bands) -> [PerBand; 2] {
    let own: [[f32; 2]; BANDS] = from_fn(|band| {
        let [from_hz, to_hz] = bands.span_hz(band);
        // What a zone protects goes with the make-up gain, in the presence range too.
        let is_protected = bands.shares[band] == 0.0 && bands.in_focus.contains(&band);
        let parts = SOFTER_BOUNDS.iter().filter(|([low, high], [_, most_db])| {
            from_hz < *high && to_hz > *low && !(is_protected && *most_db == 0.0)
        });
        parts.map(|part| part.1).fold([f32::NEG_INFINITY, MOST_BOOST_DB], narrower)
    });
    let outside = (0..BANDS).filter(|&band| bands.shares[band] == 0.0).map(|band| own[band]);
    let outside = outside.fold([f32::NEG_INFINITY, f32::INFINITY], narrower);
    let softer = from_fn(|band| if bands.shares[band] > 0.0 { own[band] } else { outside });
    let bounds =
        softer.map(
            |[least, most]: [f32; 2]| {
                if depth < 0.0 { [least, most] } else { [-most, MOST_BOOST_DB.min(-least)] }
            },
        );
    [0, 1].map(|end| bounds.map(|pair| pair[end]))
}

fn narrower(a: [f32; 2], b: [f32; 2]) -> [f32; 2] {
    [a[0].max(b[0]), a[1].min(b[1])]
}

pub fn attack_db(depth: f32) -> f32 {
    (depth.abs() / ATTACKS_DEPTH).min(1.0) * ATTACKS_DB[usize::from(depth > 0.0)]
}

/// The gesture, raised by `level_db` and then kept within its `bounds_db`.
pub fn gains(depth: f32, level_db: f32, bands: &Bands, [least, most]: &[PerBand; 2]) -> Gains {
    let share = |band: usize| bands.shares[band];
    let left_alone = bands.shares.iter().position(|&share| share == 0.0);
    let level_db = left_alone.map_or(level_db, |band| level_db.max(least[band]).min(most[band]));
    let sustain_db = from_fn(|band| {
        (share(band) * depth * CURVE_DB[band] + level_db).max(least[band]).min(most[band])
    });
    let rounding_db = from_fn(|band| {
        share(band).min(1.0) * f32::from(ROUNDED_BANDS.contains(&band)) * attack_db(depth)
    });
    Gains {
        edges_hz: bands.edges_hz,
        sustain_db,
        attack_db: sustain_db,
        rounding_db,
        ..Gains::FLAT
    }
}

/// As it is tried on a source.
pub fn probe(depth: f32) -> Gains {
    let bands = Bands::whole(true);
    gains(depth, TYPICAL_LEVEL_DB * depth, &bands, &bounds_db(depth, &bands))
}

/// What the formulas miss at `depth`, between the `residuals` that were measured. A jump the wrong
/// way is taken to have been passed.
pub fn residual(residuals: &PerDepth<f32>, depth: f32) -> f32 {
    let known = || DEPTHS.into_iter().zip(*residuals).chain([(0.0, 0.0)]);
    let by_depth = |a: &(f32, f32), b: &(f32, f32)| a.0.total_cmp(&b.0);
    let below = known().filter(|one| one.0 <= depth).max_by(by_depth).unwrap_or_default();
    let above = known().filter(|one| one.0 > depth).min_by(by_depth);
    let Some(above) = above else { return below.1 };
    let worse = if depth < 0.0 { below.1.max(above.1) } else { below.1.min(above.1) };
    if (above.1 - below.1).abs() > JUMP_POINTS && -depth.signum() * worse > JUMP_POINTS {
        return worse;
    }
    below.1 + (above.1 - below.1) * (depth - below.0) / (above.0 - below.0)
}
