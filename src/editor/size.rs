//! The window's sizes and zoom. Sizes here are in points, which zoom makes larger on the screen.

use egui::emath::TSTransform;
use egui::{Rect, Ui, UiBuilder, Vec2, ViewportCommand, vec2};

use super::Scene;
use crate::parameters::state::{Saved, ZOOM};

/// Under this, the compact layout is shown.
pub const SMALLEST_FULL: Vec2 = vec2(720.0, 520.0);
pub const COMPACT: Vec2 = vec2(300.0, 280.0);
pub const LARGEST: Vec2 = vec2(3840.0, 2400.0);
const ZOOMS: [f32; 6] = [*ZOOM.start(), 1.0, 1.25, 1.5, 1.75, *ZOOM.end()];

pub fn is_small(size: Vec2) -> bool {
    // A zoomed window is a whole number of pixels.
    size.x < SMALLEST_FULL.x - 2.0 || size.y < SMALLEST_FULL.y - 2.0
}

/// Whether there is room for more panels than usual.
pub fn is_large(area: Rect) -> bool {
    area.width() > 1280.0 && area.height() > 700.0
}

/// Some hosts make the window smaller than it asks. All in it is then drawn smaller.
pub fn shrink_to_fit(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    let area = ui.max_rect();
    let scale = (area.size() / COMPACT).min_elem().clamp(0.05, 1.0);
    let scale = if scale > 0.99 { 1.0 } else { scale };
    let transform = TSTransform::new((1.0 - scale) * area.min.to_vec2(), scale);
    ui.ctx().set_transform_layer(ui.layer_id(), transform);
    let area = Rect::from_min_size(area.min, area.size() / scale);
    let mut ui = ui.new_child(UiBuilder::new().id_salt("fitted").max_rect(area));
    ui.set_clip_rect(area);
    contents(&mut ui);
}

/// Pulling the window larger ends the compact layout.
pub fn note_window(saved: &mut Saved, window: [f32; 2]) {
    let has_grown = (Vec2::from(window) - Vec2::from(saved.window)).min_elem() > 0.0;
    saved.is_compact &= !has_grown || is_small(Vec2::from(window) / saved.zoom);
    saved.window = window;
}

/// Goes back to the size that the window had on the screen, with less zoom if that needs it.
pub fn expand(ui: &Ui, scene: &mut Scene) {
    let saved = &mut scene.saved;
    let pixels = Vec2::from(saved.full_size) * saved.full_zoom;
    let fits = |&zoom: &f32| zoom <= saved.zoom && !is_small(pixels / zoom);
    saved.zoom = ZOOMS.into_iter().rfind(fits).unwrap_or(saved.zoom.min(1.0));
    ui.ctx().set_zoom_factor(saved.zoom);
    (saved.is_compact, scene.session.is_expanding) = (false, true);
}

pub fn carry_on_expanding(ui: &Ui, scene: &mut Scene) {
    let Saved { zoom, full_size, full_zoom, .. } = scene.saved;
    if ui.ctx().zoom_factor() == zoom && std::mem::take(&mut scene.session.is_expanding) {
        let size = (Vec2::from(full_size) * full_zoom / zoom).max(SMALLEST_FULL).min(LARGEST);
        ui.send_viewport_cmd(ViewportCommand::InnerSize(size));
    }
}

pub fn menu(ui: &mut Ui, scene: &mut Scene) {
    if ui.button("Compact layout").clicked() {
        let saved = &mut scene.saved;
        (saved.full_size, saved.full_zoom) = (ui.ctx().content_rect().size().into(), saved.zoom);
        // A host may keep the window larger than it is asked to.
        saved.is_compact = true;
        ui.send_viewport_cmd(ViewportCommand::InnerSize(COMPACT / saved.zoom.min(1.0)));
    }
    ui.separator();
    for zoom in ZOOMS {
        if ui
            .radio_value(&mut scene.saved.zoom, zoom, format!("Zoom {:.0}%", 100.0 * zoom))
            .clicked()
        {
            ui.ctx().set_zoom_factor(zoom);
        }
    }
}
