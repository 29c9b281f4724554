//! Builds, installs and checks Mohs.

mod bench;
mod conformance;
mod install;
mod project;
mod room;
#[cfg(target_os = "linux")]
mod screenshot;
mod solve;

use anyhow::Result;
use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Build the plugins and the command, install them for this user, and try them out
    Install,
    /// Build the VST3 and CLAP bundles into target/bundled, as in `bundle mohs --release`
    Bundle {
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// The same, as universal macOS bundles
    BundleUniversal {
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<String>,
    },
    /// Check readings against the published models, on the recordings in ../shared/data
    Conformance,
    /// Measure speed beside the published models
    Bench,
    /// Regenerate the population of tones among which words are ranked
    Words,
    /// Retrain the general room model
    TrainRoom,
    #[command(hide = true)]
    Solve,
    /// Take a picture of the editor in a CLAP host, with audio playing
    #[cfg(target_os = "linux")]
    Screenshot(screenshot::Arguments),
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Install => install::run(),
        Task::Bundle { arguments } => project::bundler("bundle", arguments),
        Task::BundleUniversal { arguments } => project::bundler("bundle-universal", arguments),
        Task::Conformance => conformance::run(),
        Task::Bench => bench::run(),
        Task::TrainRoom => room::run(),
        Task::Solve => solve::run(),
        Task::Words => Ok(std::fs::write(
            project::root().join("src/analysis/words/ranks.rs"),
            mohs::internal::ranks_source(),
        )?),
        #[cfg(target_os = "linux")]
        Task::Screenshot(arguments) => screenshot::run(&arguments),
    }
}
