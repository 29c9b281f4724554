//! `mohs remix`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use super::messages::{self, Outcome};
use super::progress::Progress;
use crate::analysis::Measure;
use crate::io::report::table::{printable, share_cell, write_columns};
use crate::io::text;
use crate::offline::stems::{self, Report, Request, Stem};
use crate::remix::FADER_DB;

/// Move an attribute of a mix by changing the few stems that cause it.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mohs remix stems/ -o softer/ --shift hardness=-3
  mohs remix stems/ -o softer/ --shift hardness=-3 --mix mix.wav --leave vocal.wav")]
pub struct Arguments {
    /// Audio files, or folders of them, that start together
    #[arg(required = true, value_name = "STEMS")]
    stems: Vec<PathBuf>,
    /// The folder that gets every stem, changed or not
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// An attribute, and by how many points to move the mix, from -10 to 10
    #[arg(long, value_name = "ATTRIBUTE=POINTS", value_parser = parse_goal)]
    shift: (Measure, f32),
    /// The mix that they are stems of, if that is not their plain sum
    #[arg(long, value_name = "FILE")]
    mix: Option<PathBuf>,
    /// Never change this stem, which is given by its path or its name, or those in this folder
    #[arg(long, value_name = "STEM")]
    leave: Vec<PathBuf>,
    /// How to print the plan
    #[arg(long, default_value = "table")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Json,
}

fn parse_goal(text: &str) -> Result<(Measure, f32), String> {
    let (id, points) =
        text.split_once('=').ok_or("expected an attribute and a number, as in hardness=-3")?;
    stems::goal(id.trim(), text::number(points.trim())? as f32)
}

pub fn run(Arguments { stems, output, shift, mix, leave, format }: Arguments) -> Outcome {
    let request = Request { stems, output, shift, mix, leave };
    let report = stems::remix(&request, &mut Progress::new("Remixing", 1000).task(1000))?;
    report.warnings.iter().for_each(|(path, warning)| messages::warning(path, warning));
    messages::print(|out| match format {
        Format::Table => write_table(&report, out),
        Format::Json => writeln!(out, "{:#}", serde_json::to_value(&report)?),
    })?;
    Ok(ExitCode::SUCCESS)
}

fn write_table(report: &Report, out: &mut impl Write) -> io::Result<()> {
    let Report { attribute, before, predicted, stems, .. } = report;
    let heading =
        ["share", &format!("if {FADER_DB} dB"), "shift", "level dB", "stem"].map(String::from);
    let row = |stem: &Stem| {
        let changed =
            [stem.shift, stem.level_db].map(|value| Some(value).filter(|&value| value != 0.0));
        let values = [stem.share, stem.if_3_db_lower].into_iter().chain(changed);
        let cells = values.map(|value| share_cell(value.map(|value| value as f32)));
        cells.chain([printable(&stem.output.to_string_lossy())]).collect()
    };
    let rows: Vec<_> = [heading.into()].into_iter().chain(stems.iter().map(row)).collect();
    write_columns(&rows, &mut *out)?;
    let (name, all) = (attribute.id(), stems.len());
    let count = stems.iter().filter(|stem| [stem.shift, stem.level_db] != [0.0; 2]).count();
    writeln!(
        out,
        "\nPredicted {name} of the mix: {before:.1} to {predicted:.1}, by changing {count} of {all} stems."
    )?;
    if report.is_short {
        writeln!(out, "That is as far as the stems go.")?;
    }
    if let Some(stems::Master { shift, predicted }) = report.master {
        let air = if *attribute == Measure::Hardness { " --keep-air" } else { "" };
        writeln!(
            out,
            "For {predicted:.1}, then shape the new mix with: --shift {name}={shift:.1}{air}"
        )?;
    }
    Ok(())
}
