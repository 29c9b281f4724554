//! The library and the command, as users meet them. One binary, because each takes long to link.

mod analyzer;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod commands;
mod descriptors;
mod files;
#[cfg(feature = "cli")]
mod folders;
mod follow;
mod hits;
mod level;
mod library;
#[cfg(target_os = "linux")]
mod limits;
mod manual;
mod pinned;
mod recordings;
#[cfg(feature = "cli")]
mod shaping;
mod signals;

/// A command whose runs of `mohs` keep their readings apart from the user's.
#[cfg(feature = "cli")]
fn command(program: &str) -> std::process::Command {
    let mut command = std::process::Command::new(program);
    command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
    command
}

fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1812), failure_persistence: None, ..Config::default() }
}
