//! The NEON path and the portable one, under qemu.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use serde_json::Value;

use super::{cargo, require, succeed, target};
use crate::conformance::Checks;
use crate::project;

const TRIPLE: &str = "aarch64-unknown-linux-gnu";
const ARM: &str = "qemu-aarch64 -L /usr/aarch64-linux-gnu";
/// A processor with nothing past SSE2.
const PLAIN_X86: &str = "qemu-x86_64 -cpu qemu64";
const TESTS: [&str; 5] = ["--lib", "--", "dsp::", "analysis::", "room::"];
/// Emulation is slow, so only one of so many sounds is read.
const STRIDE: usize = 4;

pub fn run() -> Result<()> {
    require(&["gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross", "qemu-user"])?;
    let for_arm = |task: &str| -> Result<Command> {
        let mut cargo = cargo(task, TRIPLE)?;
        cargo.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", "aarch64-linux-gnu-gcc");
        cargo.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER", ARM);
        cargo.args(["--no-default-features", "--features", "cli"]);
        Ok(cargo)
    };
    succeed(for_arm("test")?.args(TESTS))?;
    succeed(&mut for_arm("build")?)?;
    let mut portable = Command::new(env!("CARGO"));
    portable
        .current_dir(project::root())
        .env("CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER", PLAIN_X86);
    succeed(portable.args(["test", "--workspace"]).args(TESTS))?;

    let mut sounds = vec![project::shared("data/music/speech.flac")?];
    for folder in ["drums", "freesound", "piano"] {
        let mut all: Vec<PathBuf> = project::shared(&format!("data/sounds/{folder}"))?
            .read_dir()?
            .flatten()
            .map(|entry| entry.path())
            .collect();
        all.retain(|path| path.extension().is_some_and(|ending| ending == "flac"));
        all.sort();
        sounds.extend(all.into_iter().step_by(STRIDE));
    }
    let (native, mut checks) = (project::build_release()?.command, Checks::default());
    let expected = attributes("env", &native, &sounds)?;
    checks.section(&format!("The attributes of {} sounds, against this machine's", sounds.len()));
    for (name, runner, command) in [
        ("aarch64", ARM, target()?.join(TRIPLE).join("debug/mohs")),
        ("x86 without AVX", PLAIN_X86, native),
    ] {
        let values = attributes(runner, &command, &sounds)?;
        ensure!(values.len() == expected.len(), "{name} gives other readings");
        let worst = values.iter().zip(&expected).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        checks.at_most(&format!("{name}, worst in points"), worst, 0.05);
    }
    checks.finish()
}

fn attributes(runner: &str, command: &Path, sounds: &[PathBuf]) -> Result<Vec<f64>> {
    let words: Vec<&str> = runner.split(' ').collect();
    let mut analyze = Command::new(words[0]);
    analyze
        .args(&words[1..])
        .arg(command)
        .args(["analyze", "--only", "attributes", "--format", "json"])
        .args(sounds);
    let files: Vec<Value> = serde_json::from_str(&project::output(&mut analyze)?)?;
    Ok(files
        .iter()
        .filter_map(|file| file["attributes"].as_object())
        .flat_map(|values| values.values().filter_map(Value::as_f64))
        .collect())
}
