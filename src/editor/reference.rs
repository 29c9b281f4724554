//! Learning a reference from files.

use std::path::PathBuf;
use std::sync::Arc;

use super::Scene;
use super::task::Task;
use crate::io::reference::learn;
use crate::io::stored;
use crate::parameters::Matching;

pub fn start_learning(scene: &mut Scene, path: PathBuf) {
    scene.session.learning = Some(Task::spawn(move |progress| {
        let mut profile = learn(&path, |share| progress.report(share))
            .map_err(|error| format!("{}: {error}", path.display()))?;
        let is_recording = path.is_file() && !stored::is_json(&path);
        profile.file = is_recording
            .then(|| std::path::absolute(&path).unwrap_or(path).to_string_lossy().into());
        Ok(profile)
    }));
}

/// Carries learning on, whichever view is shown.
pub fn update(scene: &mut Scene) {
    scene.saved.has_matched |= scene.parameters.matching.value() != Matching::Off;
    match Task::poll(&mut scene.session.learning) {
        Some(Ok(profile)) => scene.saved.reference = Some(Arc::new(profile)),
        Some(Err(error)) => scene.notify(error),
        None => {}
    }
}
