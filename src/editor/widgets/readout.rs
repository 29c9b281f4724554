//! Numbers that are calm enough to read.

use egui::{Align2, Color32, Rect, Ui, vec2};

use super::layout::describe;
use crate::editor::theme;

/// Meters close all but 1/e of the way to a new value in this many seconds.
const GLIDE_SECONDS: f32 = 0.25;
const STEADY_SECONDS: f64 = 0.4;
pub const NO_READING: &str = "–";

/// `value` with meter ballistics. `key` tells it from the others.
pub fn glide(ui: &Ui, key: impl egui::AsIdSalt, value: Option<f32>) -> Option<f32> {
    let id = ui.scope_id().with(key);
    let share = 1.0 - (-ui.input(|input| input.unstable_dt) / GLIDE_SECONDS).exp();
    ui.data_mut(|data| {
        let shown = data.get_temp_mut_or(id, value);
        *shown = value.map(|value| shown.map_or(value, |shown| shown + share * (value - shown)));
        *shown
    })
}

/// `value` as it was at the last of a few updates a second, so that its digits can be read.
pub fn steady<T: Clone + Send + Sync + 'static>(ui: &Ui, key: impl egui::AsIdSalt, value: T) -> T {
    let (id, tick) = (
        ui.scope_id().with(("steady", key)),
        (ui.input(|input| input.time) / STEADY_SECONDS) as u64,
    );
    ui.data_mut(|data| {
        let held = data.get_temp_mut_or(id, (tick, value.clone()));
        if held.0 != tick {
            *held = (tick, value);
        }
        held.1.clone()
    })
}

pub fn points(value: Option<f32>) -> String {
    value.map_or(NO_READING.into(), |value| format!("{}", value.round() as i32))
}

/// A value under its caption, in `area`. Gives the value's place, which has room for a mark before it.
pub fn captioned(
    ui: &Ui,
    area: Rect,
    caption: &str,
    value: &str,
    colour: Color32,
    tooltip: &str,
) -> Rect {
    let painter = ui.painter();
    painter.text(
        area.center() - vec2(0.0, 14.0),
        Align2::CENTER_CENTER,
        caption,
        theme::SMALL,
        theme::DIM,
    );
    let place = painter.text(
        area.center() + vec2(7.0, 7.0),
        Align2::CENTER_CENTER,
        value,
        theme::VALUE,
        colour,
    );
    describe(ui, area, &format!("{caption} {value}"), tooltip);
    place
}
