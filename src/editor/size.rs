//! The window's sizes and zoom. Sizes here are in points, which zoom makes larger on the screen.

use egui::emath::TSTransform;
use egui::{Rect, Ui, UiBuilder, Vec2, ViewportCommand, vec2};

use super::Scene;
use crate::parameters::state::ZOOM;

/// Under this, the compact layout is shown.
pub const SMALLEST_FULL: Vec2 = vec2(720.0, 520.0);
pub const COMPACT: Vec2 = vec2(300.0, 280.0);
pub const LARGEST: Vec2 = vec2(3840.0, 2400.0);
const ZOOMS: [f32; 6] = [*ZOOM.start(), 1.0, 1.25, 1.5, 1.75, *ZOOM.end()];

pub fn is_compact(size: Vec2) -> bool {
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

pub fn expand(ui: &Ui, scene: &Scene) {
    ui.send_viewport_cmd(ViewportCommand::InnerSize(
        Vec2::from(scene.saved.full_size).clamp(SMALLEST_FULL, LARGEST),
    ));
}

pub fn menu(ui: &mut Ui, scene: &mut Scene) {
    if ui.button("Compact layout").clicked() {
        scene.saved.full_size = ui.ctx().content_rect().size().into();
        ui.send_viewport_cmd(ViewportCommand::InnerSize(COMPACT / scene.saved.zoom.min(1.0)));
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
