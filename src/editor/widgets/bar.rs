//! A horizontal meter.

use egui::{Color32, Painter, Rect, Stroke, pos2, vec2};

use super::scale::Scale;
use crate::audessy::Entry;
use crate::editor::theme;

pub struct Bar<'a> {
    pub painter: &'a Painter,
    pub track: Rect,
    pub scale: Scale,
}

impl<'a> Bar<'a> {
    /// Draws the empty meter across the middle of `area`.
    pub fn new(painter: &'a Painter, area: Rect, scale: Scale) -> Self {
        let track = Rect::from_center_size(
            area.center(),
            vec2(area.width(), (0.36 * area.height()).clamp(5.0, 16.0)),
        );
        painter.rect_filled(track, 2, theme::TRACK);
        Self { painter, track, scale }
    }

    pub fn x(&self, value: f32) -> f32 {
        self.scale.x(value, self.track.x_range())
    }

    pub fn fill(&self, value: Option<f32>, colour: Color32) {
        if let Some(value) = value {
            self.painter.rect_filled(self.track.with_max_x(self.x(value)), 2, colour);
        }
    }

    /// The input, with the output under it if there is one.
    pub fn compare(&self, input: Option<f32>, output: Option<f32>) {
        let Some(output) = output else { return self.fill(input, theme::INPUT) };
        let (upper, lower) = self.track.split_top_bottom_at_fraction(0.5);
        Self { track: upper.with_max_y(upper.bottom() - 0.5), ..*self }.fill(input, theme::INPUT);
        Self { track: lower.with_min_y(lower.top() + 0.5), ..*self }
            .fill(Some(output), theme::OUTPUT);
    }

    /// The reference's range, as a bracket around the meter.
    pub fn reference(&self, range: Option<Entry>) {
        if let Some(range) = range {
            let across =
                Rect::from_x_y_ranges(self.x(range.low)..=self.x(range.high), self.track.y_range())
                    .expand2(vec2(1.5, 3.5));
            self.painter.rect_filled(across, 2, theme::REFERENCE.gamma_multiply(0.6));
        }
    }

    pub fn notch(&self, value: Option<f32>, colour: Color32) {
        if let Some(x) = value.map(|value| self.x(value)) {
            self.painter.line_segment(
                [pos2(x, self.track.top() - 3.0), pos2(x, self.track.bottom() + 3.0)],
                Stroke::new(2.0, colour),
            );
        }
    }
}
