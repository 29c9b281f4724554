//! Views lay themselves out by cutting rectangles, so that they fill any window.

use egui::{Align2, Layout, Rect, Response, Role, Sense, Ui, UiBuilder, WidgetInfo, vec2};

use crate::editor::theme;

pub const GAP: f32 = 8.0;
const TITLE_HEIGHT: f32 = 24.0;

pub fn cut_top(area: &mut Rect, height: f32) -> Rect {
    let (top, rest) = area.split_top_bottom_at_y(area.top() + height);
    *area = rest;
    top
}

pub fn cut_bottom(area: &mut Rect, height: f32) -> Rect {
    let (rest, bottom) = area.split_top_bottom_at_y(area.bottom() - height);
    *area = rest;
    bottom
}

pub fn cut_left(area: &mut Rect, width: f32) -> Rect {
    let (left, rest) = area.split_left_right_at_x(area.left() + width);
    *area = rest;
    left
}

pub fn cut_right(area: &mut Rect, width: f32) -> Rect {
    let (rest, right) = area.split_left_right_at_x(area.right() - width);
    *area = rest;
    right
}

/// The left `share` of `area` and the rest, with a gap between them.
pub fn beside(area: Rect, share: f32) -> (Rect, Rect) {
    let x = area.left() + share * area.width();
    (area.with_max_x(x - GAP / 2.0), area.with_min_x(x + GAP / 2.0))
}

/// The top `share` of `area` and the rest, with a gap between them.
pub fn above(area: Rect, share: f32) -> (Rect, Rect) {
    let y = area.top() + share * area.height();
    (area.with_max_y(y - GAP / 2.0), area.with_min_y(y + GAP / 2.0))
}

pub fn rows(area: Rect, count: usize) -> impl Iterator<Item = Rect> {
    let size = vec2(area.width(), area.height() / count as f32);
    (0..count).map(move |row| Rect::from_min_size(area.min + vec2(0.0, row as f32 * size.y), size))
}

pub fn columns(area: Rect, count: usize) -> impl Iterator<Item = Rect> {
    let size = vec2(area.width() / count as f32, area.height());
    (0..count)
        .map(move |column| Rect::from_min_size(area.min + vec2(column as f32 * size.x, 0.0), size))
}

/// A titled panel: the room beside its title, and its body.
pub fn card(ui: &Ui, area: Rect, title: &str) -> (Rect, Rect) {
    ui.painter().rect_filled(area, 6, theme::CARD);
    let mut body = area.shrink2(vec2(12.0, 6.0));
    let heading = cut_top(&mut body, TITLE_HEIGHT);
    let title = ui.painter().text(
        heading.left_center(),
        Align2::LEFT_CENTER,
        title,
        theme::MEDIUM,
        theme::DIM,
    );
    (heading.with_min_x(title.right() + GAP), body)
}

/// Runs egui's own widgets inside `area`.
pub fn within<R>(
    ui: &mut Ui,
    area: Rect,
    layout: Layout,
    contents: impl FnOnce(&mut Ui) -> R,
) -> R {
    let place = (area.left() as i32, area.top() as i32);
    contents(&mut ui.new_child(UiBuilder::new().id_salt(place).max_rect(area).layout(layout)))
}

/// Gives a painted region a tooltip, and its `text` to screen readers.
pub fn describe(ui: &Ui, area: Rect, text: &str, tooltip: &str) -> Response {
    let response = ui.interact(
        area,
        ui.scope_id().with((area.left() as i32, area.top() as i32, tooltip)),
        Sense::click(),
    );
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, text));
    response.on_hover_text(tooltip)
}

/// Draws `contents` dimly if `is_dim`. They work all the same.
pub fn dimmed<R>(ui: &mut Ui, is_dim: bool, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let opacity = ui.opacity();
    ui.set_opacity(if is_dim { opacity.min(theme::FADED) } else { opacity });
    let result = contents(ui);
    ui.set_opacity(opacity);
    result
}

/// A knob with its name and value, in the middle of `cell`.
pub fn knob_area(cell: Rect) -> Rect {
    Rect::from_center_size(
        cell.center(),
        vec2(cell.width() - 4.0, cell.height().min(0.6 * cell.width() + 40.0)),
    )
}
