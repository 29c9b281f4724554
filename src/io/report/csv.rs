//! One row a file, followed by a row for each of its moments, hits and frames, if those are asked for.

use std::io::{self, Write};

use super::Report;
use crate::analysis::{Group, Measure, Reading};

fn number(value: Option<f32>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

pub fn write(report: &Report, out: impl Write) -> io::Result<()> {
    // A descriptor has a second column, for its interquartile range.
    let both = |&measure: &Measure| {
        [(measure, false)]
            .into_iter()
            .chain((measure.group() == Group::Descriptors).then_some((measure, true)))
    };
    let columns: Vec<(Measure, bool)> = report.measures.iter().flat_map(both).collect();
    let cells = |reading: &Reading| {
        let values = columns.iter().map(|&(measure, is_range)| {
            if is_range { reading.interquartile_range(measure) } else { reading.get(measure) }
        });
        values.map(number).collect::<Vec<_>>()
    };
    let (has_hits, has_frames) = (report.hits.is_some(), report.frames.is_some());
    let are_shown = [report.timeline.is_some() || has_hits || has_frames, has_hits, has_frames];
    let last_names = report.shared().iter().map(|measure| format!("{}_share", measure.id()));
    let last_names: Vec<String> =
        last_names.chain(report.added_names().map(String::from)).collect();
    let mut writer = csv::Writer::from_writer(out);
    // A row's place is its time, and its number as a hit or as a frame.
    let mut write_row = |file: &str, place: [String; 3], mut cells: Vec<String>, error: &str| {
        let place = place
            .into_iter()
            .zip(are_shown)
            .filter_map(|(cell, is_shown)| is_shown.then_some(cell));
        cells.resize(columns.len() + last_names.len(), String::new());
        let record = [as_text(file)].into_iter().chain(place).chain(cells).chain([as_text(error)]);
        // The crate's own conversion would hide that a pipe was closed.
        writer.write_record(record).map_err(|error| match error.kind() {
            csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
            _ => error.into(),
        })
    };
    let names = columns.iter().map(|&(measure, is_range)| {
        format!("{}{}", measure.id(), if is_range { "_iqr" } else { "" })
    });
    write_row(
        "file",
        ["time", "hit", "frame"].map(String::from),
        names.chain(last_names.clone()).collect(),
        "error",
    )?;
    for file in &report.files {
        let shares = report.shared().iter().map(|&measure| file.share.get(measure));
        let whole =
            cells(&file.integrated).into_iter().chain(shares.chain(report.added(file)).map(number));
        write_row(
            &file.file,
            Default::default(),
            whole.collect(),
            file.error.as_deref().unwrap_or_default(),
        )?;
        for moment in &file.timeline {
            write_row(
                &file.file,
                [format!("{:.1}", moment.time), "".into(), "".into()],
                cells(&moment.reading),
                "",
            )?;
        }
        for (hit, count) in file.hits.iter().zip(1u64..) {
            write_row(
                &file.file,
                [format!("{:.3}", hit.time), count.to_string(), "".into()],
                cells(&hit.reading),
                "",
            )?;
        }
        for (frame, count) in file.frames.iter().zip(1u64..) {
            write_row(
                &file.file,
                [format!("{:.5}", frame.time), "".into(), count.to_string()],
                cells(&frame.reading),
                "",
            )?;
        }
    }
    writer.flush()
}

/// Puts an apostrophe before anything that a spreadsheet would take for a formula, number or date.
fn as_text(cell: &str) -> String {
    let is_formula =
        cell.starts_with(['\t', '\r', '\n']) || cell.trim_start().starts_with(['=', '+', '-', '@']);
    let is_numeric = cell.contains(|c: char| c.is_ascii_digit())
        && cell.chars().all(|c| c.is_ascii_digit() || " .,:/-%$eE".contains(c));
    if is_formula || is_numeric { format!("'{cell}") } else { cell.into() }
}
