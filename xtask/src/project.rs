//! Where things are, and how they are built.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use mohs::AudioFile;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is in the project")
}

/// This program is `release/xtask` in it, however cargo is configured.
pub fn target() -> Result<PathBuf> {
    Ok(env::current_exe()?.ancestors().nth(2).context("xtask was not run by cargo")?.into())
}

/// Recordings, expected values and the reference models, which are kept beside the checkout.
pub fn shared(path: &str) -> Result<PathBuf> {
    let path =
        env::var_os("MOHS_SHARED").map_or(root().join("../shared"), PathBuf::from).join(path);
    ensure!(
        path.exists(),
        "{} is missing; set MOHS_SHARED to the folder of test material",
        path.display()
    );
    Ok(path)
}

pub fn bundler(command: &str, arguments: Vec<String>) -> Result<()> {
    nice_plug_xtask::main_with_args("cargo xtask", [command.into()].into_iter().chain(arguments))
}

pub struct Release {
    pub clap: PathBuf,
    pub vst3: PathBuf,
    pub command: PathBuf,
}

pub fn build_release() -> Result<Release> {
    nice_plug_xtask::chdir_workspace_root()?;
    // With the features that xtask itself was built with, the library is not compiled again.
    let (target, flags) = (target()?, ["--release".into(), "--workspace".into()]);
    nice_plug_xtask::build(&["mohs".into()], &flags)?;
    nice_plug_xtask::bundle(&target, "mohs", &flags, false)?;
    Ok(Release {
        clap: target.join("bundled/Mohs.clap"),
        vst3: target.join("bundled/Mohs.vst3"),
        command: target.join("release").join(format!("mohs{}", env::consts::EXE_SUFFIX)),
    })
}

/// What `command` prints, if it succeeds.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("could not run {command:?}"))?;
    ensure!(
        output.status.success(),
        "{command:?} failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

pub struct Audio {
    pub samples: Vec<f32>,
    pub sample_rate: f64,
    pub channels: usize,
}

impl Audio {
    pub fn read(path: &Path) -> Result<Self> {
        let mut file = AudioFile::open(path).with_context(|| path.display().to_string())?;
        Ok(Self {
            samples: file.read_to_end()?,
            sample_rate: file.sample_rate(),
            channels: file.channels(),
        })
    }
}
