//! Learns a reference's profile from a recording or a folder of them, or reads one that was saved.

use std::error::Error;
use std::path::Path;

use super::{analyze_with_progress, library, stored};
use crate::analysis::display_spectrum::MeanSpectrum;
use crate::analysis::{Options, Reading};
use crate::audessy::Profile;

/// `progress` gets the share that is done, and says whether to go on.
pub fn learn(
    path: &Path,
    mut progress: impl FnMut(f64) -> bool,
) -> Result<Profile, Box<dyn Error>> {
    if stored::is_json(path) {
        return Ok(stored::read(path)?);
    }
    let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    let mut spectrum = MeanSpectrum::default();
    let profile = if path.is_dir() {
        // The range is that between the files. One that cannot be read does not spoil the rest.
        let files = library::audio_files_while(path, &mut || progress(0.0));
        let mut readings: Vec<Reading> = Vec::new();
        for (done, library::Entry { path: file, .. }) in files.iter().enumerate() {
            let mut overall = |share: f64| progress((done as f64 + share) / files.len() as f64);
            if !overall(0.0) {
                break;
            }
            if let Ok(summary) = analyze_with_progress(file, Options::default().spectrum(), overall)
            {
                spectrum.add(&summary.spectrum_db);
                readings.push(summary.integrated);
            }
        }
        Profile::of(&name, &readings)
    } else {
        let summary =
            analyze_with_progress(path, Options::default().timeline(true).spectrum(), progress)?;
        spectrum.add(&summary.spectrum_db);
        let readings =
            summary.timeline.iter().map(|moment| &moment.reading).chain([&summary.integrated]);
        Profile::of(&name, readings).map(|profile| profile.centred_on(&summary.integrated))
    };
    Ok(profile.ok_or("there is no sound in it to learn from")?.with_spectrum(&spectrum))
}
