//! The editor, in egui.

mod browser;
mod edits;
mod header;
mod reference;
mod scene;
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

use crate::plugin::params::Parameters;
use browser::{Choice, Purpose};
use edits::Edits;
use scene::{Scene, Session};
use widgets::layout::{GAP, cut_top};

/// Frames come at this interval while there is sound, and at the second otherwise.
const FRAME_INTERVALS: (Duration, Duration) =
    (Duration::from_millis(33), Duration::from_millis(250));

struct Editor {
    /// First, so that it is dropped before the parameters that it points into.
    edits: Edits,
    parameters: Arc<Parameters>,
    session: Session,
    has_sidechain: bool,
}

impl Editor {
    fn new(parameters: Arc<Parameters>, host: GuiContext) -> Self {
        parameters.store.shared.is_watched.store(true, Ordering::Relaxed);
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
        };
        reference::update(&mut scene);
        let mut area = ui.max_rect();
        ui.painter().rect_filled(area, 0, theme::BACKGROUND);
        header::show(ui, cut_top(&mut area, header::HEIGHT), &mut scene);
        views::show(
            ui,
            area.shrink2(egui::vec2(GAP, 0.0)).with_max_y(area.bottom() - GAP),
            &mut scene,
        );
        show_browser(ui, &mut scene);

        store.shared.wants_costly.store(scene.shows_costly, Ordering::Relaxed);
        if scene.saved != before {
            store.edit(|saved| *saved = scene.saved);
        }
        if !ui.input(|input| {
            input.pointer.any_down() || input.smooth_scroll_delta != egui::Vec2::ZERO
        }) {
            self.edits.end_gestures();
        }
        let has_sound = store.shared.input_peak.load(Ordering::Relaxed) > 0.0;
        ui.ctx().request_repaint_after(if has_sound {
            FRAME_INTERVALS.0
        } else {
            FRAME_INTERVALS.1
        });
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.parameters.store.shared.is_watched.store(false, Ordering::Relaxed);
    }
}

fn show_browser(ui: &Ui, scene: &mut Scene) {
    let Some(mut browser) = scene.session.browser.take() else { return };
    match browser.show(ui) {
        Choice::Pending => scene.session.browser = Some(browser),
        Choice::Cancelled => {}
        Choice::Chosen(path) => {
            scene.session.folder = path.parent().map(Into::into);
            match browser.purpose {
                Purpose::Reference => reference::start_learning(scene, path),
            }
        }
    }
}
