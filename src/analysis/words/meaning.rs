//! How the thesis's words relate to listeners whom it did not ask, and to the attributes.

use crate::analysis::Measure::{self, *};

/// A word's scale is a percentile, and about this share of it is the same step in an attribute.
const ATTRIBUTE_POINTS_PER_POINT: f32 = 0.25;

/// The attribute that means the same as `word`, and its change for each point of the word's.
pub fn attribute(word: Measure) -> Option<(Measure, f32)> {
    let (attribute, direction) = match word {
        Bright | Brilliant => (Brightness, 1.0),
        Dark | Dull => (Brightness, -1.0),
        Warm => (Warmth, 1.0),
        Sharp => (Sharpness, 1.0),
        Soft => (Hardness, -1.0),
        Deep => (Depth, 1.0),
        _ => return None,
    };
    Some((attribute, direction * ATTRIBUTE_POINTS_PER_POINT))
}

/// What outside listeners say of a word's score. `docs/trust.md` has the sources and the rule.
#[derive(Clone, Copy, PartialEq)]
pub enum Listeners {
    Support,
    SupportWeakly,
    Contradict,
    HaveNotRated,
}

impl Listeners {
    pub fn of(word: Measure) -> Self {
        match word {
            Smooth | Dull | Harsh | Rough => Self::Support,
            Thin | Thick | Cold => Self::SupportWeakly,
            Bright | Deep | Warm | Clear | Dark | Sharp | Rich | Metallic | Soft | Light => {
                Self::Contradict
            }
            _ => Self::HaveNotRated,
        }
    }

    pub fn verdict(self) -> &'static str {
        match self {
            Self::Support => "supported",
            Self::SupportWeakly => "weakly supported",
            Self::Contradict => "contradicted",
            Self::HaveNotRated => "not rated",
        }
    }
}
