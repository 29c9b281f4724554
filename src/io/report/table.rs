//! Aligned columns for a terminal.

use std::io::{self, Write};

use super::{FileReport, Report};
use crate::analysis::words::meaning::Listeners;
use crate::analysis::{Group, Measure, Moment, Reading};

/// With more measures than this, each gets a line instead of a column.
const MAX_COLUMNS: usize = 12;

pub fn write(report: &Report, mut out: impl Write) -> io::Result<()> {
    write_readings(report, &mut out)?;
    for (file, measures) in
        report.files.iter().filter_map(|file| Some((file, report.frames.as_ref()?)))
    {
        writeln!(out, "\nFrames of {}", printable(&file.file))?;
        let heading = measures.iter().map(|measure| measure.id().into()).chain(["time".into()]);
        let row = |frame: &Moment| {
            let cells = measures.iter().map(|&measure| cell(measure, frame.reading.get(measure)));
            cells.chain([format!("{:.4} s", frame.time)]).collect()
        };
        let rows: Vec<_> =
            [heading.collect()].into_iter().chain(file.frames.iter().map(row)).collect();
        write_columns(&rows, &mut out)?;
    }
    if report.mix.is_none() {
        return Ok(());
    }
    writeln!(out, "\nShares of the mix: how far each reading would fall without the file")?;
    let heading = report.shared().iter().map(|measure| measure.id().into()).chain(["file".into()]);
    let row = |file: &FileReport| {
        let cells = report.shared().iter().map(|&measure| share_cell(file.share.get(measure)));
        cells.chain([printable(&file.file)]).collect()
    };
    let rows: Vec<_> =
        [heading.collect()].into_iter().chain(report.files.iter().map(row)).collect();
    write_columns(&rows, &mut out)?;
    report.verdict().iter().try_for_each(|line| writeln!(out, "{}", printable(line)))?;
    out.flush()
}

pub fn share_cell(points: Option<f32>) -> String {
    points.map_or("-".into(), |points| format!("{points:+.1}"))
}

fn write_readings(report: &Report, mut out: impl Write) -> io::Result<()> {
    if report.measures.len() > MAX_COLUMNS && report.timeline.is_none() && report.hits.is_none() {
        return report.files.iter().try_for_each(|file| write_list(report, file, &mut out));
    }
    let row = |reading: &Reading, name: String| -> Vec<String> {
        report
            .measures
            .iter()
            .map(|&measure| cell(measure, reading.get(measure)))
            .chain([name])
            .collect()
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
        rows.push(row(&file.integrated, title(report, file)));
        rows.extend(
            file.timeline
                .iter()
                .map(|moment| row(&moment.reading, format!("  at {:.1} s", moment.time))),
        );
        rows.extend(
            file.hits.iter().map(|hit| row(&hit.reading, format!("  hit at {:.3} s", hit.time))),
        );
    }
    write_columns(&rows, &mut out)
}

fn write_list(report: &Report, file: &FileReport, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "{}", title(report, file))?;
    let row = |&measure: &Measure| {
        let range = file
            .integrated
            .interquartile_range(measure)
            .map(|range| format!("IQR {}", measure.format(range)));
        let caveat = measure.caveat().map(|caveat| format!(", {caveat} model")).unwrap_or_default();
        let verdict = || format!("{} by listeners{caveat}", Listeners::of(measure).verdict());
        let note = range.or((measure.group() == Group::Words).then(verdict)).unwrap_or_default();
        vec![
            measure.id().into(),
            cell(measure, file.integrated.get(measure)),
            format!("{:<9} {note}", measure.unit()).trim_end().into(),
        ]
    };
    write_columns(
        &report.measures.iter().filter(|_| file.error.is_none()).map(row).collect::<Vec<_>>(),
        out,
    )
}

/// The file's name, with its error or its description.
fn title(report: &Report, file: &FileReport) -> String {
    let words = &file.description;
    let note = file.error.clone().or((!words.is_empty()).then(|| words.join(", ")));
    let shown = |(name, value): (&str, Option<f32>)| {
        Some(format!("  {name} {}", (100.0 * f64::from(value?)).round() / 100.0))
    };
    let added: String = report.added_names().zip(report.added(file)).filter_map(shown).collect();
    printable(&file.file) + &added + &note.map(|note| format!("  ({note})")).unwrap_or_default()
}

pub fn cell(measure: Measure, value: Option<f32>) -> String {
    match value {
        Some(value) if measure.group() == Group::HardnessFeatures => format!("{value:.2}"),
        Some(value) => measure.format(value),
        None => "-".into(),
    }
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
