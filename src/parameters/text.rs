//! Numbers as parameters show and read them.

use std::ops::RangeInclusive;
use std::sync::Arc;

use nice_plug::prelude::{FloatParam, FloatRange};

/// Reads a number with or without its unit. "2k", "2 kHz" and "2000" are the same, and so are
/// "1,5 s" and "1500" where the unit is ms.
pub fn parse(text: &str, unit: &str) -> Option<f32> {
    let text = text.trim().to_lowercase().replace(',', ".").replace('−', "-");
    let (number, suffix) = text.split_at(text.rfind(|c: char| c.is_ascii_digit())? + 1);
    let is_thousands = suffix.trim().starts_with('k') || (unit == " ms" && suffix.trim() == "s");
    number
        .parse::<f32>()
        .ok()
        .map(|number| if is_thousands { 1000.0 * number } else { number })
        .filter(|number| number.is_finite())
}

pub fn number(
    name: impl Into<String>,
    default: f32,
    range: FloatRange,
    unit: &'static str,
    format: impl Fn(f32) -> String + Send + Sync + 'static,
) -> FloatParam {
    // A value that rounds up to another form, or to a signed zero, is written as what it reads back as.
    let written = move |value: f32| format(parse(&format(value), unit).unwrap_or(value) + 0.0);
    FloatParam::new(name, default, range)
        .with_unit(unit)
        .with_value_to_string(Arc::new(written))
        .with_string_to_value(Arc::new(move |text| parse(text, unit)))
}

pub fn linear(range: RangeInclusive<f32>) -> FloatRange {
    FloatRange::Linear { min: *range.start(), max: *range.end() }
}

/// With `middle` halfway along.
pub fn skewed(range: RangeInclusive<f32>, middle: f32) -> FloatRange {
    let (min, max) = range.into_inner();
    FloatRange::Skewed { min, max, factor: 0.5f32.log((middle - min) / (max - min)) }
}

pub fn tenths(value: f32) -> String {
    format!("{value:.1}")
}

pub fn whole(value: f32) -> String {
    format!("{value:.0}")
}
