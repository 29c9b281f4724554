//! The archive of a release.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::install::copy;
use crate::project::{self, Release};

/// With `universal`, the bundles and the command run on both kinds of Mac.
pub fn run(universal: bool) -> Result<()> {
    let (mut release, target) = (project::build_release()?, project::target()?);
    if universal {
        let triples = ["x86_64-apple-darwin", "aarch64-apple-darwin"];
        for triple in triples {
            cargo(&format!("build --release --package mohs --target {triple}"))?;
        }
        project::bundler("bundle-universal", vec!["mohs".into(), "--release".into()])?;
        release.command = target.join("bundled/mohs");
        let commands = triples.map(|triple| target.join(triple).join("release/mohs"));
        project::output(
            Command::new("lipo").arg("-create").args(commands).arg("-output").arg(&release.command),
        )?;
    }
    if cfg!(target_os = "macos") {
        identify(&release)?;
        sign(&release)?;
    }
    pack(
        &release,
        env::consts::OS,
        if universal { "universal" } else { env::consts::ARCH },
        "host-tuple",
    )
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
    for path in [&release.vst3, &release.clap, &release.command] {
        project::output(Command::new("codesign").args(["--force", "--sign", "-"]).arg(path))?;
        project::output(Command::new("codesign").args(["--verify", "--strict"]).arg(path))?;
    }
    Ok(())
}

/// Gives the archive's path. `triple` decides whose licences are listed.
pub fn pack(release: &Release, system: &str, architecture: &str, triple: &str) -> Result<PathBuf> {
    let target = project::target()?;
    let name = format!("mohs-{}-{system}-{architecture}", version()?);
    let staging = tempfile::tempdir_in(&target)?;
    let folder = staging.path().join(&name);
    let documents = ["README.md", "docs", "LICENSE-APACHE", "LICENSE-MIT"]
        .map(|name| project::root().join(name));
    for source in [&release.vst3, &release.clap, &release.command].into_iter().chain(&documents) {
        copy(source, &folder.join(source.file_name().context("a nameless file")?))?;
    }
    fs::write(folder.join("THIRD-PARTY-LICENSES.txt"), licences(triple)?)?;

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
        Command::new(env!("CARGO")).current_dir(project::root()).args(arguments.split(' ')),
    )
}

/// Every crate that is linked in, and then each distinct licence text once.
fn licences(triple: &str) -> Result<String> {
    let tree = cargo(&format!(
        "tree --locked --package mohs --edges normal,no-proc-macro --prefix none --target {triple}"
    ))?;
    let linked: BTreeSet<String> =
        tree.lines().map(|line| line.split(' ').take(2).collect::<Vec<_>>().join(" ")).collect();
    let metadata: Value = serde_json::from_str(&cargo(&format!(
        "metadata --locked --format-version 1 --filter-platform {triple}"
    ))?)?;
    let mut out =
        String::from("Mohs contains these crates. The source of each is on crates.io.\n\n");
    let mut users = BTreeMap::<String, BTreeSet<String>>::new();
    for package in metadata["packages"].as_array().context("cargo listed no packages")? {
        let field = |key: &str| package[key].as_str().unwrap_or_default();
        let name = format!("{} v{}", field("name"), field("version"));
        if linked.contains(&name) && field("name") != "mohs" {
            writeln!(out, "{name}: {} {}", field("license"), field("repository"))?;
            for path in licence_files(
                Path::new(field("manifest_path")).parent().context("a crate with no folder")?,
            ) {
                users
                    .entry(String::from_utf8_lossy(&fs::read(path)?).trim().into())
                    .or_default()
                    .insert(name.clone());
            }
        }
    }
    for (text, names) in users {
        writeln!(out, "\n{}\n{}\n\n{text}", "=".repeat(80), Vec::from_iter(names).join(", "))?;
    }
    Ok(out)
}

/// Fonts keep their licences in text files beside them.
fn licence_files(folder: &Path) -> Vec<PathBuf> {
    let entries =
        |folder: &Path| folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let is_licence = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
        ["LICEN", "COPYING", "NOTICE"].iter().any(|start| name.starts_with(start))
    };
    let fonts = entries(&folder.join("fonts"))
        .filter(|path| path.extension().is_some_and(|ending| ending == "txt"));
    entries(folder).filter(is_licence).filter(|path| path.is_file()).chain(fonts).collect()
}
