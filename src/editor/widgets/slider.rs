//! A horizontal slider for a plain number.

use egui::{Id, Rect, Response, Sense, Stroke, Ui, WidgetInfo, pos2};

use super::bar::Bar;
use super::control;
use super::scale::Scale;
use crate::editor::theme;

pub struct Slider<'a> {
    pub scale: Scale,
    pub value: f32,
    /// The value at which it does nothing, from which it is filled.
    pub rest: Option<f32>,
    /// It is unlike any other's.
    pub name: &'a str,
    pub meaning: &'a str,
}

impl Slider<'_> {
    /// Also gives the value that it has been moved to.
    pub fn show(self, ui: &Ui, area: Rect, id: Id) -> (Response, Option<f32>) {
        let Self { scale, value, rest, name, meaning } = self;
        let bar = Bar::new(ui.painter(), area, scale);
        let [from, to] = [rest.unwrap_or(value), value].map(|value| bar.x(value));
        let filled = Rect::from_two_pos(pos2(from, bar.track.top()), pos2(to, bar.track.bottom()));
        ui.painter().rect_filled(filled, 0, theme::TARGET.gamma_multiply(0.6));
        bar.notch(rest, theme::DIM);
        let (centre, radius) = (pos2(to, area.center().y), (0.04 * area.width()).clamp(6.0, 8.0));
        ui.painter().circle(centre, radius, theme::TARGET, Stroke::new(2.0, theme::CARD));

        let response = ui.interact(area.expand(4.0), id, Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::slider(true, value.into(), name));
        // A short one would be too coarse if it followed the pointer.
        let dragged = response.drag_delta().x / area.width().max(240.0);
        let moved = control::moved(ui, &response, 0, scale.share(value), dragged);
        let response = response.on_hover_text(format!("{meaning}\n{}", control::HINT));
        (response, moved.map(|place| scale.value(place)))
    }
}
