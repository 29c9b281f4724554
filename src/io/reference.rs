//! Learns a reference's profile from a recording or a folder of them, or reads one that was saved.

use std::error::Error;
use std::path::Path;

use super::analyze::analyze_open;
use super::guard::{about, refuse_to_overwrite};
use super::{AudioFile, ReadError, library, stored};
use crate::analysis::{Options, Reading, Summary};
use crate::audessy::{Passages, Profile, Tone};

fn survey(
    path: &Path,
    options: Options,
    progress: impl FnMut(f64) -> bool,
) -> Result<(Summary, Vec<Tone>), ReadError> {
    let file = AudioFile::open(path)?;
    let mut passages = Passages::new(file.sample_rate(), file.channels());
    let summary = analyze_open(file, options, progress, |block| passages.push(block))?;
    Ok((summary, passages.finish()))
}

pub fn save(profile: &Profile, reference: &Path, output: &Path) -> Result<(), Box<dyn Error>> {
    refuse_to_overwrite(output, [&reference.to_owned()])?;
    stored::write(output, profile).map_err(about(output))
}

/// `progress` gets the share that is done, and says whether to go on.
pub fn learn(
    path: &Path,
    mut progress: impl FnMut(f64) -> bool,
) -> Result<Profile, Box<dyn Error>> {
    if stored::is_json(path) {
        return Ok(stored::read(path)?);
    }
    let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    let mut passages = Vec::new();
    let profile = if path.is_dir() {
        // The range is that between the files. One that cannot be read does not spoil the rest.
        let files = library::audio_files_while(path, &mut || progress(0.0));
        let mut readings: Vec<Reading> = Vec::new();
        for (done, library::Entry { path: file, .. }) in files.iter().enumerate() {
            let mut overall = |share: f64| progress((done as f64 + share) / files.len() as f64);
            if !overall(0.0) {
                break;
            }
            if let Ok((summary, own)) = survey(file, Options::default(), overall) {
                // Each file counts alike.
                let whole = own.into_iter().fold(None, |all, one| Tone::pooled(all, Some(one)));
                passages.extend(whole.map(|tone| Tone { energy: 1.0, ..tone }));
                readings.push(summary.integrated);
            }
        }
        Profile::of(&name, &readings)
    } else {
        let summary;
        (summary, passages) = survey(path, Options::default().timeline(true), progress)?;
        let readings =
            summary.timeline.iter().map(|moment| &moment.reading).chain([&summary.integrated]);
        Profile::of(&name, readings).map(|profile| profile.centred_on(&summary.integrated))
    };
    Ok(profile.ok_or("there is no sound in it to learn from")?.with_passages(&passages))
}
