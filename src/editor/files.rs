//! What happens to a path that was chosen in the browser.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::Ui;

use super::browser::{Choice, Purpose};
use super::session::Saving;
use super::task::Task;
use super::{Scene, presets, reference};
use crate::analysis::{Measure, Moment};
use crate::io::preset::{Listed, Preset};
use crate::io::report::{self, FileReport, Report};
use crate::io::{atomic, stored};
use crate::parameters::state::LoadedPreset;

pub fn show(ui: &Ui, scene: &mut Scene) {
    match Task::poll(&mut scene.session.saving) {
        Some(Ok(Saving { path, preset })) => {
            scene.kept.notices.confirm(format!("Saved {}", path.display()));
            scene.saved.preset = preset.map(Arc::new).or(scene.saved.preset.take());
        }
        Some(Err(error)) => scene.notify(error),
        None => {}
    }
    let Some(mut browser) = scene.session.browser.take() else { return };
    match browser.show(ui) {
        Choice::Pending => scene.session.browser = Some(browser),
        Choice::Cancelled => {}
        Choice::Chosen(path) => act(scene, browser.purpose, path),
    }
}

fn act(scene: &mut Scene, purpose: Purpose, path: PathBuf) {
    scene.kept.folders.note(purpose, &path);
    match purpose {
        Purpose::Reference => reference::start_learning(scene, path),
        Purpose::OpenPreset => _ = presets::load(scene, &Listed::file(&path)),
        Purpose::OpenAudio => {
            scene.kept.standalone.iter_mut().zip([path]).for_each(|(app, path)| app.open(path))
        }
        Purpose::ExportAudio => {
            scene.kept.standalone.iter_mut().zip([path]).for_each(|(app, path)| app.export(path))
        }
        Purpose::RoomModel => scene.saved.room_model = Some(path.to_string_lossy().into()),
        Purpose::SavePreset => {
            let preset = Preset(scene.settings.clone());
            let mut values = scene.edits.values();
            let stored = scene.parameters.values_for(&preset.0);
            values.retain(|id, _| stored.contains_key(id));
            let loaded = LoadedPreset { name: Listed::file(&path).name, is_own: true, values };
            save(scene, path, Some(loaded), move |path| stored::write(path, &preset));
        }
        Purpose::SaveProfile => {
            let mut profile = scene.saved.reference.as_deref().cloned().unwrap_or_default();
            // The path means nothing to whoever is given the file.
            profile.file = None;
            save(scene, path, None, move |path| stored::write(path, &profile));
        }
        Purpose::ExportCsv | Purpose::ExportJson => {
            let timeline = scene
                .shared
                .history()
                .moments(f64::MIN..=f64::MAX)
                .map(|(time, reading)| Moment { time, reading: reading.clone() })
                .collect();
            let file = FileReport {
                file: "live".into(),
                integrated: scene.snapshot.input.integrated.clone(),
                timeline,
                ..FileReport::default()
            };
            let measures: Vec<Measure> = Measure::usual().collect();
            let report = Report {
                timeline: Some(measures.clone()),
                measures,
                files: vec![file],
                ..Report::default()
            };
            let write = move |out: io::BufWriter<&mut std::fs::File>| match purpose {
                Purpose::ExportCsv => report::csv::write(&report, out),
                _ => report::json::write(&report, out),
            };
            save(scene, path, None, move |path| {
                atomic::replace(path, |file| write(io::BufWriter::new(file)))
            });
        }
    }
}

fn save(
    scene: &mut Scene,
    path: PathBuf,
    preset: Option<LoadedPreset>,
    write: impl FnOnce(&Path) -> io::Result<()> + Send + 'static,
) {
    scene.session.saving = Some(Task::spawn(move |_| {
        write(&path).map_err(|error| format!("{} was not saved: {error}", path.display()))?;
        Ok(Saving { path, preset })
    }));
}
