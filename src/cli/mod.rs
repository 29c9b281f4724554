//! The `mohs` command.

mod analyze;
mod messages;
mod presets;
mod profile;
mod progress;
mod room;
mod room_train;
mod shape;

use std::error::Error;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::analysis::Measure;

/// Measures the hardness and timbre of sound, and reshapes it toward target values.
#[derive(Parser)]
#[command(
    name = "mohs",
    version,
    max_term_width = 100,
    after_help = "Examples:
  mohs analyze samples/ --sort hardness
  mohs shape drums.wav -o softer.wav --shift hardness=-10
  mohs room concert.flac"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Analyze(analyze::Arguments),
    Shape(Box<shape::Arguments>),
    Room(room::Arguments),
    RoomTrain(room_train::Arguments),
    Profile(profile::Arguments),
    /// List the presets for `mohs shape --preset`, which the plugin shares
    Presets,
    /// Print a shell's completions
    #[command(
        after_help = "Example:\n  mohs completions bash > ~/.local/share/bash-completion/completions/mohs"
    )]
    Completions {
        shell: clap_complete::Shell,
    },
}

type Outcome = Result<ExitCode, Box<dyn Error>>;

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let outcome = match Arguments::parse_from(wild::args_os()).command {
        Command::Analyze(arguments) => analyze::run(&arguments),
        Command::Shape(arguments) => shape::run(&arguments),
        Command::Room(arguments) => room::run(&arguments),
        Command::RoomTrain(arguments) => room_train::run(&arguments),
        Command::Profile(arguments) => profile::run(&arguments),
        Command::Presets => presets::run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "mohs", &mut script);
            io::Write::write_all(&mut io::stdout(), &script)
                .map(|()| ExitCode::SUCCESS)
                .map_err(Into::into)
        }
    };
    outcome.unwrap_or_else(|error| {
        // A reader such as `head` has had enough.
        if error
            .downcast_ref::<io::Error>()
            .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
        {
            return ExitCode::SUCCESS;
        }
        messages::error(error);
        ExitCode::FAILURE
    })
}

/// Makes an error name the file that it is about.
fn about<E: ToString>(path: &Path) -> impl Fn(E) -> Box<dyn Error> {
    move |error| {
        format!(
            "{}: {}",
            crate::io::report::table::printable(&path.to_string_lossy()),
            error.to_string()
        )
        .into()
    }
}

fn refuse_to_overwrite<'a>(
    output: &Path,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<(), Box<dyn Error>> {
    // An input that is a folder stands for the audio in it.
    let mut files = inputs.into_iter().flat_map(|input| crate::io::library::audio_files(input));
    let is_input = output.is_file()
        && files.any(|input| same_file::is_same_file(input.path, output).unwrap_or(false));
    if is_input {
        Err(about(output)("it is also an input, and inputs are never overwritten"))
    } else {
        Ok(())
    }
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
