//! The editor, in egui.

mod advice;
mod app;
mod browser;
mod edits;
mod files;
mod footer;
mod header;
mod headless;
mod help;
mod ignored;
mod keys;
mod listening;
mod notices;
mod opened;
mod others;
mod presets;
mod reference;
mod remixing;
mod scene;
mod session;
mod size;
pub mod standalone;
mod surface;
mod task;
mod theme;
mod undo;
mod views;
mod visit;
mod widgets;
mod window;
mod wording;

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use egui::Ui;
pub use headless::play_with_editor;
pub use opened::{Opened, Source};
pub use window::Window;

use crate::engine::{Heard, Waker, lock};
use crate::parameters::Parameters;
use crate::parameters::state::{Saved, View};
use edits::Edits;
use scene::Scene;
use session::{Lasting, Session};
use visit::Visit;
use widgets::layout::{GAP, cut_bottom, cut_top};

const MOVING_INTERVAL: Duration = Duration::from_millis(33);
/// The worker asks for a frame when sound starts, so this is only to notice that it has stalled.
const STILL_INTERVAL: Duration = Duration::from_secs(2);

pub struct Editor {
    edits: Edits,
    parameters: Arc<Parameters>,
    kept: Arc<Mutex<Lasting>>,
    session: Session,
    wake: Waker,
    /// As the last frame left it.
    last: Option<Saved>,
    visit: Option<Visit>,
}

impl Editor {
    /// `wake` is called from any thread, and should bring on a frame.
    fn new(parameters: Arc<Parameters>, kept: Arc<Mutex<Lasting>>, wake: Waker) -> Self {
        let edits = Edits::new(parameters.clone());
        Self { edits, parameters, kept, session: Session::default(), wake, last: None, visit: None }
    }

    /// While it cannot be seen, it costs what a closed one does.
    fn sleep(&mut self) {
        self.end_visit();
        let monitor = &self.parameters.store.shared.monitor;
        monitor.hear(Heard::Track);
        monitor.is_armed.store(false, Ordering::Relaxed);
        self.session.listening = Default::default();
        lock(&self.kept).undo.end_step(&mut self.edits);
        self.parameters.store.shared.watch(None);
        self.parameters.solo(None);
        self.session.track_list = None;
        self.session.comparing = None;
    }

    fn end_visit(&mut self) {
        self.visit.take().into_iter().for_each(|visit| visit.end(self));
    }

    fn show(&mut self, ui: &mut Ui) {
        keys::leave_to_host(ui);
        if let Some((name, parameters)) = self.session.invited.take() {
            self.visit = Some(Visit::new(name, parameters, self.wake.clone()));
        }
        match self
            .visit
            .as_mut()
            .filter(|_| !size::is_small(ui.max_rect().size()))
            .map(|visit| visit.show(ui))
        {
            Some(true) => {}
            Some(false) => self.end_visit(),
            None => {
                self.end_visit();
                self.show_own(ui);
            }
        }
    }

    fn show_own(&mut self, ui: &mut Ui) {
        let (store, mut kept) = (&self.parameters.store, lock(&self.kept));
        store.shared.watch(Some(self.wake.clone()));
        let (revision, loads, before) = (store.revision(), store.loads(), store.saved());
        // A capture ends on the worker, and can be undone too.
        self.last.take().inspect(|last| kept.undo.note_saved(last, &before));
        kept.undo.note_loads(loads);
        kept.ignored.notice(&self.parameters, loads);
        let mut scene = Scene {
            parameters: &self.parameters,
            shared: &store.shared,
            edits: &mut self.edits,
            kept: &mut kept,
            session: &mut self.session,
            snapshot: store.shared.snapshot(),
            settings: self.parameters.shaper_settings(),
            learnt: store.shared.memory.latest().learnt.of(self.parameters.channels.value()),
            saved: before.clone(),
            shows_costly: before.history.is_costly(),
            soloed: None,
            travel: None,
        };
        if let Some(guest) = &scene.session.guest {
            (scene.saved.view, scene.saved.is_compact) = (guest.view, false);
        }
        reference::update(&mut scene);
        listening::update(&mut scene);
        size::shrink_to_fit(ui, |ui| lay_out(ui, &mut scene));
        files::show(ui, &mut scene);
        help::show(ui, &mut scene);
        self.parameters.solo(scene.soloed);
        store.shared.wants_costly.store(scene.shows_costly, Ordering::Relaxed);
        ui.ctx().request_repaint_after(if scene.is_moving() {
            MOVING_INTERVAL
        } else {
            STILL_INTERVAL
        });

        let Scene { mut saved, travel, .. } = scene;
        if let Some(guest) = &mut self.session.guest {
            guest.view = std::mem::replace(&mut saved.view, before.view);
            saved.is_compact = before.is_compact;
        }
        kept.undo.note_saved(&before, &saved);
        if !ui.input(|input| input.pointer.any_down() || input.is_scrolling()) {
            kept.undo.end_step(&mut self.edits);
        }
        if let Some(travel) = travel {
            kept.undo.travel(travel, &mut self.edits, &mut saved, &store.shared);
        }
        let is_unsaved = kept.undo.take_is_unsaved() || !saved.has_options_of(&before);
        kept.ignored.take_in(&self.parameters);
        drop(kept);
        if saved != before {
            store.replace_revision(revision, saved.clone());
            ui.ctx().request_repaint();
        }
        self.last = Some(saved);
        if is_unsaved {
            self.parameters.outbox.mark_unsaved();
        }
    }
}

fn lay_out(ui: &mut Ui, scene: &mut Scene) {
    let mut area = ui.max_rect();
    ui.painter().rect_filled(area, 0, theme::BACKGROUND);
    size::carry_on_expanding(ui, scene);
    if scene.kept.standalone.is_some() && area.width() > size::SMALLEST_FULL.x - 2.0 {
        standalone::show(ui, cut_top(&mut area, standalone::HEIGHT), scene);
    }
    let is_compact = scene.saved.is_compact || size::is_small(area.size());
    scene.session.track_list.take_if(|_| is_compact || scene.saved.view != View::Tracks);
    scene.session.comparing.take_if(|_| scene.session.track_list.is_none());
    if is_compact {
        return views::compact::show(ui, area, scene);
    }
    header::show(ui, cut_top(&mut area, header::HEIGHT), scene);
    if scene.session.guest.is_some() && scene.saved.view == View::Tracks {
        return;
    }
    footer::show(ui, cut_bottom(&mut area, footer::HEIGHT), scene);
    let area = notices::show(ui, area.shrink2(egui::vec2(GAP, 0.0)), scene);
    views::show(ui, area, scene);
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.sleep();
    }
}

#[cfg(test)]
mod tests;
