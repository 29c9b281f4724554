//! Controls for parameters. All of them drag, drag finely with Shift, follow the wheel, go back to
//! their default on a double-click, take a typed value, and have a menu on the right button.

use std::f32::consts::PI;

use egui::{
    Align2, Color32, Id, PointerButton, Rect, Response, RichText, Sense, Shape, Stroke, Ui, Vec2,
    WidgetInfo, vec2,
};
use nice_plug::prelude::{BoolParam, Enum, EnumParam, FloatParam, Param};

use super::field::Field;
use super::layout::{cut_bottom, cut_top, describe, dimmed};
use crate::editor::edits::Edits;
use crate::editor::theme;
use crate::editor::wording::caption;

/// Holding Shift slows a drag or the wheel by this factor.
const FINE: f32 = 0.1;
/// The distance over which a knob turns from end to end.
const KNOB_TRAVEL: f32 = 200.0;
/// And the same for the wheel.
const WHEEL_TRAVEL: f32 = 2000.0;
pub const HINT: &str =
    "Drag or scroll, with Shift for fine steps. Double-click to reset. Right-click for more.";

/// The new place, from 0 to 1, of a control that is at `place` and has been dragged by `dragged` of
/// its length in this frame, or scrolled.
pub fn moved(ui: &Ui, response: &Response, axis: usize, place: f32, dragged: f32) -> Option<f32> {
    let (wheel, is_fine) = ui.input(|input| {
        (input.smooth_scroll_delta.x + input.smooth_scroll_delta.y, input.modifiers.shift)
    });
    let scrolled = if response.hovered() { wheel / WHEEL_TRAVEL } else { 0.0 };
    let is_moving = response.dragged_by(PointerButton::Primary) || scrolled != 0.0;
    // The host takes a while to apply a change, so a movement keeps its own count.
    ui.data_mut(|data| {
        let id = response.id.with(axis);
        let from =
            data.remove_temp::<f32>(id).filter(|_| !response.drag_started()).unwrap_or(place);
        let to = (from + (dragged + scrolled) * if is_fine { FINE } else { 1.0 }).clamp(0.0, 1.0);
        is_moving.then(|| *data.get_temp_mut_or(id, to))
    })
}

/// A region that drags `parameter`. `travel` is the movement that takes it from end to end.
pub fn draggable(
    ui: &Ui,
    area: Rect,
    parameter: &FloatParam,
    travel: Vec2,
    edits: &mut Edits,
) -> Response {
    let mut response =
        ui.interact(area, ui.scope_id().with(("drag", parameter.name())), Sense::click_and_drag());
    response.widget_info(|| {
        WidgetInfo::slider(true, parameter.value().into(), caption(parameter.name()))
    });
    let dragged = response.drag_delta().dot(travel) / travel.length_sq();
    if response.double_clicked() {
        edits.set_normalized(parameter, parameter.default_normalized_value());
    } else if let Some(place) =
        moved(ui, &response, 0, parameter.unmodulated_normalized_value(), dragged)
    {
        response.mark_changed();
        edits.set_normalized(parameter, place);
    }
    number_menu(&response, parameter, edits);
    response
}

/// A window may show the same parameter of several instances.
pub fn field_id(parameter: &FloatParam) -> Id {
    Id::unique(("field", std::ptr::from_ref(parameter).addr()))
}

/// Opens the [`field`] of `parameter` in the next frame.
pub fn ask_to_type(ui: &Ui, parameter: &FloatParam) {
    super::field::open(ui, field_id(parameter));
}

/// The heading of a parameter's menu, and its way back to the default.
pub fn reset_entry<P: Param>(ui: &mut Ui, parameter: &P, edits: &mut Edits) {
    ui.label(RichText::new(parameter.name()).font(theme::SMALL).color(theme::DIM));
    let default = parameter.default_normalized_value();
    if ui
        .button(format!("Reset to {}", parameter.normalized_value_to_string(default, true)))
        .clicked()
    {
        edits.set_normalized(parameter, default);
    }
}

pub fn number_menu(response: &Response, parameter: &FloatParam, edits: &mut Edits) {
    response.context_menu(|ui| {
        reset_entry(ui, parameter, edits);
        if ui.button("Type a value…").clicked() {
            ask_to_type(ui, parameter);
        }
    });
}

/// The value as text, which a click opens for typing. Says whether one was typed.
pub fn field(
    ui: &mut Ui,
    area: Rect,
    parameter: &FloatParam,
    text: String,
    colour: Color32,
    edits: &mut Edits,
) -> bool {
    field_with_id(ui, (area, field_id(parameter)), parameter, text, colour, edits)
}

/// The same, for a parameter that has another field in sight.
pub fn field_with_id(
    ui: &mut Ui,
    (area, id): (Rect, Id),
    parameter: &FloatParam,
    text: String,
    colour: Color32,
    edits: &mut Edits,
) -> bool {
    let field = Field { id, name: caption(parameter.name()), text, colour };
    let (response, typed) = field.show(ui, area);
    response.inspect(|response| number_menu(response, parameter, edits));
    let value = typed.and_then(|text| parameter.string_to_normalized_value(&text));
    value.inspect(|&value| edits.set_normalized(parameter, value)).is_some()
}

/// `why_idle` says why it has no effect now, if that is so.
pub fn knob(
    ui: &mut Ui,
    area: Rect,
    parameter: &FloatParam,
    meaning: &str,
    why_idle: Option<&str>,
    edits: &mut Edits,
) {
    why_idle.inspect(|why| {
        _ = describe(ui, area, &format!("{} has no effect", caption(parameter.name())), why)
    });
    let meaning = why_idle.map_or(meaning.into(), |why| format!("{why}\n{meaning}"));
    dimmed(ui, why_idle.is_some(), |ui| draw_knob(ui, area, parameter, &meaning, edits));
}

fn draw_knob(
    ui: &mut Ui,
    mut area: Rect,
    parameter: &FloatParam,
    meaning: &str,
    edits: &mut Edits,
) {
    ui.painter().text(
        cut_top(&mut area, 16.0).center(),
        Align2::CENTER_CENTER,
        caption(parameter.name()),
        theme::SMALL,
        theme::DIM,
    );
    field(ui, cut_bottom(&mut area, 20.0), parameter, parameter.to_string(), theme::TEXT, edits);
    let response = draggable(ui, area, parameter, vec2(0.0, -KNOB_TRAVEL), edits)
        .on_hover_text(format!("{meaning}\n{HINT}"));

    let (centre, radius) = (area.center() + vec2(0.0, 2.0), area.size().min_elem() / 2.0 - 2.0);
    let at = |place: f32, radius: f32| centre + radius * Vec2::angled(PI * (0.75 + 1.5 * place));
    let arc = |from: f32, to: f32, colour| {
        Shape::line(
            (0..=32u8)
                .map(|step| at(from + (to - from) * f32::from(step) / 32.0, radius))
                .collect(),
            Stroke::new(3.5, colour),
        )
    };
    let (place, colour) = (
        parameter.modulated_normalized_value(),
        if response.hovered() || response.dragged() { theme::TEXT } else { theme::DIM },
    );
    let pointer = Shape::line_segment(
        [at(place, 0.3 * radius), at(place, radius)],
        Stroke::new(2.0, theme::TEXT),
    );
    ui.painter().extend([
        arc(0.0, 1.0, theme::TRACK),
        arc(parameter.preview_normalized(0.0), place, colour),
        pointer,
    ]);
}

/// Says whether it was clicked.
pub fn toggle(ui: &mut Ui, parameter: &BoolParam, meaning: &str, edits: &mut Edits) -> bool {
    let mut is_on = parameter.value();
    let response = ui.checkbox(&mut is_on, parameter.name()).on_hover_text(meaning);
    if response.changed() {
        edits.set(parameter, is_on);
    }
    response.context_menu(|ui| reset_entry(ui, parameter, edits));
    response.changed()
}

/// The choices that have `meanings`, side by side in a well. Says whether one was clicked.
pub fn choice<T: Enum + PartialEq + 'static>(
    ui: &mut Ui,
    parameter: &EnumParam<T>,
    meanings: &[&str],
    edits: &mut Edits,
) -> bool {
    choice_dimming(ui, parameter, meanings, None, edits)
}

/// The same, with one choice that has no effect now.
pub fn choice_dimming<T: Enum + PartialEq + 'static>(
    ui: &mut Ui,
    parameter: &EnumParam<T>,
    meanings: &[&str],
    idle: Option<T>,
    edits: &mut Edits,
) -> bool {
    let idle = idle.map(T::to_index);
    let mut order: Vec<usize> = (0..meanings.len()).collect();
    if ui.layout().prefer_right_to_left() {
        order.reverse();
    }
    let well = egui::Frame::new().fill(theme::WELL).corner_radius(4).show(ui, |ui| {
        ui.set_max_height(24.0);
        ui.spacing_mut().item_spacing.x = 0.0;
        let mut is_clicked = |index: &usize| {
            let (is_chosen, name) =
                (parameter.value().to_index() == *index, caption(T::variants()[*index]));
            let response =
                dimmed(ui, idle == Some(*index), |ui| ui.selectable_label(is_chosen, name));
            response.context_menu(|ui| reset_entry(ui, parameter, edits));
            response.on_hover_text(meanings[*index]).clicked()
        };
        order.into_iter().filter(&mut is_clicked).last()
    });
    well.inner.inspect(|&index| edits.set(parameter, T::from_index(index))).is_some()
}
