//! What happens to a path that was chosen in the browser.

use std::io;
use std::path::{Path, PathBuf};

use egui::Ui;

use super::browser::{Choice, Purpose};
use super::task::Task;
use super::{Scene, presets, reference};
use crate::analysis::{Measure, Moment};
use crate::io::preset::{Listed, Preset};
use crate::io::report::{self, FileReport, Report};
use crate::io::{atomic, stored};

pub fn show(ui: &Ui, scene: &mut Scene) {
    if let Some(Err(error)) = Task::poll(&mut scene.session.saving) {
        scene.notify(error);
    }
    let Some(mut browser) = scene.session.browser.take() else { return };
    match browser.show(ui) {
        Choice::Pending => scene.session.browser = Some(browser),
        Choice::Cancelled => {}
        Choice::Chosen(path) => act(scene, browser.purpose, path),
    }
}

fn act(scene: &mut Scene, purpose: Purpose, path: PathBuf) {
    if !purpose.is_for_presets() {
        scene.session.folder = path.parent().map(Into::into);
    }
    match purpose {
        Purpose::Reference => reference::start_learning(scene, path),
        Purpose::OpenPreset => presets::load(scene, &Listed::file(&path)),
        Purpose::RoomModel => scene.saved.room_model = Some(path.to_string_lossy().into()),
        Purpose::SavePreset => {
            let preset = Preset(scene.settings.clone());
            save(scene, path, move |path| stored::write(path, &preset));
        }
        Purpose::SaveProfile => {
            let profile = scene.saved.reference.as_deref().cloned().unwrap_or_default();
            save(scene, path, move |path| stored::write(path, &profile));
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
                integrated: scene.snapshot.integrated.clone(),
                timeline,
                ..FileReport::default()
            };
            let measures: Vec<Measure> = Measure::usual().collect();
            let report = Report {
                timeline: Some(measures.clone()),
                hits: None,
                measures,
                files: vec![file],
            };
            let write = move |out: io::BufWriter<&mut std::fs::File>| match purpose {
                Purpose::ExportCsv => report::csv::write(&report, out),
                _ => report::json::write(&report, out),
            };
            save(scene, path, move |path| {
                atomic::replace(path, |file| write(io::BufWriter::new(file)))
            });
        }
    }
}

fn save(
    scene: &mut Scene,
    path: PathBuf,
    write: impl FnOnce(&Path) -> io::Result<()> + Send + 'static,
) {
    scene.session.saving = Some(Task::spawn(move |_| {
        write(&path).map_err(|error| format!("{} was not saved: {error}", path.display()))
    }));
}
