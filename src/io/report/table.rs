//! Aligned columns for a terminal.

use std::io::{self, Write};

use super::Report;
use crate::analysis::{Group, Measure, Reading};

pub fn write(report: &Report, mut out: impl Write) -> io::Result<()> {
    let row = |reading: &Reading, name: String| -> Vec<String> {
        report.measures.iter().map(|&measure| cell(measure, reading)).chain([name]).collect()
    };
    let mut rows = vec![
        report
            .measures
            .iter()
            .map(|measure| measure.id().to_owned())
            .chain(["file".into()])
            .collect(),
    ];
    for file in &report.files {
        let note = file.error.as_ref().map(|error| format!("  ({error})")).unwrap_or_default();
        rows.push(row(&file.integrated, printable(&file.file) + &note));
        rows.extend(
            file.timeline
                .iter()
                .map(|moment| row(&moment.reading, format!("  at {:.1} s", moment.time))),
        );
    }
    write_columns(&rows, &mut out)
}

fn cell(measure: Measure, reading: &Reading) -> String {
    let decimals = if measure.group() == Group::Attributes { 1 } else { 2 };
    reading.get(measure).map_or("-".into(), |value| format!("{value:.decimals$}"))
}

/// Every column but the last is aligned to the right.
pub fn write_columns(rows: &[Vec<String>], out: &mut impl Write) -> io::Result<()> {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, |row| row.len() - 1)).map(width).collect();
    for row in rows {
        for (cell, width) in row.iter().zip(&widths) {
            write!(out, "{cell:>width$}  ")?;
        }
        writeln!(out, "{}", row[widths.len()])?;
    }
    out.flush()
}

/// `name` with its control characters spelled out, so that it cannot drive the terminal.
pub fn printable(name: &str) -> String {
    name.chars()
        .map(|c| if c.is_control() { c.escape_default().to_string() } else { c.into() })
        .collect()
}
