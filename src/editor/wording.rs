//! The editor's words, where an engineer's differ from those that the host and the command keep.

use crate::analysis::Measure;

/// For a parameter, or one of its choices.
pub fn caption(name: &str) -> &str {
    match name {
        "Free" => "Off",
        "Hold" => "Keep",
        "Set" => "Go to",
        "Shift" => "Move by",
        "Profile" => "File",
        "Residual" => "Noise",
        _ => name,
    }
}

/// "Attack" is left to Follow's control of that name.
pub fn name(measure: Measure) -> &'static str {
    match measure {
        Measure::AttackTime => "Rise time",
        Measure::AttackCentroid => "Hit brightness",
        Measure::LogAttackTime => "Onset time",
        Measure::AttackSlope => "Onset slope",
        _ => measure.label(),
    }
}

pub fn unit(measure: Measure) -> &'static str {
    if measure == Measure::Slope { "1/MHz" } else { measure.unit() }
}

/// In that unit, and with no exponent.
pub fn value(measure: Measure, value: f32) -> String {
    match value.abs() {
        _ if measure == Measure::Slope => format!("{:.2}", 1e6 * value),
        1e-6..0.001 if !measure.is_in_points() => {
            format!("{value:.*}", (1.0 - value.abs().log10().floor()).min(6.0) as usize)
        }
        ..1e-6 => measure.format(0.0),
        _ => measure.format(value),
    }
}

/// The two ways in which an attribute can go, and what it is when there is too much of it.
pub fn ends(attribute: Measure) -> [&'static str; 3] {
    match attribute {
        Measure::Brightness => ["darker", "brighter", "bright"],
        Measure::Depth => ["lighter", "deeper", "heavy"],
        Measure::Warmth => ["cooler", "warmer", "thick"],
        Measure::Sharpness => ["smoother", "sharper", "sharp"],
        Measure::Boominess => ["tighter", "boomier", "boomy"],
        _ => ["softer", "harder", "harsh"],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_value_has_an_exponent() {
        let values =
            [(Measure::Slope, -3.3e-7), (Measure::Variation, 2.46e-4), (Measure::Variation, 1e-9)];
        assert_eq!(
            values.map(|(measure, number)| value(measure, number)),
            ["-0.33", "0.00025", "0"]
        );
    }
}
