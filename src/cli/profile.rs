//! `mohs profile`.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::messages::{Outcome, about};
use super::progress::Progress;
use crate::audessy::Profile;
use crate::io::guard::refuse_to_overwrite;
use crate::io::input::Input;
use crate::io::reference;

/// Learn a reference's profile, for `mohs shape --like` and for the plugin.
#[derive(clap::Args)]
#[command(after_help = "Example:
  mohs profile favourite-snares/ -o snares.mohs-profile")]
pub struct Arguments {
    /// A recording, or a folder of them
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// The profile to write
    #[arg(short, long, value_name = "PROFILE")]
    output: PathBuf,
}

pub fn learn(path: &Path) -> Result<Profile, Box<dyn Error>> {
    let copy = (!path.is_dir()).then(|| Input::named(path)).transpose().map_err(about(path))?;
    reference::learn(
        copy.as_ref().map_or(path, Input::path),
        Progress::new("Learning the reference", 1000).task(1000),
    )
    .map_err(about(path))
}

pub fn run(Arguments { reference, output }: &Arguments) -> Outcome {
    refuse_to_overwrite(output, [reference])?;
    reference::save(&learn(reference)?, reference, output)?;
    Ok(ExitCode::SUCCESS)
}
