//! One row a file, followed by a row for each of its moments and of its hits, if those are asked for.

use std::io::{self, Write};

use super::Report;
use crate::analysis::{Group, Measure, Reading};

pub fn write(report: &Report, out: impl Write) -> io::Result<()> {
    // A descriptor has a second column, for its interquartile range.
    let both = |&measure: &Measure| {
        [(measure, false)]
            .into_iter()
            .chain((measure.group() == Group::Descriptors).then_some((measure, true)))
    };
    let columns: Vec<(Measure, bool)> = report.measures.iter().flat_map(both).collect();
    let mut writer = csv::Writer::from_writer(out);
    let mut write_row = |file: &str, time: String, hit: String, cells: Vec<String>, error: &str| {
        writer.write_record(
            [as_text(file)]
                .into_iter()
                .chain((report.timeline.is_some() || report.hits.is_some()).then_some(time))
                .chain(report.hits.is_some().then_some(hit))
                .chain(cells)
                .chain([as_text(error)]),
        )
    };
    let names = columns.iter().map(|&(measure, is_range)| {
        format!("{}{}", measure.id(), if is_range { "_iqr" } else { "" })
    });
    let names =
        names.chain(report.shared().iter().map(|measure| format!("{}_share", measure.id())));
    write_row("file", "time".into(), "hit".into(), names.collect(), "error")?;
    let none = Reading::default();
    let cells = |reading: &Reading, share: &Reading| {
        let values = columns.iter().map(|&(measure, is_range)| {
            if is_range { reading.interquartile_range(measure) } else { reading.get(measure) }
        });
        let values = values.chain(report.shared().iter().map(|&measure| share.get(measure)));
        values.map(|value| value.map(|value| value.to_string()).unwrap_or_default()).collect()
    };
    for file in &report.files {
        write_row(
            &file.file,
            String::new(),
            String::new(),
            cells(&file.integrated, &file.share),
            file.error.as_deref().unwrap_or_default(),
        )?;
        file.timeline.iter().try_for_each(|moment| {
            write_row(
                &file.file,
                format!("{:.1}", moment.time),
                String::new(),
                cells(&moment.reading, &none),
                "",
            )
        })?;
        for (hit, number) in file.hits.iter().zip(1u64..) {
            write_row(
                &file.file,
                format!("{:.3}", hit.time),
                number.to_string(),
                cells(&hit.reading, &none),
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
