//! Maps values to places along an axis, and labels it.

use std::ops::RangeInclusive;

use egui::{Align2, Painter, Rangef, Rect, Stroke, pos2};

use crate::analysis::Measure;
use crate::editor::theme;

const MOST_TICKS: usize = 12;

#[derive(Clone, Copy)]
pub struct Scale {
    low: f32,
    high: f32,
    is_logarithmic: bool,
}

impl Scale {
    pub fn linear(range: RangeInclusive<f32>) -> Self {
        Self { low: *range.start(), high: *range.end(), is_logarithmic: false }
    }

    pub fn logarithmic(range: RangeInclusive<f32>) -> Self {
        Self { is_logarithmic: true, ..Self::linear(range) }
    }

    pub fn of(measure: Measure) -> Self {
        Self { is_logarithmic: measure.is_logarithmic(), ..Self::linear(measure.range()) }
    }

    /// From one share of it to another.
    pub fn part(self, low: f32, high: f32) -> Self {
        Self { low: self.value(low), high: self.value(high), ..self }
    }

    pub fn holds(self, value: f32) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// From 0 at the low end to 1 at the high end.
    pub fn share(self, value: f32) -> f32 {
        self.share_beyond(value).clamp(0.0, 1.0)
    }

    fn share_beyond(self, value: f32) -> f32 {
        if self.is_logarithmic {
            (value.max(f32::MIN_POSITIVE) / self.low).log(self.high / self.low)
        } else {
            (value - self.low) / (self.high - self.low)
        }
    }

    pub fn value(self, share: f32) -> f32 {
        if self.is_logarithmic {
            self.low * (self.high / self.low).powf(share)
        } else {
            self.low + share * (self.high - self.low)
        }
    }

    pub fn x(self, value: f32, across: Rangef) -> f32 {
        across.min + self.share(value) * across.span()
    }

    pub fn y(self, value: f32, down: Rangef) -> f32 {
        down.max - self.share(value) * down.span()
    }

    /// Like [`y`](Self::y), but it goes on past the ends, for a line that is clipped.
    pub fn y_beyond(self, value: f32, down: Rangef) -> f32 {
        down.max - self.share_beyond(value).clamp(-10.0, 10.0) * down.span()
    }

    /// No more than `most` round values.
    pub fn ticks(self, most: usize) -> Vec<f32> {
        let inside = |value: &f32| {
            (self.low - 1e-4 * self.low.abs()..=self.high + 1e-4 * self.high.abs()).contains(value)
        };
        let series = |leads: &'static [f32]| {
            (-8..6).flat_map(move |power| leads.iter().map(move |lead| lead * 10f32.powi(power)))
        };
        if self.is_logarithmic {
            let (fine, decades): (Vec<f32>, Vec<f32>) = (
                series(&[1.0, 2.0, 5.0]).filter(inside).collect(),
                series(&[1.0]).filter(inside).collect(),
            );
            return if fine.len() < 2 {
                Self::linear(self.low..=self.high).ticks(most)
            } else if fine.len() <= most {
                fine
            } else {
                decades.iter().copied().step_by(decades.len().div_ceil(most.max(1))).collect()
            };
        }
        let step = series(&[1.0, 2.0, 5.0])
            .find(|step| (self.high - self.low) / step < most.max(2) as f32 - 0.5)
            .unwrap_or(self.high);
        ((self.low / step) as i32..=(self.high / step).round() as i32)
            .map(|index| index as f32 * step)
            .filter(inside)
            .collect()
    }

    /// Lines across `plot`, with their values to its left.
    pub fn draw_rows(self, painter: &Painter, plot: Rect) {
        for value in self.ticks(((plot.height() / 22.0) as usize + 1).min(MOST_TICKS)) {
            let y = self.y(value, plot.y_range());
            painter.hline(plot.x_range(), y, Stroke::new(1.0, theme::TRACK));
            painter.text(
                pos2(plot.left() - 6.0, y),
                Align2::RIGHT_CENTER,
                tick_label(value),
                theme::SMALL,
                theme::DIM,
            );
        }
    }

    /// Lines down `plot`, with their values below it.
    pub fn draw_columns(self, painter: &Painter, plot: Rect) {
        for value in self.ticks(((plot.width() / 42.0) as usize + 1).min(MOST_TICKS)) {
            let x = self.x(value, plot.x_range());
            painter.vline(x, plot.y_range(), Stroke::new(1.0, theme::TRACK));
            painter.text(
                pos2(x, plot.bottom() + 3.0),
                Align2::CENTER_TOP,
                tick_label(value),
                theme::SMALL,
                theme::DIM,
            );
        }
    }
}

pub fn tick_label(value: f32) -> String {
    match value.abs() {
        0.0 => "0".into(),
        ..9e-7 => format!("{:.0}n", 1e9 * value),
        ..0.0009 => format!("{:.0}µ", 1e6 * value),
        ..1000.0 => format!("{}", (value * 1e4).round() / 1e4),
        _ => format!("{}k", value.round() / 1000.0),
    }
}

/// The part of `area` that is left for a plot, once its axes have their labels.
pub fn plot_area(area: Rect) -> Rect {
    Rect::from_min_max(area.min + egui::vec2(34.0, 6.0), area.max - egui::vec2(10.0, 18.0))
}
