//! The archive of a release.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};

use crate::install::copy;
use crate::project::{self, Release};

const LICENCES: [&str; 2] = ["LICENSE-APACHE", "LICENSE-MIT"];
const NOTICES: &str = "LICENSE-THIRD-PARTY";

/// With `universal`, the bundles and the command run on both kinds of Mac.
pub fn run(universal: bool) -> Result<()> {
    let (mut release, target) = (project::build_release()?, project::target()?);
    if universal {
        let triples = ["x86_64-apple-darwin", "aarch64-apple-darwin"];
        for triple in triples {
            let programs = format!("--bin mohs --bin mohs-app {}", project::APP_FEATURE);
            cargo(&format!("build --release --workspace {programs} --target {triple}"))?;
        }
        project::bundler("bundle-universal", vec!["mohs".into(), "--release".into()])?;
        let join = |name: &str| {
            let parts = triples.map(|triple| target.join(triple).join("release").join(name));
            let whole = target.join("bundled").join(name);
            project::output(
                Command::new("lipo").arg("-create").args(parts).arg("-output").arg(&whole),
            )?;
            anyhow::Ok(whole)
        };
        (release.command, release.app) = (join("mohs")?, Some(join("mohs-app")?));
    }
    if cfg!(target_os = "macos") {
        identify(&release)?;
        sign(&release)?;
    }
    pack(&release, env::consts::OS, if universal { "universal" } else { env::consts::ARCH })
        .map(drop)
}

/// The bundler gives both bundles one identifier, its own, and version 1.0.0.
fn identify(release: &Release) -> Result<()> {
    let version = version()?;
    for (bundle, id) in [(&release.vst3, "audio.mohs.vst3"), (&release.clap, "audio.mohs.clap")] {
        for (key, value) in [
            ("CFBundleIdentifier", id),
            ("CFBundleShortVersionString", &version),
            ("CFBundleVersion", &version),
        ] {
            let list = bundle.join("Contents/Info.plist");
            project::output(
                Command::new("plutil").args(["-replace", key, "-string", value]).arg(list),
            )?;
        }
    }
    Ok(())
}

fn version() -> Result<String> {
    Ok(cargo("pkgid --package mohs")?.trim().rsplit(['@', '#']).next().unwrap_or_default().into())
}

/// Apple silicon runs no unsigned code, and the bundler does not notice when signing fails. These
/// signatures are ad hoc, so a download is still quarantined.
fn sign(release: &Release) -> Result<()> {
    for path in [&release.vst3, &release.clap, &release.command].into_iter().chain(&release.app) {
        project::output(Command::new("codesign").args(["--force", "--sign", "-"]).arg(path))?;
        project::output(Command::new("codesign").args(["--verify", "--strict"]).arg(path))?;
    }
    Ok(())
}

/// Gives the archive's path.
pub fn pack(release: &Release, system: &str, architecture: &str) -> Result<PathBuf> {
    let target = project::target()?;
    let name = format!("mohs-{}-{system}-{architecture}", version()?);
    let staging = tempfile::tempdir_in(&target)?;
    let folder = staging.path().join(&name);
    let documents =
        ["README.md", "docs", LICENCES[0], LICENCES[1]].map(|name| project::root().join(name));
    let app = release
        .app
        .as_ref()
        .context("the app needs ALSA's headers, such as Debian's libasound2-dev")?;
    for source in
        [&release.vst3, &release.clap, &release.command, app].into_iter().chain(&documents)
    {
        copy(source, &folder.join(source.file_name().context("a nameless file")?))?;
    }
    fs::write(folder.join(NOTICES), notices("Cargo.toml", "--workspace --all-features")?)?;

    let file = format!("{name}.{}", if system == "windows" { "zip" } else { "tar.gz" });
    // Only Windows's own tar writes zip files, and Git's may come before it on the path.
    let (archiver, flags) = match env::var_os("SystemRoot") {
        Some(root) if cfg!(windows) => (Path::new(&root).join("System32/tar.exe"), "-caf"),
        _ if system == "windows" => ("zip".into(), "-qr"),
        _ => ("tar".into(), "-caf"),
    };
    project::output(Command::new(archiver).current_dir(&staging).args([flags, &file, &name]))?;
    let archive = target.join("dist").join(&file);
    copy(&staging.path().join(file), &archive)?;
    println!("Wrote {}", archive.display());
    Ok(archive)
}

fn cargo(arguments: &str) -> Result<String> {
    project::output(
        Command::new(env!("CARGO")).current_dir(project::root()).args(arguments.split_whitespace()),
    )
}

/// By `cargo-about`: every crate that the package at `manifest` links in, under its licence's text.
fn notices(manifest: &str, flags: &str) -> Result<String> {
    let command = format!(
        "about generate --locked --fail --config xtask/about/about.toml --manifest-path {manifest} {flags} xtask/about/notices.hbs"
    );
    cargo(&command).context("the notices need `cargo install cargo-about --features cli`")
}

pub fn notices_for_wheel() -> Result<()> {
    Ok(fs::write(project::root().join("python").join(NOTICES), notices("python/Cargo.toml", "")?)?)
}
