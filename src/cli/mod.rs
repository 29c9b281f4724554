//! The `mohs` command.

mod analyze;
mod progress;

use std::error::Error;
use std::io;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::analysis::Measure;

/// Measures the hardness and timbre of sound.
#[derive(Parser)]
#[command(name = "mohs", version, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Analyze(analyze::Arguments),
}

type Outcome = Result<ExitCode, Box<dyn Error>>;

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Analyze(arguments) => analyze::run(&arguments),
    };
    outcome.unwrap_or_else(|error| {
        // A reader such as `head` has had enough.
        if error
            .downcast_ref::<io::Error>()
            .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
        {
            return ExitCode::SUCCESS;
        }
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

fn parse_measure(id: &str) -> Result<Measure, String> {
    Measure::from_id(id).ok_or_else(|| {
        let ids: Vec<_> = Measure::ALL.iter().map(|measure| measure.id()).collect();
        format!("there is no such measure; the choices are {}", ids.join(", "))
    })
}

fn parse_within(text: &str, range: std::ops::RangeInclusive<f32>) -> Result<f32, String> {
    let number = text.parse().ok().filter(|number| range.contains(number));
    number.ok_or_else(|| format!("expected a number from {} to {}", range.start(), range.end()))
}
