//! Installs Mohs for the user, and shows that it works.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use mohs::{Analyzer, Measure, Options, Summary};
use xtask::host::{self, Plugin, Setup};

use crate::project;

const SETUP: Setup = Setup { sample_rate: 48_000.0, channels: 1, offline: true };

pub fn run() -> Result<()> {
    let release = project::build_release()?;
    let home = env::home_dir().context("there is no home folder")?;
    let commands = env::var_os("CARGO_HOME").map_or(home.join(".cargo"), PathBuf::from).join("bin");
    let (vst3_folder, clap_folder) = plugin_folders(&home)?;
    println!();
    install(&release.vst3, &vst3_folder)?;
    let clap = install(&release.clap, &clap_folder)?;
    install(&release.command, &commands)?;
    match &release.app {
        Some(app) => drop(install(app, &commands)?),
        None => println!(
            "The standalone app was left out. It needs ALSA's headers, such as Debian's libasound2-dev."
        ),
    }
    demonstrate(&clap)
}

/// The places in which the two standards have hosts look for a user's plugins.
fn plugin_folders(home: &Path) -> Result<(PathBuf, PathBuf)> {
    let base = match env::consts::OS {
        "macos" => home.join("Library/Audio/Plug-Ins"),
        "windows" => PathBuf::from(env::var_os("LOCALAPPDATA").context("LOCALAPPDATA is not set")?)
            .join("Programs/Common"),
        _ => return Ok((home.join(".vst3"), home.join(".clap"))),
    };
    Ok((base.join("VST3"), base.join("CLAP")))
}

fn install(source: &Path, folder: &Path) -> Result<PathBuf> {
    let destination = folder.join(source.file_name().context("a nameless file")?);
    copy(source, &destination)
        .with_context(|| format!("could not install {}", destination.display()))?;
    println!("Installed {}", destination.display());
    Ok(destination)
}

/// Files are renamed into place, so a host that has the old one loaded carries on unharmed.
pub fn copy(source: &Path, destination: &Path) -> Result<()> {
    if source.is_dir() {
        return source.read_dir()?.try_for_each(|entry| {
            let entry = entry?;
            copy(&entry.path(), &destination.join(entry.file_name()))
        });
    }
    fs::create_dir_all(destination.parent().context("a file with no folder")?)?;
    let staged = destination.with_added_extension("new");
    fs::copy(source, &staged)?;
    Ok(fs::rename(staged, destination)?)
}

fn demonstrate(clap: &Path) -> Result<()> {
    let mut plugin = Plugin::new(&host::load(clap)?)?;
    let pattern = mohs::demo::drum_pattern(SETUP.sample_rate);
    let played = plugin.bounce(SETUP, &pattern, 512)?;
    ensure!(played == pattern, "Meter mode changed the audio");
    let summary = analyze(&played)?;

    println!(
        "\nA drum pattern that goes from soft to hard, played through the installed plugin:\n\n   time  hardness"
    );
    for hit in &summary.hits {
        let hardness = hit.reading.get(Measure::Hardness).unwrap_or(0.0);
        println!("  {:3.1} s  {hardness:8.1}  {}", hit.time, "#".repeat((hardness / 2.0) as usize));
    }
    println!("\nIts integrated hardness:\n\n  as played            {:.1}", hardness(&summary)?);
    // AUDESSY takes a moment to settle, so the pattern is played twice and the second is measured.
    for (name, shift) in [("made 10 softer", "-10"), ("made 10 harder", "10")] {
        plugin.set(&[
            ("Mode", "AUDESSY"),
            ("Hardness Control", "Shift"),
            ("Hardness Shift", shift),
        ])?;
        let shaped = plugin.bounce(SETUP, &pattern.repeat(2), 512)?;
        println!("  {name}       {:.1}", hardness(&analyze(&shaped[pattern.len()..])?)?);
    }
    Ok(())
}

fn analyze(audio: &[f32]) -> Result<Summary> {
    let mut analyzer =
        Analyzer::new(SETUP.sample_rate, SETUP.channels, Options::default().hits(true))?;
    analyzer.push(audio);
    Ok(analyzer.finish())
}

fn hardness(summary: &Summary) -> Result<f32> {
    summary.integrated.get(Measure::Hardness).context("the plugin's output is silent")
}
