//! Speed, as ratios measured in one run. It reads `/proc`, so it runs on Linux.

mod editor;
mod files;
mod library;
mod live;
mod map;
mod plan;

use anyhow::Result;
pub use live::play_crowd;

use crate::conformance::Checks;
use crate::project;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Part {
    /// The attributes beside the published models
    Models,
    /// The Python package beside the published models
    Package,
    /// What each group of measures costs
    Stages,
    /// STFT descriptors beside librosa and Essentia
    Descriptors,
    /// Two cores beside one
    Folder,
    /// Scanning and shaping 1,000 one-shots, beside the last release
    Library,
    /// An hour beside six minutes
    Long,
    /// One metering instance in a host
    Live,
    /// One instance in AUDESSY mode
    Shaping,
    /// What Keep Air and Resonance add to that
    Chain,
    /// Input that is not a number, denormal or far too loud, beside music
    Odd,
    /// A hundred instances in a host
    Crowd,
    /// The shares of 32 tracks, with the mix in view. It needs a display.
    #[cfg(target_os = "linux")]
    Shares,
    /// An open editor, in each view
    Editor,
    /// A plan for a mix of 32 tracks
    Plan,
    /// A map of 10,000 sounds that are in the cache
    Map,
}

pub fn run(parts: &[Part]) -> Result<()> {
    let (release, mut checks) = (project::build_release()?, Checks::default());
    for part in if parts.is_empty() { clap::ValueEnum::value_variants() } else { parts } {
        match part {
            Part::Models => files::models(&release.command, &mut checks),
            Part::Package => files::package(&mut checks),
            Part::Stages => files::stages(&release.command, &mut checks),
            Part::Descriptors => files::descriptors(&release.command, &mut checks),
            Part::Folder => files::folder(&release.command, &mut checks),
            Part::Library => library::thousand(&release.command, &mut checks),
            Part::Long => files::long(&release.command, &mut checks),
            Part::Live => live::metering(&release.clap, &mut checks),
            Part::Shaping => live::shaping(&release.clap, &mut checks),
            Part::Chain => live::stages(&release.clap, &mut checks),
            Part::Odd => live::odd_input(&release.clap, &mut checks),
            #[cfg(target_os = "linux")]
            Part::Shares => live::shares(&release.clap, &mut checks),
            Part::Editor => editor::views(&mut checks),
            Part::Plan => plan::thirty_two_tracks(&mut checks),
            Part::Map => map::ten_thousand(&release.command, &mut checks),
            Part::Crowd => live::crowd(&release.clap, &mut checks),
        }?;
    }
    checks.finish()
}
