//! A set value as a line across a plot, which can be dragged. In Follow and Per Hit it is the threshold.

use egui::{Align2, CursorIcon, Rect, Sense, Shape, Stroke, Ui, WidgetInfo, pos2, vec2};

use super::scale::Scale;
use super::{control, target};
use crate::analysis::Measure;
use crate::audessy::{Control, Direction, Timing};
use crate::editor::{Scene, theme, wording};

/// The line can be taken hold of this far from it.
const REACH: f32 = 6.0;

/// Where the line is, if there is one.
pub fn value(scene: &Scene, measure: Measure) -> Option<f32> {
    let parameters = &scene.parameters.targets[measure.target_index()?];
    // There it is offered before there is a target, since dragging it is the way to make one.
    let is_shown = match parameters.control.value() {
        Control::Set => true,
        Control::Free => scene.settings.timing != Timing::Steady,
        _ => false,
    };
    (is_shown && scene.is_shaping()).then(|| parameters.value.value())
}

pub fn show(ui: &Ui, plot: Rect, scale: Scale, scene: &mut Scene, measure: Measure) {
    let Some((index, value)) = measure.target_index().zip(value(scene, measure)) else { return };
    let parameters = &scene.parameters.targets[index];
    let is_set = parameters.control.value() == Control::Set;
    let y = scale.y(value, plot.y_range());
    let area = Rect::from_x_y_ranges(plot.x_range(), y - REACH..=y + REACH);
    let response = ui.interact(area, ui.scope_id().with(("threshold", measure)), Sense::drag());
    response.widget_info(|| {
        WidgetInfo::slider(true, value.into(), format!("{} threshold", wording::name(measure)))
    });
    let response = response.on_hover_cursor(CursorIcon::ResizeVertical);
    response.context_menu(|ui| control::reset_entry(ui, &parameters.control, scene.edits));
    let dragged = -response.drag_delta().y / plot.height();
    if let Some(place) = control::moved(ui, &response, 0, scale.share(value), dragged) {
        target::aim(scene, parameters, None, scale.value(place));
    }

    let colour = if is_set { theme::TARGET } else { theme::DIM };
    let ends = [pos2(plot.left(), y), pos2(plot.right(), y)];
    ui.painter().extend(Shape::dashed_line(&ends, Stroke::new(1.2, colour), 6.0, 4.0));
    let action = match scene.settings.direction {
        _ if !is_set => "Drag to set",
        Direction::Down => "Down to",
        Direction::Up => "Up to",
        _ => "Toward",
    };
    let text = format!("{action} {}", wording::value(measure, value));
    // Hits gather at the line, so the label covers them.
    let label = ui.painter().layout_no_wrap(text, theme::SMALL, colour);
    let place = Align2::LEFT_BOTTOM.anchor_size(ends[0] + vec2(4.0, -2.0), label.size());
    ui.painter().rect_filled(place.expand2(vec2(3.0, 1.0)), 3, theme::CARD);
    ui.painter().galley(place.min, label, colour);
}
