//! Says what the marks of a plot stand for.

use egui::{Align2, Color32, Painter, Pos2, Rect, Shape, Stroke, vec2};

use super::target;
use crate::editor::theme;

#[derive(Clone, Copy)]
pub enum Mark {
    Band,
    Line,
    Dashes,
    Dot,
    Ring,
    Notch,
    Pointer,
}

impl Mark {
    pub fn draw(self, painter: &Painter, at: Pos2, colour: Color32) {
        let ends = [at - vec2(6.0, 0.0), at + vec2(6.0, 0.0)];
        match self {
            Self::Band => {
                _ = painter.rect_filled(Rect::from_center_size(at, vec2(10.0, 7.0)), 1, colour)
            }
            Self::Line => _ = painter.line_segment(ends, (2.2, colour)),
            Self::Dashes => {
                painter.extend(Shape::dashed_line(&ends, Stroke::new(1.4, colour), 4.0, 3.0))
            }
            Self::Dot => _ = painter.circle_filled(at, 3.5, colour),
            Self::Ring => _ = painter.circle_stroke(at, 4.0, (1.6, colour)),
            Self::Notch => _ = painter.vline(at.x, at.y - 5.0..=at.y + 5.0, (2.5, colour)),
            Self::Pointer => _ = painter.add(target::marker(at + vec2(0.0, 4.0), vec2(0.0, 1.0))),
        }
    }
}

/// In a row that starts at `left`.
pub fn show<'a>(
    painter: &Painter,
    left: Pos2,
    entries: impl IntoIterator<Item = (Mark, Color32, &'a str)>,
) {
    entries.into_iter().fold(left, |at, (mark, colour, name)| {
        mark.draw(painter, at + vec2(6.0, 0.0), colour);
        let text =
            painter.text(at + vec2(16.0, 0.0), Align2::LEFT_CENTER, name, theme::SMALL, theme::DIM);
        at + vec2(text.width() + 26.0, 0.0)
    });
}
