//! One self-contained page, with no script and nothing to fetch.

use std::io::{self, BufWriter, Write};

use super::table::{cell, share_cell};
use super::{FileReport, Report};
use crate::analysis::attributes::hardness::contributions;
use crate::analysis::{Group, Measure};

const HEAD: &str = r#"<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Mohs report</title>
<style>
body { background: #0f1115; color: #eceff4; font: 15px system-ui, sans-serif; max-width: 960px; margin: 2em auto; padding: 0 1em }
section { background: #191c23; border-radius: 6px; margin: 1em 0; padding: .5em 1.2em 1em; overflow-x: auto }
h2 { font-size: 1.1em; overflow-wrap: anywhere } a { color: #56b4e9 } p, th, summary { color: #9ca5b3; font-weight: normal }
td, th { padding: .15em .6em; text-align: right } td:first-child, th:first-child { text-align: left }
svg { width: 100% } svg.half { width: 49%; min-width: 320px } text { fill: #9ca5b3; font-size: 13px } .bad { color: #f0e442 }
</style>
<h1>Mohs report</h1>"#;
/// Okabe and Ito's colours, one for each attribute.
const COLOURS: [&str; 7] =
    ["#56b4e9", "#009e73", "#f0e442", "#d55e00", "#e69f00", "#cc79a7", "#9ca5b3"];
const MAX_POINTS: usize = 600;

fn escaped(text: &str) -> String {
    text.chars()
        .map(|c| {
            if matches!(c, '&' | '<' | '>' | '"' | '\'') || c.is_control() {
                format!("&#{};", u32::from(c))
            } else {
                c.into()
            }
        })
        .collect()
}

pub fn write(report: &Report, out: impl Write) -> io::Result<()> {
    let out = &mut BufWriter::new(out);
    let attributes: Vec<Measure> = report
        .measures
        .iter()
        .copied()
        .filter(|measure| measure.group() == Group::Attributes && measure.is_in_points())
        .collect();
    let headings: String = attributes
        .iter()
        .map(|measure| format!(r#"<th title="{}">{}"#, escaped(measure.meaning()), measure.label()))
        .collect();
    writeln!(out, "{HEAD}\n<section><table><tr><th>File{headings}")?;
    for (index, file) in report.files.iter().enumerate() {
        let cells: String = attributes
            .iter()
            .map(|&measure| format!("<td>{}", cell(measure, file.integrated.get(measure))))
            .collect();
        writeln!(out, r##"<tr><td><a href="#file-{index}">{}</a>{cells}"##, escaped(&file.file))?;
    }
    writeln!(out, "</table></section>")?;
    if report.mix.is_some() {
        let verdict = escaped(&report.verdict().join(" "));
        writeln!(
            out,
            "<section><h2>Shares of the mix</h2><p>{verdict}</p><table><tr><th>File{headings}"
        )?;
        for file in &report.files {
            let share = |&measure: &Measure| format!("<td>{}", share_cell(file.share.get(measure)));
            let cells: String = attributes.iter().map(share).collect();
            writeln!(out, "<tr><td>{}{cells}", escaped(&file.file))?;
        }
        writeln!(out, "</table></section>")?;
    }
    for (index, file) in report.files.iter().enumerate() {
        writeln!(out, r#"<section id="file-{index}"><h2>{}</h2>"#, escaped(&file.file))?;
        file.error
            .iter()
            .chain(&file.warnings)
            .try_for_each(|note| writeln!(out, r#"<p class="bad">{}</p>"#, escaped(note)))?;
        if file.error.is_none() {
            write_file(file, &attributes, &report.measures, out)?;
        }
        writeln!(out, "</section>")?;
    }
    out.flush()
}

fn write_file(
    file: &FileReport,
    attributes: &[Measure],
    measures: &[Measure],
    out: &mut impl Write,
) -> io::Result<()> {
    let reading = &file.integrated;
    writeln!(out, "<p>{}</p>", file.description.join(", "))?;
    write_bars(
        "Attributes",
        (0.0, 100.0),
        attributes.iter().map(|&measure| (measure, reading.get(measure))),
        out,
    )?;
    write_bars(
        "Points harder or softer than 50",
        (-20.0, 20.0),
        contributions(reading).into_iter(),
        out,
    )?;
    if file.timeline.len() > 1 {
        write_timeline(file, attributes, out)?;
    }
    writeln!(out, "<details><summary>All measures</summary><table>")?;
    for &measure in measures.iter().filter(|&&measure| reading.get(measure).is_some()) {
        let note =
            measure.caveat().map_or(measure.unit().into(), |caveat| format!("{caveat} model"));
        writeln!(
            out,
            r#"<tr title="{}"><td>{}<td>{}<td>{note}"#,
            escaped(measure.meaning()),
            measure.id(),
            cell(measure, reading.get(measure))
        )?;
    }
    writeln!(out, "</table></details>")
}

fn write_bars(
    title: &str,
    (low, high): (f32, f32),
    values: impl Iterator<Item = (Measure, Option<f32>)>,
    out: &mut impl Write,
) -> io::Result<()> {
    let x = |value: f32| 130.0 + 250.0 * (value.clamp(low, high) - low) / (high - low);
    write!(
        out,
        r#"<svg class="half" viewBox="0 0 440 200" role="img"><text y="14">{title}</text>"#
    )?;
    for ((measure, value), y) in values.zip((42..).step_by(24)) {
        let (end, text) =
            (x(value.unwrap_or(0.0)), value.map_or("–".into(), |value| format!("{value:.1}")));
        write!(
            out,
            r##"<text y="{y}">{}</text><text x="390" y="{y}">{text}</text>"##,
            measure.label()
        )?;
        write!(
            out,
            r##"<path d="M130 {0}H380" stroke="#2c313b" stroke-width="12"/><path d="M{1} {0}H{end:.1}" stroke="{2}" stroke-width="12"/>"##,
            y - 4,
            x(0.0),
            COLOURS[0]
        )?;
    }
    writeln!(out, "</svg>")
}

fn write_timeline(
    file: &FileReport,
    attributes: &[Measure],
    out: &mut impl Write,
) -> io::Result<()> {
    let (end, y) = (file.timeline[file.timeline.len() - 1].time, |points: f32| {
        190.0 - 1.6 * points.clamp(0.0, 100.0)
    });
    write!(out, r#"<svg viewBox="0 0 900 215" role="img">"#)?;
    for share in [0.0, 0.25, 0.5, 0.75, 1.0] {
        write!(
            out,
            r##"<path d="M34 {0}H870" stroke="#2c313b"/><text y="{0}" dy="4">{1}</text>"##,
            y(100.0 * share),
            100.0 * share
        )?;
        write!(
            out,
            r#"<text x="{}" y="210" text-anchor="middle">{:.1} s</text>"#,
            34.0 + 836.0 * share,
            end * f64::from(share)
        )?;
    }
    for ((&measure, colour), x) in attributes.iter().zip(COLOURS).zip((34..).step_by(110)) {
        let (mut path, mut pen) = (String::new(), 'M');
        for moment in file.timeline.iter().step_by(file.timeline.len().div_ceil(MAX_POINTS)) {
            let value = moment.reading.get(measure);
            path.extend(value.map(|value| {
                format!("{pen}{:.1} {:.1}", 34.0 + 836.0 * moment.time / end, y(value))
            }));
            pen = if value.is_some() { 'L' } else { 'M' };
        }
        let width = if measure == Measure::Hardness { 2.5 } else { 1.0 };
        write!(
            out,
            r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/><text x="{x}" y="16" style="fill:{colour}">{}</text>"#,
            measure.label()
        )?;
    }
    writeln!(out, "</svg>")
}
