//! Verbal attributes of pitched sounds (Kazazis 2014, chapter 4).
//!
//! The thesis regresses listeners' ratings on the ranks of 14 descriptors among 23 tones whose
//! values were not published. Ranks are taken among a population of our own instead, so a word's
//! score is a relative estimate.

pub mod meaning;
mod models;
pub mod population;
mod ranks;

pub use models::DESCRIPTORS;

use super::{Group, Measure, Reading};
use models::MODELS;
use ranks::{QUANTILES, WORD_DEVIATIONS};

const QUANTILE_COUNT: usize = 17;
/// A model that explains less of the variance than this, in percent, is weak.
const MIN_VARIANCE_EXPLAINED: f32 = 60.0;
/// A word stands out from this score.
const STANDS_OUT: f32 = 65.0;
const MAX_LEADING: usize = 3;
/// Makes a logistic curve follow the normal distribution.
const LOGISTIC_SCALE: f32 = 1.702;
/// The inverse of that curve's steepest slope, in points.
const STRENGTH_SCALE: f32 = 25.0;
/// A shift aims no nearer than this to either end of the scale.
const END_SCORE: f32 = 3.0;
/// The deviation of ranks that are uniform from 0 to 1.
const RANK_DEVIATION: f32 = 0.288_675;

/// Standardised ranks of [`DESCRIPTORS`].
pub type Ranks = [f32; DESCRIPTORS.len()];

fn index(word: Measure) -> Option<usize> {
    MODELS.iter().position(|model| model.0 == word)
}

/// Why a word's estimate should not be trusted, if there is a reason.
fn caveat(word: Measure) -> Option<&'static str> {
    let (_, variance_explained, coefficients) = MODELS[index(word)?];
    if coefficients.len() < DESCRIPTORS.len() {
        Some("incomplete")
    } else {
        (variance_explained < MIN_VARIANCE_EXPLAINED).then_some("weak")
    }
}

/// Where `value` stands among `quantiles`, in deviations from the middle.
fn rank(quantiles: &[f32], value: f32) -> f32 {
    let above =
        quantiles.partition_point(|&quantile| quantile < value).clamp(1, quantiles.len() - 1);
    let between = ((value - quantiles[above - 1])
        / (quantiles[above] - quantiles[above - 1]).max(f32::MIN_POSITIVE))
    .clamp(0.0, 1.0);
    (((above - 1) as f32 + between) / (quantiles.len() - 1) as f32 - 0.5) / RANK_DEVIATION
}

/// A descriptor that does not apply, such as the skewness of a sine, takes the middle rank.
fn ranks(
    quantiles: &[[f32; QUANTILE_COUNT]; DESCRIPTORS.len()],
    value: impl Fn(Measure) -> Option<f32>,
) -> Ranks {
    std::array::from_fn(|index| {
        value(DESCRIPTORS[index]).map_or(0.0, |value| rank(&quantiles[index], value))
    })
}

fn regress(model: usize, ranks: &Ranks) -> f32 {
    MODELS[model].2.iter().zip(ranks).map(|(coefficient, rank)| coefficient * rank).sum()
}

/// A word's regression, scaled so that near the middle it moves as the score does.
pub fn strength(word: Measure, descriptor: impl Fn(Measure) -> Option<f32>) -> f32 {
    index(word).map_or(0.0, |model| {
        STRENGTH_SCALE * LOGISTIC_SCALE * regress(model, &ranks(&QUANTILES, descriptor))
            / WORD_DEVIATIONS[model]
    })
}

/// The percentile of a strength among the population, taking that as normal.
fn score(strength: f32) -> f32 {
    100.0 / (1.0 + (-strength / STRENGTH_SCALE).exp())
}

/// The strength whose score is `points` higher. Near either end of the scale, where there are not
/// so many points left, it still moves the right way.
pub fn shifted_strength(strength: f32, points: f32) -> f32 {
    let goal = (score(strength) + points).clamp(END_SCORE, 100.0 - END_SCORE);
    let distance = STRENGTH_SCALE * (goal / (100.0 - goal)).ln() - strength;
    strength
        + points.signum() * (distance * points.signum()).clamp(points.abs(), 3.0 * points.abs())
}

/// Adds the words to a reading that has harmonic descriptors.
pub fn estimate(reading: &mut Reading) {
    for word in Group::Words.measures() {
        reading.set(
            word,
            reading
                .get(Measure::F0)
                .map(|_| score(strength(word, |descriptor| reading.get(descriptor)))),
        );
    }
}

fn leading(reading: &Reading) -> Vec<Measure> {
    let trusted = Group::Words.measures().filter(|&word| caveat(word).is_none());
    let mut words: Vec<_> = trusted
        .filter_map(|word| Some((word, reading.get(word).filter(|&score| score >= STANDS_OUT)?)))
        .collect();
    words.sort_by(|a, b| b.1.total_cmp(&a.1));
    words.into_iter().take(MAX_LEADING).map(|(word, _)| word).collect()
}

impl Measure {
    /// `weak` or `incomplete`, for a word whose model should not be trusted.
    pub fn caveat(self) -> Option<&'static str> {
        caveat(self)
    }
}

impl Reading {
    /// Up to three words that stand out, strongest first. Weak and incomplete models are left out.
    pub fn leading_words(&self) -> Vec<Measure> {
        leading(self)
    }
}
