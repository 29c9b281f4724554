//! Builds, installs and checks Mohs.

mod bench;
mod conformance;
#[cfg(target_os = "linux")]
mod cross;
mod dist;
mod exchange;
mod install;
mod project;
mod room;
#[cfg(target_os = "linux")]
mod screenshot;
mod solve;
#[cfg(target_os = "linux")]
mod stress;

use anyhow::Result;
use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Build the plugins, the command and the app, install them for this user, and try them out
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
    Conformance { parts: Vec<conformance::Part> },
    /// Build for another platform from Linux, and test the result there
    #[cfg(target_os = "linux")]
    Cross { platform: cross::Platform },
    #[command(hide = true)]
    Exchange(exchange::Arguments),
    /// Make the archive of a release, in target/dist
    Dist {
        /// Build for both kinds of Mac
        #[arg(long)]
        universal: bool,
    },
    /// Put the third-party notices in python/, for a wheel
    Notices,
    /// Measure speed: all parts, or those named
    Bench { parts: Vec<bench::Part> },
    #[command(hide = true)]
    Crowd { bundle: std::path::PathBuf },
    /// Put the CLAP bundle through an unkind host, on an X11 display
    #[cfg(target_os = "linux")]
    Stress {
        /// The number of random sequences
        #[arg(long, default_value_t = 10)]
        seeds: u64,
        /// Check only that audio survives on a display that has no OpenGL
        #[arg(long)]
        without_opengl: bool,
    },
    /// Regenerate the population of tones among which words are ranked
    Words,
    /// Retrain the general room model
    TrainRoom {
        /// Fit it to the cases that the last run made
        #[arg(long)]
        reuse: bool,
    },
    #[command(hide = true)]
    Solve,
    /// Take a picture of the editor in a CLAP host, with audio playing
    #[cfg(target_os = "linux")]
    Screenshot(screenshot::Arguments),
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Install => install::run(),
        Task::Bundle { arguments } if arguments == ["mohs", "--release"] => {
            project::build_release().map(drop)
        }
        Task::Bundle { arguments } => project::bundler("bundle", arguments),
        Task::BundleUniversal { arguments } => project::bundler("bundle-universal", arguments),
        Task::Conformance { parts } => conformance::run(&parts),
        #[cfg(target_os = "linux")]
        Task::Cross { platform } => cross::run(platform),
        Task::Exchange(arguments) => exchange::run(&arguments),
        Task::Dist { universal } => dist::run(universal),
        Task::Notices => dist::notices_for_wheel(),
        Task::Bench { parts } => bench::run(&parts),
        Task::Crowd { bundle } => bench::play_crowd(&bundle),
        #[cfg(target_os = "linux")]
        Task::Stress { seeds, without_opengl } => stress::run(seeds, without_opengl),
        Task::TrainRoom { reuse } => room::run(reuse),
        Task::Solve => solve::run(),
        Task::Words => Ok(std::fs::write(
            project::root().join("src/analysis/words/ranks.rs"),
            mohs::internal::ranks_source(),
        )?),
        #[cfg(target_os = "linux")]
        Task::Screenshot(arguments) => screenshot::run(&arguments),
    }
}
