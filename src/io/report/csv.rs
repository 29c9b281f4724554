//! One row a file, followed by a row for each of its moments if there is a timeline.

use std::io::{self, Write};

use super::Report;

pub fn write(report: &Report, out: impl Write) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    let time_column = |text: String| report.with_timeline.then_some(text);
    let ids = report.measures.iter().map(|measure| measure.id().to_owned());
    writer.write_record(
        ["file".into()]
            .into_iter()
            .chain(time_column("time".into()))
            .chain(ids)
            .chain(["error".into()]),
    )?;
    for file in &report.files {
        let moments =
            file.timeline.iter().map(|moment| (format!("{:.1}", moment.time), &moment.reading));
        for (time, reading) in [(String::new(), &file.integrated)].into_iter().chain(moments) {
            let values = report.measures.iter().map(|&measure| {
                reading.get(measure).map(|value| value.to_string()).unwrap_or_default()
            });
            let error = as_text(file.error.as_deref().unwrap_or_default());
            writer.write_record(
                [as_text(&file.file)]
                    .into_iter()
                    .chain(time_column(time))
                    .chain(values)
                    .chain([error]),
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
