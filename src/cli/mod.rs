//! The `mohs` command.

mod analyze;
mod checks;
mod interrupt;
mod map;
mod messages;
mod presets;
mod profile;
mod progress;
mod remix;
mod room;
mod room_train;
mod scanning;
mod search;
mod shape;

use std::io;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// Measures the hardness and timbre of sound, and reshapes it toward target values.
#[derive(Parser)]
#[command(
    name = "mohs",
    version,
    max_term_width = 100,
    after_help = "Examples:
  mohs analyze samples/ --sort hardness
  mohs map samples/ -o map.html
  mohs shape drums.wav -o softer.wav --shift hardness=-10
  mohs remix stems/ -o softer/ --shift hardness=-3
  mohs room concert.flac"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Analyze(Box<analyze::Arguments>),
    Map(map::Arguments),
    Shape(Box<shape::Arguments>),
    Remix(remix::Arguments),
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

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    interrupt::handle();
    let outcome = match Arguments::parse_from(wild::args_os()).command {
        Command::Analyze(arguments) => analyze::run(&arguments),
        Command::Map(arguments) => map::run(&arguments),
        Command::Shape(arguments) => shape::run(&arguments),
        Command::Remix(arguments) => remix::run(arguments),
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
