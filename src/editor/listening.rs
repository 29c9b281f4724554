//! Listening to the reference. It lasts only while the window is open.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;

use super::Scene;
use super::task::Task;
use crate::analysis::Measure;
use crate::dsp::db_to_gain;
use crate::engine::{Heard, player};
use crate::parameters::state::View;

/// Stands in for the loudness of a track that has not played.
const UNHEARD_LUFS: f32 = -23.0;

#[derive(Default)]
pub struct Listening {
    /// The reference's file, as last seen.
    file: Option<String>,
    player: Option<Task<()>>,
    jump: Arc<AtomicF32>,
    /// The share of the file that has played, and whether the user has hold of it.
    place: f32,
    is_dragged: bool,
}

impl Listening {
    pub fn place(&self) -> f32 {
        self.place
    }

    /// The player jumps once a drag has ended.
    pub fn seek(&mut self, place: Option<f32>, is_dragged: bool) {
        self.place = place.unwrap_or(self.place);
        if (std::mem::replace(&mut self.is_dragged, is_dragged) || place.is_some()) && !is_dragged {
            self.jump.store(self.place, Relaxed);
        }
    }
}

pub fn can_hear(scene: &Scene, source: Heard) -> bool {
    match source {
        Heard::File => scene.session.listening.file.is_some(),
        Heard::Sidechain => scene.shared.monitor.has_sidechain.load(Relaxed),
        Heard::Track => true,
    }
}

fn has_moved(scene: &Scene, file: &str) -> bool {
    let has_moved = !Path::new(file).is_file();
    if has_moved {
        scene.notify(format!("{file} has moved, so it cannot be played. It can still be matched."));
    }
    has_moved
}

pub fn hear(scene: &mut Scene, source: Heard) {
    let file = scene.session.listening.file.clone().filter(|_| source == Heard::File);
    if file.as_ref().is_some_and(|file| has_moved(scene, file)) {
        return;
    }
    set_gain(scene);
    scene.shared.monitor.hear(source);
    // The host may have let the plugin sleep.
    scene.parameters.outbox.notify();
    let (listening, shared) = (&mut scene.session.listening, scene.parameters.store.shared.clone());
    let jump = listening.jump.clone();
    listening.player = None;
    jump.store(listening.place, Relaxed);
    listening.player = file.map(PathBuf::from).map(|path| {
        Task::spawn(move |progress| {
            player::play(&path, &shared.monitor, &jump, |share| progress.report(share))
                .map_err(|error| format!("{}: {error}", path.display()))
        })
    });
}

fn set_gain(scene: &Scene) {
    let own = scene.output().unwrap_or(&scene.snapshot.input);
    let own = own.integrated.get(Measure::Lufs).or(own.short_term.get(Measure::Lufs));
    let reference = scene.reference(Measure::Lufs).map_or(0.0, |entry| entry.value);
    scene
        .shared
        .monitor
        .file_gain
        .store(db_to_gain(own.unwrap_or(UNHEARD_LUFS) - reference), Relaxed);
}

/// Once a frame, whichever view is shown.
pub fn update(scene: &mut Scene) {
    let (monitor, is_shown) = (&scene.shared.monitor, scene.saved.view == View::Reference);
    monitor.is_armed.store(is_shown, Relaxed);
    let file = scene.saved.reference.as_ref().and_then(|profile| profile.file.clone());
    let has_failed = Task::poll(&mut scene.session.listening.player)
        .map(|result| result.map_err(|error| scene.notify(error)));
    let is_new = file != scene.session.listening.file;
    if has_failed.is_some() || is_new && scene.session.listening.player.is_some() {
        hear(scene, Heard::Track);
    }
    if is_new && is_shown {
        file.as_ref().inspect(|file| _ = has_moved(scene, file));
        scene.session.listening = Listening { file, ..Listening::default() };
    }
    let listening = &mut scene.session.listening;
    listening.player.take_if(|_| monitor.heard() != Heard::File);
    if let Some(player) = &listening.player {
        if !listening.is_dragged && listening.jump.load(Relaxed).is_nan() {
            listening.place = player.share();
        }
        set_gain(scene);
    }
}
