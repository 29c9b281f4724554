//! The Windows archive, built with MinGW and tested under Wine on an X11 display.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use xtask::screen::Picture;

use super::{cargo, require, succeed, target};
use crate::conformance::Checks;
use crate::{dist, exchange, project};

const TRIPLE: &str = "x86_64-pc-windows-gnu";
/// Windows wakes a sleeping thread only on a tick of this many nanoseconds.
const TIMER_TICK: libc::c_ulong = 15_625_000;
/// Rust's standard library imports this one function from a library that Wine 8 lacks.
const RANDOM_BYTES: &str = "
    #include <windows.h>
    #include <ntsecapi.h>
    __declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T len) { return RtlGenRandom(data, len); }
";

pub fn run() -> Result<()> {
    require(&["gcc-mingw-w64-x86-64", "wine", "wine64", "zip", "libgl1-mesa-dri"])?;
    ensure!(std::env::var_os("DISPLAY").is_some(), "there is no display; run this under xvfb-run");
    succeed(cargo("build", TRIPLE)?.args(["--release", "--workspace", project::APP_FEATURE]))?;
    let release = project::bundle_release(&target()?, Some(TRIPLE))?;
    dist::pack(&release, "windows", "x86_64")?;
    let prefix = wine_prefix()?;

    let (folder, mut checks) = (target()?.join("exchange"), Checks::default());
    std::fs::remove_dir_all(&folder).ok();
    std::fs::create_dir(&folder)?;
    let native = project::build_release()?;
    let on_linux = exchange::Arguments {
        bundles: native.clap.parent().context("no folder")?.into(),
        folder: folder.clone(),
    };
    exchange::run(&on_linux)?;
    let mut guest = Command::new("wine");
    in_wine(&mut guest, &prefix).arg(release.command.with_file_name("xtask.exe")).arg("exchange");
    let pictures = with_coarse_timer(guest.arg(target()?.join("bundled")).arg(&folder), &folder)?;
    exchange::run(&on_linux)?;
    checks.section(&format!("The editor under Wine, pictured in {}", folder.display()));
    checks.at_least("pictures", pictures.len() as f64, 6.0);
    for (name, picture) in pictures {
        checks.at_least(&format!("{name}, colours drawn"), picture.colours() as f64, 100.0);
    }

    let mut tests = cargo("test", TRIPLE)?;
    in_wine(&mut tests, &prefix).env("CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER", "wine");
    succeed(tests.args(["--release", "--workspace", "--test", "mohs"]))?;
    checks.finish()
}

fn in_wine<'a>(command: &'a mut Command, prefix: &Path) -> &'a mut Command {
    command
        .env("WINEPREFIX", prefix)
        .env("WINEDEBUG", "-all")
        .env("WINEDLLOVERRIDES", "mscoree,mshtml=")
        .env("LC_ALL", "C.UTF-8")
}

fn wine_prefix() -> Result<PathBuf> {
    let prefix = target()?.join("wine");
    let library = prefix.join("drive_c/windows/system32/bcryptprimitives.dll");
    if !library.exists() {
        succeed(in_wine(&mut Command::new("wineboot"), &prefix).arg("--init"))?;
    }
    if !library.exists() {
        let source = prefix.join("random.c");
        std::fs::write(&source, RANDOM_BYTES)?;
        succeed(
            Command::new("x86_64-w64-mingw32-gcc")
                .arg("-shared")
                .arg(source)
                .arg("-o")
                .arg(library),
        )?;
    }
    Ok(prefix)
}

/// Runs `guest` with timers as late as Windows's, and takes a picture whenever it asks for one.
fn with_coarse_timer(guest: &mut Command, folder: &Path) -> Result<Vec<(String, Picture)>> {
    // SAFETY: the call takes numbers only. Children inherit the slack, and 0 restores the usual.
    let set_slack =
        |nanoseconds: libc::c_ulong| unsafe { libc::prctl(libc::PR_SET_TIMERSLACK, nanoseconds) };
    set_slack(TIMER_TICK);
    let child = guest.stdout(Stdio::piped()).spawn();
    set_slack(0);
    let (mut child, mut pictures) = (child?, Vec::new());
    for line in BufReader::new(child.stdout.take().context("no output")?).lines() {
        let line = line?;
        match line.trim().strip_prefix(exchange::PICTURE) {
            Some(name) => {
                let picture = Picture::of_wine_child()?;
                picture.save(&folder.join(format!("{name}.png")))?;
                pictures.push((name.into(), picture));
            }
            None => println!("{line}"),
        }
    }
    ensure!(child.wait()?.success(), "the bundles failed under Wine");
    Ok(pictures)
}
