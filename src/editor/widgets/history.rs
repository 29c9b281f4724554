//! The scrolling history of one measure, with each hit marked.

use egui::{Align2, Pos2, Rect, Shape, Stroke, Ui, pos2, remap};

use super::layout::{cut_bottom, cut_left};
use crate::analysis::Measure;
use crate::editor::theme;
use crate::engine::History;

const SECONDS: f64 = 20.0;
/// Readings further apart than this are not joined.
const LONGEST_JOIN: f64 = 0.75;

pub fn show(ui: &Ui, mut area: Rect, history: &History, measure: Measure) {
    let times = cut_bottom(&mut area, 16.0);
    let values = cut_left(&mut area, 30.0);
    let area = area.with_min_y(area.top() + 6.0);
    let span = (history.now() - SECONDS).max(0.0)..=history.now().max(SECONDS);
    let x = |time: f64| {
        remap(time, span.clone(), f64::from(area.left())..=f64::from(area.right())) as f32
    };
    let y = |value: f32| egui::remap_clamp(value, measure.range(), area.bottom()..=area.top());

    let painter = ui.painter();
    for value in [0.0, 25.0, 50.0, 75.0, 100.0] {
        painter.hline(area.x_range(), y(value), Stroke::new(1.0, theme::TRACK));
        painter.text(
            pos2(values.right() - 6.0, y(value)),
            Align2::RIGHT_CENTER,
            format!("{value}"),
            theme::SMALL,
            theme::DIM,
        );
    }
    for second in (span.start().ceil() as i64..=*span.end() as i64).filter(|second| second % 5 == 0)
    {
        let label = format!("{}:{:02}", second / 60, second % 60);
        painter.text(
            pos2(x(second as f64).min(area.right() - 10.0), times.bottom()),
            Align2::CENTER_BOTTOM,
            label,
            theme::SMALL,
            theme::DIM,
        );
    }

    let painter = painter.with_clip_rect(area.expand(3.0));
    let (mut line, mut last): (Vec<Pos2>, f64) = (Vec::new(), 0.0);
    let stroke = Stroke::new(1.8, theme::INPUT);
    for (time, value) in history
        .moments(span.clone())
        .filter_map(|(time, reading)| Some((time, reading.get(measure)?)))
    {
        if time - std::mem::replace(&mut last, time) > LONGEST_JOIN {
            painter.add(Shape::line(std::mem::take(&mut line), stroke));
        }
        line.push(pos2(x(time), y(value)));
    }
    painter.add(Shape::line(line, stroke));
    for (time, value) in
        history.hits(span.clone()).filter_map(|(time, reading)| Some((time, reading.get(measure)?)))
    {
        painter.circle_filled(pos2(x(time), y(value)), 2.6, theme::INPUT.gamma_multiply(0.7));
    }
}
