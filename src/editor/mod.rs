//! The editor, in egui.

mod advice;
mod browser;
mod edits;
mod files;
mod footer;
mod handle;
mod header;
mod help;
mod keys;
mod notices;
mod presets;
mod reference;
mod scene;
mod session;
mod size;
mod task;
mod theme;
mod undo;
mod views;
mod widgets;
mod window;

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use egui::Ui;
use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::PluginApi;
pub use window::Window;

use crate::engine::lock;
use crate::parameters::Parameters;
use crate::parameters::state::View;
use edits::Edits;
use scene::Scene;
use session::{Lasting, Session};
use widgets::layout::{GAP, cut_bottom, cut_top};

const MOVING_INTERVAL: Duration = Duration::from_millis(33);
/// The worker asks for a frame when sound starts, so this is only to notice that it has stalled.
const STILL_INTERVAL: Duration = Duration::from_secs(2);

type Callback = Arc<dyn Fn() + Send + Sync>;

struct Editor {
    /// First, so that it is dropped before the parameters that it points into.
    edits: Edits,
    parameters: Arc<Parameters>,
    kept: Arc<Mutex<Lasting>>,
    session: Session,
    has_sidechain: bool,
    mark_unsaved: Callback,
}

impl Editor {
    /// `wake` is called from the worker, and should bring on a frame.
    fn new(
        parameters: Arc<Parameters>,
        kept: Arc<Mutex<Lasting>>,
        host: GuiContext,
        mark_unsaved: Callback,
        wake: impl Fn() + Send + 'static,
    ) -> Self {
        parameters.store.shared.watch(Some(Box::new(wake)));
        Self {
            has_sidechain: host.plugin_api() == PluginApi::Clap,
            edits: Edits::new(host, &parameters),
            parameters,
            kept,
            session: Session::default(),
            mark_unsaved,
        }
    }

    fn show(&mut self, ui: &mut Ui) {
        keys::leave_to_host(ui);
        let (store, mut kept) = (&self.parameters.store, lock(&self.kept));
        kept.undo.note_loads(store.loads());
        let before = store.saved();
        let mut scene = Scene {
            parameters: &self.parameters,
            shared: &store.shared,
            edits: &mut self.edits,
            kept: &mut kept,
            session: &mut self.session,
            snapshot: store.shared.snapshot(),
            settings: self.parameters.shaper_settings(),
            learnt: store.shared.memory.latest().learnt,
            saved: before.clone(),
            has_sidechain: self.has_sidechain,
            shows_costly: before.history.is_costly(),
            travel: None,
        };
        reference::update(&mut scene);
        size::shrink_to_fit(ui, |ui| lay_out(ui, &mut scene));
        files::show(ui, &mut scene);
        help::show(ui, &mut scene);
        store.shared.wants_costly.store(scene.shows_costly, Ordering::Relaxed);
        ui.ctx().request_repaint_after(if scene.is_moving() {
            MOVING_INTERVAL
        } else {
            STILL_INTERVAL
        });

        let Scene { mut saved, travel, .. } = scene;
        kept.undo.note_saved(&before, &saved);
        if !ui.input(|input| input.pointer.any_down() || input.is_scrolling()) {
            kept.undo.end_step(&mut self.edits);
        }
        if let Some(travel) = travel {
            kept.undo.travel(travel, &mut self.edits, &mut saved, &store.shared);
        }
        let is_unsaved = kept.undo.take_is_unsaved() || !saved.has_options_of(&before);
        drop(kept);
        if saved != before {
            store.edit(|stored| *stored = saved);
            ui.ctx().request_repaint();
        }
        if is_unsaved {
            (self.mark_unsaved)();
        }
    }
}

fn lay_out(ui: &mut Ui, scene: &mut Scene) {
    let mut area = ui.max_rect();
    ui.painter().rect_filled(area, 0, theme::BACKGROUND);
    let is_compact = size::is_compact(area.size());
    scene.session.track_list.take_if(|_| is_compact || scene.saved.view != View::Tracks);
    if is_compact {
        return views::compact::show(ui, area, scene);
    }
    header::show(ui, cut_top(&mut area, header::HEIGHT), scene);
    footer::show(ui, cut_bottom(&mut area, footer::HEIGHT), scene);
    views::show(ui, area.shrink2(egui::vec2(GAP, 0.0)), scene);
    notices::show(ui, area, scene);
}

impl Drop for Editor {
    fn drop(&mut self) {
        lock(&self.kept).undo.end_step(&mut self.edits);
        self.parameters.store.shared.watch(None);
    }
}

#[cfg(test)]
mod tests;
