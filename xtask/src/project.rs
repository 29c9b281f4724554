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

/// The package of the shared library.
const BUNDLE: &str = "mohs-bundle";

/// Runs nice-plug's bundler, to which `mohs` is the package of the shared library.
pub fn bundler(command: &str, arguments: Vec<String>) -> Result<()> {
    let arguments = arguments
        .into_iter()
        .map(|argument| if argument == "mohs" { BUNDLE.into() } else { argument });
    nice_plug_xtask::main_with_args("cargo xtask", [command.into()].into_iter().chain(arguments))?;
    mend_bundles(&target()?.join("bundled"))
}

/// The bundler misspells the folder in which hosts look on Windows for ARM.
fn mend_bundles(bundled: &Path) -> Result<()> {
    let contents = bundled.join("Mohs.vst3/Contents");
    let (wrong, right) = (contents.join("arm_64-win"), contents.join("arm64-win"));
    if wrong.exists() {
        std::fs::create_dir_all(&right)?;
        std::fs::rename(wrong.join("Mohs.vst3"), right.join("Mohs.vst3"))?;
        std::fs::remove_dir(wrong)?;
    }
    Ok(())
}

pub struct Release {
    pub clap: PathBuf,
    pub vst3: PathBuf,
    pub command: PathBuf,
    /// `None` if it could not be built.
    pub app: Option<PathBuf>,
}

pub const APP_FEATURE: &str = "--features=mohs-app/devices";

fn can_build_app() -> bool {
    !cfg!(target_os = "linux") || output(Command::new("pkg-config").arg("alsa")).is_ok()
}

pub fn build_release() -> Result<Release> {
    nice_plug_xtask::chdir_workspace_root()?;
    // With the features that xtask itself was built with, the library is not compiled again. Windows
    // cannot replace xtask while it runs, so its program is left out.
    let app = ["--bin=mohs-app", APP_FEATURE].into_iter().filter(|_| can_build_app());
    let flags: Vec<String> = ["--release", "--workspace", "--lib", "--bin=mohs"]
        .into_iter()
        .chain(app)
        .map(String::from)
        .collect();
    nice_plug_xtask::build(&[BUNDLE.into()], &flags)?;
    bundle_release(&target()?, None)
}

/// Bundles what has been built in `target`, for this machine or for `triple`.
pub fn bundle_release(target: &Path, triple: Option<&str>) -> Result<Release> {
    nice_plug_xtask::chdir_workspace_root()?;
    let flags: Vec<String> = triple
        .map(|triple| format!("--target={triple}"))
        .into_iter()
        .chain(["--release".into()])
        .collect();
    nice_plug_xtask::bundle(target, BUNDLE, &flags, false)?;
    let (bundled, is_windows) =
        (target.join("bundled"), triple.map_or(cfg!(windows), |triple| triple.contains("windows")));
    mend_bundles(&bundled)?;
    let folder = target.join(triple.unwrap_or_default()).join("release");
    let [command, app] = ["mohs", "mohs-app"]
        .map(|name| folder.join(name).with_extension(if is_windows { "exe" } else { "" }));
    let app = Some(app).filter(|_| triple.is_some() || can_build_app());
    Ok(Release { clap: bundled.join("Mohs.clap"), vst3: bundled.join("Mohs.vst3"), command, app })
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
