//! Other platforms, from a Debian machine. Debian's Rust builds their standard libraries from source.

mod arm;
mod windows;

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::project;

const TOOLCHAIN: [&str; 3] = ["rustc-web", "cargo-web", "rust-web-src"];

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Platform {
    /// Make the archive, and test it under Wine
    Windows,
    /// Test aarch64 Linux, and x86 without AVX, under qemu
    Arm,
    /// Check that the code compiles for both kinds of Mac
    Macos,
}

pub fn run(platform: Platform) -> Result<()> {
    match platform {
        Platform::Windows => windows::run(),
        Platform::Arm => arm::run(),
        Platform::Macos => {
            require(&[])?;
            let check = |triple| {
                succeed(cargo("check", triple)?.args([
                    "--workspace",
                    "--all-targets",
                    project::APP_FEATURE,
                ]))
            };
            ["aarch64-apple-darwin", "x86_64-apple-darwin"].into_iter().try_for_each(check)
        }
    }
}

fn require(packages: &[&str]) -> Result<()> {
    let packages = [&TOOLCHAIN, packages].concat();
    println!("This needs Debian's {}", packages.join(", "));
    let is_missing =
        |package: &&str| project::output(Command::new("dpkg").args(["-s", package])).is_err();
    let missing: Vec<&str> = packages.into_iter().filter(is_missing).collect();
    ensure!(missing.is_empty(), "first run: apt-get install {}", missing.join(" "));
    Ok(())
}

fn target() -> Result<PathBuf> {
    Ok(project::target()?.join("cross"))
}

fn cargo(task: &str, triple: &str) -> Result<Command> {
    let mut cargo = Command::new("/usr/bin/cargo");
    cargo
        .current_dir(project::root())
        .env("RUSTC_BOOTSTRAP", "1")
        .env("RUSTC", "/usr/bin/rustc")
        .env_remove("LD_LIBRARY_PATH");
    cargo
        .args([task, "-Zbuild-std=std,panic_unwind", "--target", triple, "--target-dir"])
        .arg(target()?);
    Ok(cargo)
}

/// Runs `command`, which prints as it goes.
fn succeed(command: &mut Command) -> Result<()> {
    ensure!(
        command.status().with_context(|| format!("could not run {command:?}"))?.success(),
        "{command:?} failed"
    );
    Ok(())
}
