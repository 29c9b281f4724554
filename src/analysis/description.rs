//! A few plain words for any sound, from thresholds on its attributes.

use super::{Measure, Reading};

/// The hardness under which a sound is soft, and that from which it is hard.
pub const SOFT: f32 = 43.0;
pub const HARD: f32 = 57.0;
const MOST_WORDS: usize = 3;
/// An attribute is named when it is this many points from the reference's.
const LEAST_DIFFERENCE: f32 = 3.0;

/// One end of an attribute's scale.
struct End {
    /// The value from which the word applies.
    threshold: f32,
    word: Option<&'static str>,
    comparative: &'static str,
}

const fn end(threshold: f32, word: &'static str, comparative: &'static str) -> End {
    End { threshold, word: Some(word), comparative }
}

/// Each attribute with its low end and its high end.
const SCALES: [(Measure, End, End); 7] = [
    (Measure::Hardness, end(SOFT, "soft", "softer"), end(HARD, "hard", "harder")),
    (Measure::Brightness, end(48.0, "dark", "darker"), end(65.0, "bright", "brighter")),
    (Measure::Depth, end(40.0, "shallow", "shallower"), end(60.0, "deep", "deeper")),
    (Measure::Warmth, end(35.0, "cold", "colder"), end(52.0, "warm", "warmer")),
    (Measure::Roughness, end(40.0, "smooth", "smoother"), end(62.0, "rough", "rougher")),
    (Measure::Sharpness, end(38.0, "dull", "duller"), end(58.0, "sharp", "sharper")),
    (
        Measure::Boominess,
        End { threshold: 0.0, word: None, comparative: "less boomy" },
        end(42.0, "boomy", "boomier"),
    ),
];

/// The words whose attributes are furthest past their thresholds, or furthest from the `reference`'s.
/// Empty when there is nothing to go by, as in silence.
pub fn describe(reading: &Reading, reference: Option<&Reading>) -> Vec<&'static str> {
    let mut is_read = false;
    let mut words = Vec::new();
    for (measure, low, high) in &SCALES {
        let Some(value) = reading.get(*measure) else { continue };
        let candidates = match reference.map(|reference| reference.get(*measure)) {
            None => [(low.threshold - value, low.word), (value - high.threshold, high.word)],
            Some(Some(other)) => [
                (other - value - LEAST_DIFFERENCE, Some(low.comparative)),
                (value - other - LEAST_DIFFERENCE, Some(high.comparative)),
            ],
            Some(None) => continue,
        };
        is_read = true;
        words.extend(
            candidates
                .into_iter()
                .filter_map(|(excess, word)| Some((excess, word.filter(|_| excess >= 0.0)?))),
        );
    }
    words.sort_by(|a, b| b.0.total_cmp(&a.0));
    if is_read && words.is_empty() {
        return vec![if reference.is_some() { "much the same" } else { "neutral" }];
    }
    words.into_iter().take(MOST_WORDS).map(|(_, word)| word).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reading(values: [f32; 4]) -> Reading {
        let mut reading = Reading::default();
        SCALES.iter().zip(values).for_each(|(scale, value)| reading.set(scale.0, value));
        reading
    }

    #[test]
    fn the_strongest_traits_lead_and_a_reference_makes_them_relative() {
        let (snare, mix) = (reading([75.0, 72.0, 36.0, 34.0]), reading([50.0, 60.0, 50.0, 45.0]));
        assert_eq!(describe(&snare, None), ["hard", "bright", "shallow"]);
        assert_eq!(describe(&mix, None), ["neutral"]);
        assert_eq!(describe(&mix, Some(&snare)), ["softer", "deeper", "darker"]);
        assert_eq!(describe(&mix, Some(&mix)), ["much the same"]);
        assert!(describe(&Reading::default(), Some(&mix)).is_empty());
    }
}
