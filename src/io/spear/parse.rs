//! Reads both formats. Counts in a header are checked, and never trusted with memory.

use std::collections::BTreeMap;

use super::format::{Format, MAX_AMPLITUDE, MAX_COUNT, MAX_HZ, MAX_PARTIAL_SECONDS, MAX_SECONDS};
use crate::analysis::partials::model::{Model, Point};
use crate::io::text::{self, TextError};

struct Parser<L> {
    lines: L,
    /// The number of the last line that was read.
    line: usize,
    partials: BTreeMap<usize, Vec<Point>>,
    partial_seconds: f64,
}

pub fn parse(text: &str) -> Result<Model, TextError> {
    let mut parser = Parser {
        lines: text::lines(text),
        line: 1,
        partials: BTreeMap::new(),
        partial_seconds: 0.0,
    };
    parser.file().map_err(|cause| TextError::Line(parser.line, cause))?;
    Ok(Model { partials: parser.partials.into_values().collect() })
}

fn count(what: &str, number: f64) -> Result<usize, String> {
    match number {
        _ if number < 0.0 || number.fract() != 0.0 => {
            Err(format!("{what} must be a whole number, not {number}"))
        }
        _ if number > MAX_COUNT as f64 => {
            Err(format!("{what} is {number}, over the limit of {MAX_COUNT}"))
        }
        _ => Ok(number as usize),
    }
}

impl<'a, L: Iterator<Item = (usize, &'a str)>> Parser<L> {
    fn next(&mut self, wanted: &str) -> Result<&'a str, String> {
        let text;
        (self.line, text) =
            self.lines.next().ok_or_else(|| format!("the file ends here, before {wanted}"))?;
        Ok(text.trim())
    }

    fn keywords(&mut self, expected: &str) -> Result<(), String> {
        let is_there =
            self.next(expected)?.to_lowercase().split_whitespace().eq(expected.split(' '));
        is_there.then_some(()).ok_or_else(|| format!("expected \"{expected}\""))
    }

    fn header_count(&mut self, key: &str) -> Result<usize, String> {
        let line = self.next(key)?.to_lowercase();
        count(
            key,
            text::number(
                line.strip_prefix(key)
                    .ok_or_else(|| format!("expected \"{key}\" and a number"))?
                    .trim(),
            )?,
        )
    }

    fn numbers(&mut self, wanted: &str) -> Result<Vec<f64>, String> {
        self.next(wanted)?.split_whitespace().take(3 * MAX_COUNT + 3).map(text::number).collect()
    }

    fn file(&mut self) -> Result<(), String> {
        match self.next("the format's name")? {
            name if name.eq_ignore_ascii_case(Format::Frames.name()) => self.frames()?,
            name if name.eq_ignore_ascii_case(Format::Partials.name()) => self.partials()?,
            _ => {
                return Err(format!(
                    "expected {} or {}",
                    Format::Frames.name(),
                    Format::Partials.name()
                ));
            }
        }
        self.next("").map_or(Ok(()), |_| Err("there is more data than the header counts".into()))
    }

    fn frames(&mut self) -> Result<(), String> {
        self.keywords("point-type index frequency amplitude")?;
        let (partials, frames) =
            (self.header_count("partials-count")?, self.header_count("frame-count")?);
        self.keywords("frame-data")?;
        for frame in 1..=frames {
            let numbers = self.numbers(&format!("frame {frame} of {frames}"))?;
            let [time, stated, points @ ..] = &numbers[..] else {
                return Err("expected a time and a count of points".into());
            };
            for &[index, hz, amplitude] in triples(points, *stated)? {
                let index = Some(count("an index", index)?).filter(|&index| index < partials);
                self.add(
                    index.ok_or_else(|| {
                        format!("an index is not under the partials-count of {partials}")
                    })?,
                    Point { time: *time, hz, amplitude },
                )?;
            }
        }
        Ok(())
    }

    fn partials(&mut self) -> Result<(), String> {
        self.keywords("point-type time frequency amplitude")?;
        let partials = self.header_count("partials-count")?;
        self.keywords("partials-data")?;
        for partial in 1..=partials {
            let wanted = format!("partial {partial} of {partials}");
            let [_, stated, _, _] = self.numbers(&wanted)?[..] else {
                return Err("expected an index, a count of points, and start and end times".into());
            };
            let numbers = if count("the count of points", stated)? > 0 {
                self.numbers(&wanted)?
            } else {
                Vec::new()
            };
            triples(&numbers, stated)?.iter().try_for_each(|&[time, hz, amplitude]| {
                self.add(partial, Point { time, hz, amplitude })
            })?;
        }
        Ok(())
    }

    fn add(&mut self, partial: usize, point: Point) -> Result<(), String> {
        // SPEAR's own partials can fade in from just before zero.
        for (what, value, range) in [
            ("time", point.time, -1.0..=MAX_SECONDS),
            ("frequency", point.hz, 0.0..=MAX_HZ),
            ("amplitude", point.amplitude, 0.0..=MAX_AMPLITUDE),
        ] {
            if !range.contains(&value) {
                return Err(format!(
                    "the {what} {value} is outside the limits of {} to {}",
                    range.start(),
                    range.end()
                ));
            }
        }
        let points = self.partials.entry(partial).or_default();
        let step = points.last().map_or(0.0, |last| point.time - last.time);
        self.partial_seconds += step;
        points.push(point);
        match step {
            ..0.0 => Err(format!("the time {} is earlier than the one before it", point.time)),
            _ if self.partial_seconds > MAX_PARTIAL_SECONDS => {
                Err(format!("the partials together last over the limit of {MAX_PARTIAL_SECONDS} s"))
            }
            _ => Ok(()),
        }
    }
}

fn triples(numbers: &[f64], stated: f64) -> Result<&[[f64; 3]], String> {
    let stated = count("the count of points", stated)?;
    (numbers.len() == 3 * stated).then_some(numbers.as_chunks().0).ok_or_else(|| {
        format!("{stated} points need {} numbers, but there are {}", 3 * stated, numbers.len())
    })
}
