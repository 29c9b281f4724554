//! Ranges a scale to its data, so that a mix does not sit in a small patch of 0 to 100.

use egui::{Response, Ui};

use super::readout::glide;
use super::scale::Scale;
use crate::analysis::Measure;

/// As shares of the whole scale: the least that is shown before zooming, and the steps in which
/// the ends move, so that they mostly keep still.
const LEAST_SPAN: f32 = 0.2;
const ROUNDING_SHARE: f32 = 0.05;
/// Zoom counts doublings.
const ZOOMS: std::ops::RangeInclusive<f32> = -2.5..=3.0;
/// The wheel doubles the zoom in this distance.
const WHEEL_TRAVEL: f32 = 200.0;

#[derive(Clone, Copy)]
pub struct Fit {
    pub is_whole: bool,
    pub zoom: f32,
}

impl Fit {
    /// The scale of `measure` for `data`. If there is any, `marks` are kept in sight too. The scale
    /// keeps still while something is dragged on it.
    pub fn scale(
        self,
        ui: &Ui,
        key: &str,
        measure: Measure,
        data: impl IntoIterator<Item = f32>,
        marks: impl IntoIterator<Item = f32>,
    ) -> Scale {
        let (whole, mut data) = (Scale::of(measure), data.into_iter().peekable());
        let has_data = data.peek().is_some();
        let shares = data.chain(marks).map(|value| whole.share(value));
        let goal = if has_data { self.ends(shares) } else { [0.0, 1.0] };
        let ends =
            [0, 1].map(|end| glide(ui, (key, measure, end), Some(goal[end])).unwrap_or(goal[end]));
        let (id, is_dragging) =
            (ui.scope_id().with((key, measure)), ui.input(|input| input.pointer.primary_down()));
        let [low, high] = ui.data_mut(|data| {
            let shown = data.get_temp_mut_or(id, ends);
            *shown = if is_dragging { *shown } else { ends };
            *shown
        });
        whole.part(low, high)
    }

    fn ends(self, shares: impl Iterator<Item = f32>) -> [f32; 2] {
        let (low, high) =
            shares.fold((1f32, 0f32), |(low, high), share| (low.min(share), high.max(share)));
        let (low, high) = (
            (low / ROUNDING_SHARE - 0.3).floor() * ROUNDING_SHARE,
            (high / ROUNDING_SHARE + 0.3).ceil() * ROUNDING_SHARE,
        );
        let span = if self.is_whole { 1.0 } else { (high - low).max(LEAST_SPAN) };
        let span = (span / self.zoom.exp2()).min(1.0);
        let low = ((low + high - span) / 2.0).clamp(0.0, 1.0 - span);
        [low, low + span]
    }
}

pub fn zoom_by_wheel(ui: &Ui, area: &Response, zoom: &mut f32) {
    if area.hovered() {
        step(zoom, ui.input(|input| input.smooth_scroll_delta.y) / WHEEL_TRAVEL);
    }
}

fn step(zoom: &mut f32, by: f32) {
    *zoom = (*zoom + by).clamp(*ZOOMS.start(), *ZOOMS.end());
}

pub fn zoom_buttons(ui: &mut Ui, zoom: &mut f32) {
    for (name, by) in [("+", 0.5), ("−", -0.5)] {
        if ui.small_button(name).on_hover_text("Zoom. The wheel does it too.").clicked() {
            step(zoom, by);
        }
    }
}

/// Lit while the scale is ranged to the data.
pub fn button(ui: &mut Ui, is_whole: &mut bool, zoom: &mut f32) {
    let is_fitted = !*is_whole && *zoom == 0.0;
    let button =
        ui.add(egui::Button::selectable(is_fitted, "Fit").small().frame_when_inactive(true));
    if button.on_hover_text("Range the scale to the readings, or show all of it.").clicked() {
        (*is_whole, *zoom) = (is_fitted, 0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mix_fills_the_scale_and_zoom_stays_inside_the_whole() {
        let ends = |is_whole, zoom| {
            Fit { is_whole, zoom }.ends([0.55, 0.64].into_iter()).map(|end| (100.0 * end).round())
        };
        assert_eq!(ends(false, 0.0), [50.0, 70.0]);
        assert_eq!(ends(false, 1.0), [55.0, 65.0]);
        assert_eq!([ends(true, 0.0), ends(false, -2.5)], [[0.0, 100.0]; 2]);
    }
}
