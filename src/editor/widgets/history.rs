//! The scrolling history of one measure, with each hit marked.

use egui::{Align2, Pos2, Rect, Shape, Stroke, Ui, pos2, remap};

use super::layout::card;
use super::scale::{Scale, plot_area};
use crate::analysis::{Measure, Reading};
use crate::editor::{Scene, theme};

const SECONDS: f64 = 20.0;
/// Readings further apart than this are not joined.
const LONGEST_JOIN: f64 = 0.75;

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene, measure: Measure) {
    let plot = plot_area(card(ui, area, &format!("{} history", measure.label())).1);
    let (history, scale) = (scene.shared.history(), Scale::of(measure));
    let span = (history.now() - SECONDS).max(0.0)..=history.now().max(SECONDS);
    let x = |time: f64| {
        remap(time, span.clone(), f64::from(plot.left())..=f64::from(plot.right())) as f32
    };

    let painter = ui.painter();
    scale.draw_rows(painter, plot);
    for second in (span.start().ceil() as i64..=*span.end() as i64).filter(|second| second % 5 == 0)
    {
        painter.text(
            pos2(x(second as f64), plot.bottom() + 3.0),
            Align2::CENTER_TOP,
            format!("{}:{:02}", second / 60, second % 60),
            theme::SMALL,
            theme::DIM,
        );
    }

    let painter = painter.with_clip_rect(plot.expand(3.0));
    let trace = |readings: &mut dyn Iterator<Item = (f64, &Reading)>, colour| {
        let (mut line, mut last, stroke): (Vec<Pos2>, f64, _) =
            (Vec::new(), 0.0, Stroke::new(1.8, colour));
        for (time, value) in
            readings.filter_map(|(time, reading)| Some((time, reading.get(measure)?)))
        {
            if time - std::mem::replace(&mut last, time) > LONGEST_JOIN {
                painter.add(Shape::line(std::mem::take(&mut line), stroke));
            }
            line.push(pos2(x(time), scale.y(value, plot.y_range())));
        }
        painter.add(Shape::line(line, stroke));
    };
    trace(&mut history.moments(span.clone()), theme::INPUT);
    trace(&mut history.outputs(span.clone()), theme::OUTPUT);
    for (time, value) in
        history.hits(span.clone()).filter_map(|(time, reading)| Some((time, reading.get(measure)?)))
    {
        painter.circle_filled(
            pos2(x(time), scale.y(value, plot.y_range())),
            2.6,
            theme::INPUT.gamma_multiply(0.7),
        );
    }
}
