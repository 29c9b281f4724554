//! The editor, in egui.

mod header;
mod theme;
mod views;
mod widgets;
mod window;

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use egui::Ui;
pub use window::Window;

use crate::engine::{Shared, Snapshot};
use crate::plugin::params::Parameters;
use crate::plugin::state::Saved;
use widgets::layout::{GAP, cut_top};

/// Frames come at this interval while there is sound, and at the second otherwise.
const FRAME_INTERVALS: (Duration, Duration) =
    (Duration::from_millis(33), Duration::from_millis(250));

/// What every view draws from.
struct Scene<'a> {
    parameters: &'a Parameters,
    shared: &'a Shared,
    snapshot: Snapshot,
    /// Changes to this are stored at the end of the frame.
    saved: Saved,
    shows_costly: bool,
}

struct Editor {
    parameters: Arc<Parameters>,
    shared: Arc<Shared>,
}

impl Editor {
    fn new(parameters: Arc<Parameters>) -> Self {
        Self { shared: parameters.store.shared.clone(), parameters }
    }

    fn show(&mut self, ui: &mut Ui) {
        let before = self.parameters.store.saved();
        let mut scene = Scene {
            parameters: &self.parameters,
            shared: &self.shared,
            snapshot: self.shared.snapshot(),
            saved: before.clone(),
            shows_costly: before.history.is_costly(),
        };
        let mut area = ui.max_rect();
        ui.painter().rect_filled(area, 0, theme::BACKGROUND);
        header::show(ui, cut_top(&mut area, header::HEIGHT), &mut scene);
        views::show(
            ui,
            area.shrink2(egui::vec2(GAP, 0.0)).with_max_y(area.bottom() - GAP),
            &mut scene,
        );
        self.shared.wants_costly.store(scene.shows_costly, Ordering::Relaxed);
        if scene.saved != before {
            self.parameters.store.edit(|saved| *saved = scene.saved);
        }

        let has_sound = self.shared.input_peak.load(Ordering::Relaxed) > 0.0;
        ui.ctx().request_repaint_after(if has_sound {
            FRAME_INTERVALS.0
        } else {
            FRAME_INTERVALS.1
        });
    }
}
