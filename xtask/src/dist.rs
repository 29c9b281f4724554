//! The archive of a release.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::install::copy;
use crate::project;

/// With `universal`, the bundles and the command run on both kinds of Mac.
pub fn run(universal: bool) -> Result<()> {
    let (release, target) = (project::build_release()?, project::target()?);
    if universal {
        project::bundler("bundle-universal", vec!["mohs".into(), "--release".into()])?;
    }
    let version = project::output(Command::new(&release.command).arg("--version"))?;
    let name = format!(
        "{}-{}-{}",
        version.trim().replace(' ', "-"),
        env::consts::OS,
        if universal { "universal" } else { env::consts::ARCH }
    );
    let staging = tempfile::tempdir_in(&target)?;
    let folder = staging.path().join(&name);
    let documents = ["README.md", "docs", "LICENSE-APACHE", "LICENSE-MIT"]
        .map(|name| project::root().join(name));
    for source in [release.vst3, release.clap, release.command].iter().chain(&documents) {
        copy(source, &folder.join(source.file_name().context("a nameless file")?))?;
    }
    if universal {
        let commands = ["x86_64", "aarch64"]
            .map(|kind| target.join(format!("{kind}-apple-darwin/release/mohs")));
        project::output(
            Command::new("lipo")
                .arg("-create")
                .args(commands)
                .arg("-output")
                .arg(folder.join("mohs")),
        )?;
    }
    fs::write(folder.join("THIRD-PARTY-LICENSES.txt"), licences()?)?;

    let file = format!("{name}.{}", if cfg!(windows) { "zip" } else { "tar.gz" });
    project::output(Command::new("tar").current_dir(&staging).args(["-caf", &file, &name]))?;
    let archive = target.join("dist").join(&file);
    copy(&staging.path().join(file), &archive)?;
    println!("Wrote {}", archive.display());
    Ok(())
}

fn cargo(arguments: &str) -> Result<String> {
    project::output(
        Command::new(env!("CARGO")).current_dir(project::root()).args(arguments.split(' ')),
    )
}

/// Every crate that is linked in, and then each distinct licence text once.
fn licences() -> Result<String> {
    let tree = cargo("tree --locked --package mohs --edges normal,no-proc-macro --prefix none")?;
    let linked: BTreeSet<String> =
        tree.lines().map(|line| line.split(' ').take(2).collect::<Vec<_>>().join(" ")).collect();
    let metadata: Value = serde_json::from_str(&cargo(
        "metadata --locked --format-version 1 --filter-platform host-tuple",
    )?)?;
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
