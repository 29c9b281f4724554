//! Targets that change over time: breakpoints from a CSV file, or another sound's descriptors.

use std::ops::ControlFlow;
use std::path::Path;

use super::ReadError;
use super::source::Source;
use super::text::{self, TextError};
use crate::analysis::{Analyzer, Measure, Options};
use crate::audessy::{Settings, SettingsError};

const MAX_BYTES: u64 = 32 << 20;
/// Only so many are looked at for remarks.
const MAX_COLUMNS: usize = 64;
const TIME_NAMES: [&str; 4] = ["time", "time_s", "t", "seconds"];
/// Another sound is followed in overlapping windows.
const FOLLOWING_WINDOW_SECONDS: f64 = 0.15;
const FOLLOWING_HOP_SECONDS: f64 = 0.05;

/// Straight lines between its points, and level before and after them.
#[derive(Clone, Debug, PartialEq)]
pub struct TargetCurve {
    pub measure: Measure,
    pub is_shift: bool,
    /// Times in seconds and values: at least one, in order.
    points: Vec<(f64, f32)>,
}

impl TargetCurve {
    fn value(&self, time: f64) -> f32 {
        let after = self.points.partition_point(|point| point.0 <= time);
        let (from, to) =
            (self.points[after.saturating_sub(1)], self.points[after.min(self.points.len() - 1)]);
        if to.0 > from.0 {
            from.1 + (to.1 - from.1) * ((time - from.0) / (to.0 - from.0)) as f32
        } else {
            from.1
        }
    }

    /// Gives `settings` the curve's target at `time`.
    pub fn apply(&self, settings: Settings, time: f64) -> Result<Settings, SettingsError> {
        if self.is_shift {
            settings.shift(self.measure, self.value(time))
        } else {
            settings.set(self.measure, self.value(time))
        }
    }
}

/// Also gives the names of the columns of remarks, which are ignored.
pub fn read(path: &Path) -> Result<(Vec<TargetCurve>, Vec<String>), TextError> {
    parse_with_remarks(&text::read(path, MAX_BYTES)?)
}

/// The cells of one line, if `delimiter` is what parts them.
fn cells(line: &str, delimiter: u8) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(delimiter)
        .buffer_capacity(256)
        .from_reader(line.as_bytes());
    reader.records().flatten().next().map_or(Vec::new(), |record| {
        record.iter().map(|cell| cell.trim().trim_matches('"').into()).collect()
    })
}

/// A column's name without its case, or a unit in brackets.
fn bare(name: &str) -> String {
    name.split(['(', '[']).next().unwrap_or_default().trim().to_lowercase().replace([' ', '-'], "_")
}

/// A spreadsheet's errors start as comments do.
fn is_comment(line: &str) -> bool {
    let errors = ["DIV/", "N/A", "NAME", "NULL", "NUM", "REF", "VALUE"];
    line.trim_start()
        .strip_prefix('#')
        .is_some_and(|rest| !errors.iter().any(|error| rest.starts_with(error)))
}

fn parse_with_remarks(text: &str) -> Result<(Vec<TargetCurve>, Vec<String>), TextError> {
    let mut lines = text::lines(text).filter(|(_, line)| !is_comment(line));
    // Spreadsheets put titles above the header, and part cells in any of these ways.
    let header = lines.find_map(|(line, text)| {
        b",;\t|".iter().find_map(|&delimiter| {
            let names: Vec<String> = cells(text, delimiter).iter().map(|name| bare(name)).collect();
            let time = names
                .iter()
                .position(|name| TIME_NAMES.contains(&name.as_str()))
                .filter(|_| names.len() > 1)?;
            Some((line, delimiter, names, time))
        })
    });
    let (header_line, delimiter, names, time_column) =
        header.ok_or(TextError::Line(1, "expected a header such as \"time,centroid\"".into()))?;
    let is_remark = |column: usize| {
        let is_unknown = column != time_column
            && Settings::find_target(names[column].trim_end_matches("_shift")).is_err();
        // A column of numbers is a target that was misspelt.
        is_unknown && !names[column].is_empty() && {
            let rows =
                text::lines(text).filter(|(line, text)| *line > header_line && !is_comment(text));
            let mut cells = rows
                .filter_map(|(_, text)| cells(text, delimiter).into_iter().nth(column))
                .filter(|cell| !cell.is_empty())
                .peekable();
            cells.peek().is_none()
                || cells.any(|cell| cell.replace(',', ".").parse::<f64>().is_err())
        }
    };
    let remarks: Vec<usize> =
        (0..names.len().min(MAX_COLUMNS)).filter(|&column| is_remark(column)).collect();
    let mut curves = columns(&names, time_column, &remarks)
        .map_err(|cause| TextError::Line(header_line, cause))?;
    let last_column = curves
        .iter()
        .map(|(column, _)| *column)
        .chain(remarks.iter().copied())
        .fold(time_column, usize::max);

    let rows = lines
        .map(|(line, text)| (line, cells(text, delimiter)))
        .filter(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()));
    let mut marks = DecimalMarks { commas_are_usual: delimiter == b';', seen: None };
    for (line, cells) in rows {
        add_row(&mut curves, &cells, time_column, last_column, &mut marks)
            .map_err(|cause| TextError::Line(line, cause))?;
    }
    match curves.iter().find(|(_, curve)| curve.points.is_empty()) {
        Some((column, _)) => Err(TextError::Line(
            header_line,
            format!("the column {} has no values", names[*column]),
        )),
        None => Ok((
            curves.into_iter().map(|(_, curve)| curve).collect(),
            remarks.into_iter().map(|column| names[column].clone()).collect(),
        )),
    }
}

fn columns(
    names: &[String],
    time_column: usize,
    remarks: &[usize],
) -> Result<Vec<(usize, TargetCurve)>, String> {
    let mut curves: Vec<(usize, TargetCurve)> = Vec::new();
    for (column, name) in names.iter().enumerate().filter(|(column, name)| {
        *column != time_column && !name.is_empty() && !remarks.contains(column)
    }) {
        let measure = Settings::find_target(name.trim_end_matches("_shift"))?;
        if curves.iter().any(|(_, curve)| curve.measure == measure) {
            return Err(format!("{} has two columns", measure.id()));
        }
        curves.push((
            column,
            TargetCurve { measure, is_shift: name.ends_with("_shift"), points: Vec::new() },
        ));
    }
    if curves.is_empty() { Err("no column names a target".into()) } else { Ok(curves) }
}

fn add_row(
    curves: &mut [(usize, TargetCurve)],
    cells: &[String],
    time_column: usize,
    last_column: usize,
    marks: &mut DecimalMarks,
) -> Result<(), String> {
    if cells.iter().skip(last_column + 1).any(|cell| !cell.is_empty()) {
        return Err("there are more cells than the header names; with decimal commas, part the cells with semicolons".into());
    }
    let time = marks.number(cells.get(time_column).map_or("", String::as_str))?;
    for (column, curve) in curves {
        let Some(cell) = cells.get(*column).filter(|cell| !cell.is_empty()) else { continue };
        if time < curve.points.last().map_or(0.0, |last| last.0) {
            return Err(format!("the time {time} is earlier than the one before it, or than zero"));
        }
        curve.points.push((time, marks.number(cell)? as f32));
        curve.apply(Settings::default(), time).map_err(|error| error.to_string())?;
    }
    Ok(())
}

/// Refuses to guess whether the mark in 1,500 or 1.500 groups thousands.
struct DecimalMarks {
    commas_are_usual: bool,
    /// The mark of the numbers so far.
    seen: Option<char>,
}

impl DecimalMarks {
    fn number(&mut self, cell: &str) -> Result<f64, String> {
        let number = text::number(cell)?;
        let Some((mark, (whole, fraction))) =
            [',', '.'].into_iter().find_map(|mark| Some((mark, cell.split_once(mark)?)))
        else {
            return Ok(number);
        };
        let may_group = fraction.len() == 3
            && (1..=3).contains(&whole.trim_start_matches(['-', '+', '0']).len());
        let expected = self.seen.unwrap_or(if self.commas_are_usual { ',' } else { '.' });
        if may_group && mark != expected {
            return Err(format!(
                "\"{cell}\" could be thousands or a decimal; write it without a separator, or with \"{expected}\" for decimals"
            ));
        }
        self.seen = self.seen.or(Some(mark));
        Ok(number)
    }
}

/// The set of each of `measures` through `source`, for those that it has.
pub fn follow(source: &Source, measures: &[Measure]) -> Result<Vec<TargetCurve>, ReadError> {
    let [len, hop] = [FOLLOWING_WINDOW_SECONDS, FOLLOWING_HOP_SECONDS]
        .map(|seconds| (seconds * source.sample_rate) as usize * source.channels);
    let mut curves: Vec<TargetCurve> = measures
        .iter()
        .map(|&measure| TargetCurve { measure, is_shift: false, points: Vec::new() })
        .collect();
    let (mut pending, mut start) = (Vec::new(), 0);
    source.play(|block| {
        pending.extend_from_slice(block);
        while let Some(window) = pending.get(..len) {
            let mut analyzer = Analyzer::new(
                source.sample_rate,
                source.channels,
                Options::default().measures(measures.iter().copied()),
            )?;
            analyzer.push(window);
            let (reading, time) = (
                analyzer.finish().integrated,
                ((start + len / 2) / source.channels) as f64 / source.sample_rate,
            );
            curves.iter_mut().for_each(|curve| {
                curve.points.extend(
                    reading.get(curve.measure).map(|value| (time, curve.measure.limit(value))),
                )
            });
            pending.drain(..hop);
            start += hop;
        }
        Ok::<_, ReadError>(ControlFlow::Continue(()))
    })?;
    curves.retain(|curve| !curve.points.is_empty());
    Ok(curves)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::io::text::testing::{damaged, saved_forms};

    fn parse(text: &str) -> Result<Vec<TargetCurve>, TextError> {
        parse_with_remarks(text).map(|(curves, _)| curves)
    }

    #[test]
    fn a_column_of_remarks_is_named_and_ignored() {
        let (curves, remarks) =
            parse_with_remarks("time,centroid,Notes\n0,500,intro\n1,700,\n").unwrap();
        assert_eq!((curves.len(), remarks), (1, vec!["notes".into()]));
    }

    #[test]
    fn a_curve_runs_straight_between_its_points_and_level_outside_them() {
        let curves =
            parse("My sweep\nTime (s),Centroid (Hz),hardness_shift\n1,500,\n3,1500,-4\n,,\n")
                .unwrap();
        assert_eq!([0.0, 2.0, 9.0].map(|time| curves[0].value(time)), [500.0, 1000.0, 1500.0]);
        assert_eq!((curves[1].is_shift, curves[1].value(0.0)), (true, -4.0));
    }

    #[test]
    fn errors_name_the_line_and_the_cause() {
        for (text, expected) in [
            ("time,centroid\n0,\"1,500\"", "line 2: \"1,500\" could be thousands or a decimal"),
            ("time,centroid\n0,5,700", "line 2: there are more cells"),
            ("time,centroid\n\n2,700\n1,700", "line 4: the time 1 is earlier"),
            ("time,centroid\n# a comment\n#REF!,5", "line 3: \"#REF!\" is not a number"),
            ("time,centroid\n0,-5", "line 2: centroid cannot be -5"),
            ("time,colour\n0,5", "line 1: \"colour\" is not a target"),
        ] {
            assert!(parse(text).unwrap_err().to_string().starts_with(expected), "{text}");
        }
    }

    fn tables() -> impl Strategy<Value = String> {
        let row = |(index, (hz, shift)): (usize, (u16, i8))| format!("{index}.25,{hz}.5,{shift}\n");
        prop::collection::vec((20u16..9000, -40i8..40), 1..8).prop_map(move |rows| {
            format!(
                "time,centroid,hardness_shift\n{}",
                rows.into_iter().enumerate().map(row).collect::<String>()
            )
        })
    }

    proptest! {
        #![proptest_config(crate::seeded(300))]

        #[test]
        fn a_table_reads_the_same_however_it_is_saved(clean in tables()) {
            let others = [clean.replace(',', ";").replace('.', ","), clean.replace(',', "\t").replace('.', ","), clean.replace(',', " , ")];
            for bytes in saved_forms(&clean).into_iter().chain(others.map(String::into_bytes)) {
                prop_assert_eq!(parse(&text::decode(&bytes)).unwrap(), parse(&clean).unwrap());
            }
        }

        #[test]
        fn damage_gives_an_error_or_curves_that_can_be_used(bytes in tables().prop_flat_map(damaged), time in 0.0..9.0) {
            for curve in parse(&text::decode(&bytes)).unwrap_or_default() {
                prop_assert!(curve.apply(Settings::default(), time).is_ok());
            }
        }
    }
}
