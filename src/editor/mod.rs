//! The editor, in egui.

mod browser;
mod edits;
mod files;
mod footer;
mod header;
mod presets;
mod reference;
mod scene;
mod size;
mod task;
mod theme;
mod views;
mod widgets;
mod window;

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use egui::Ui;
use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::PluginApi;
pub use window::Window;

use crate::analysis::Measure;
use crate::plugin::params::Parameters;
use edits::Edits;
use scene::{Scene, Session};
use widgets::layout::{GAP, cut_bottom, cut_top};

/// Frames come at the first interval while something moves. Otherwise the worker asks for one when
/// sound starts, and the second is only to notice that it has stalled.
const FRAME_INTERVALS: (Duration, Duration) = (Duration::from_millis(33), Duration::from_secs(2));

struct Editor {
    /// First, so that it is dropped before the parameters that it points into.
    edits: Edits,
    parameters: Arc<Parameters>,
    session: Session,
    has_sidechain: bool,
}

impl Editor {
    /// `wake` is called from the worker, and should bring on a frame.
    fn new(
        parameters: Arc<Parameters>,
        host: GuiContext,
        wake: impl Fn() + Send + 'static,
    ) -> Self {
        parameters.store.shared.watch(Some(Box::new(wake)));
        Self {
            has_sidechain: host.plugin_api() == PluginApi::Clap,
            edits: Edits::new(host, &parameters),
            parameters,
            session: Session::default(),
        }
    }

    fn show(&mut self, ui: &mut Ui) {
        let store = &self.parameters.store;
        let before = store.saved();
        let mut scene = Scene {
            parameters: &self.parameters,
            shared: &store.shared,
            edits: &mut self.edits,
            session: &mut self.session,
            snapshot: store.shared.snapshot(),
            settings: self.parameters.shaper_settings(),
            saved: before.clone(),
            has_sidechain: self.has_sidechain,
            shows_costly: before.history.is_costly(),
            listed_presets: None,
        };
        reference::update(&mut scene);
        lay_out(ui, &mut scene);
        files::show(ui, &mut scene);

        store.shared.wants_costly.store(scene.shows_costly, Ordering::Relaxed);
        let is_moving =
            scene.snapshot.short_term.get(Measure::Hardness).is_some() || scene.session.is_busy();
        scene.session.presets = scene.listed_presets;
        if scene.saved != before {
            store.edit(|saved| *saved = scene.saved);
            ui.ctx().request_repaint();
        }
        if !ui.input(|input| {
            input.pointer.any_down() || input.smooth_scroll_delta != egui::Vec2::ZERO
        }) {
            self.edits.end_gestures();
        }
        ui.ctx().request_repaint_after(if is_moving {
            FRAME_INTERVALS.0
        } else {
            FRAME_INTERVALS.1
        });
    }
}

fn lay_out(ui: &mut Ui, scene: &mut Scene) {
    let mut area = ui.max_rect();
    ui.painter().rect_filled(area, 0, theme::BACKGROUND);
    if size::is_compact(area.size()) {
        return views::compact::show(ui, area, scene);
    }
    header::show(ui, cut_top(&mut area, header::HEIGHT), scene);
    footer::show(ui, cut_bottom(&mut area, footer::HEIGHT), scene);
    views::show(ui, area.shrink2(egui::vec2(GAP, 0.0)), scene);
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.parameters.store.shared.watch(None);
    }
}

#[cfg(test)]
mod tests;
