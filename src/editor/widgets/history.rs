//! The history of one measure along the host's timeline, with each hit marked.

use std::ops::RangeInclusive;

use egui::{
    Align, Align2, Color32, Layout, Painter, Pos2, Rect, Sense, Shape, Stroke, Ui, WidgetInfo,
    pos2, remap,
};

use super::fit::{self, Fit};
use super::layout::{card, describe, within};
use super::scale::{Scale, plot_area};
use super::{shaping, threshold};
use crate::analysis::{Measure, Reading};
use crate::editor::{Scene, theme, wording};
use crate::engine::History;

const SECONDS: RangeInclusive<f32> = 2.5..=640.0;
/// Readings further apart than this are not joined.
const LONGEST_JOIN: f64 = 1.3;
/// The wheel zooms by a factor of two in this distance.
const WHEEL_TRAVEL: f32 = 200.0;

struct Axes {
    plot: Rect,
    span: RangeInclusive<f64>,
    measure: Measure,
    scale: Scale,
}

impl Axes {
    fn across(&self) -> RangeInclusive<f64> {
        self.plot.left().into()..=self.plot.right().into()
    }

    fn x(&self, time: f64) -> f32 {
        remap(time, self.span.clone(), self.across()) as f32
    }

    fn y(&self, value: f32) -> f32 {
        self.scale.y_beyond(value, self.plot.y_range())
    }

    fn values<'a>(
        &self,
        readings: impl Iterator<Item = (f64, &'a Reading)>,
    ) -> impl Iterator<Item = (f64, f32)> {
        readings.filter_map(|(time, reading)| Some((time, reading.get(self.measure)?)))
    }

    fn trace<'a>(
        &self,
        painter: &Painter,
        readings: impl Iterator<Item = (f64, &'a Reading)>,
        colour: Color32,
    ) {
        let (mut line, mut last, stroke): (Vec<Pos2>, f64, _) =
            (Vec::new(), 0.0, Stroke::new(1.8, colour));
        for (time, value) in self.values(readings) {
            if time - std::mem::replace(&mut last, time) > LONGEST_JOIN {
                painter.add(Shape::line(std::mem::take(&mut line), stroke));
            }
            line.push(pos2(self.x(time), self.y(value)));
        }
        painter.add(Shape::line(line, stroke));
    }
}

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene, measure: Measure) {
    let (heading, body) = card(ui, area, &format!("{} history", wording::name(measure)));
    let is_followed = shaping::followed(scene) == Some(measure);
    let scale_width = if is_followed { 22.0 } else { 0.0 };
    let (plot, now) =
        (plot_area(body.with_max_x(body.right() - scale_width)), scene.shared.history().now());
    let room_for_readout =
        within(ui, heading, Layout::right_to_left(Align::Center), |ui| buttons(ui, scene, now));
    let response = ui.interact(plot, ui.scope_id().with("history"), Sense::click_and_drag());
    let wheel =
        if response.hovered() { ui.input(|input| input.smooth_scroll_delta.y) } else { 0.0 };
    scene.saved.history_seconds = (scene.saved.history_seconds * (-wheel / WHEEL_TRAVEL).exp2())
        .clamp(*SECONDS.start(), *SECONDS.end());
    let seconds = f64::from(scene.saved.history_seconds);
    let end = scene.session.paused_at.unwrap_or(now).max(seconds);
    if response.dragged() {
        scene.session.paused_at =
            Some(end - seconds * f64::from(response.drag_delta().x / plot.width()));
    }

    let value_axis = body.with_max_x(plot.left());
    let value_axis = describe(ui, value_axis, "Value axis", "Scroll here to zoom the values.");
    fit::zoom_by_wheel(ui, &value_axis, &mut scene.session.history_zoom);

    let (span, history) = (end - seconds..=end, scene.shared.history());
    let axes =
        Axes { plot, scale: scale(ui, scene, &history, span.clone(), measure), span, measure };
    draw_axes(ui.painter(), &axes);
    let painter = ui.painter().with_clip_rect(plot.expand(3.0));
    if let Some(range) = scene.reference(measure) {
        painter.rect_filled(
            Rect::from_x_y_ranges(
                plot.x_range(),
                axes.y(range.high) - 1.0..=axes.y(range.low) + 1.0,
            ),
            0,
            theme::REFERENCE.gamma_multiply(0.2),
        );
    }
    shaping::heard(&painter, plot, |time| axes.x(time), scene);
    let gains_db = || history.gains_db(axes.span.clone()).collect::<Vec<_>>();
    let gain_db = is_followed
        .then(|| shaping::gain(ui.painter(), plot, |time| axes.x(time), &gains_db()))
        .flatten();
    let radius = if seconds < 100.0 { 2.6 } else { 1.4 };
    for (time, value) in axes.values(history.hits(axes.span.clone())).filter(|_| !is_followed) {
        let input = pos2(axes.x(time), axes.y(value));
        painter.circle_filled(input, radius, theme::INPUT.gamma_multiply(0.55));
        if let Some(value) = history.output_of_hit(time).and_then(|hit| hit.get(measure)) {
            let output = pos2(input.x, axes.y(value));
            painter
                .line_segment([input, output], Stroke::new(1.0, theme::OUTPUT.gamma_multiply(0.5)));
            painter.circle_filled(output, radius, theme::OUTPUT);
        }
    }
    if is_followed {
        axes.trace(&painter, history.momentary(axes.span.clone()), theme::INPUT);
    } else {
        axes.trace(&painter, history.moments(axes.span.clone()), theme::INPUT);
    }
    axes.trace(&painter, history.outputs(axes.span.clone()), theme::OUTPUT);

    let under_pointer = response.hover_pos().map(|pointer| {
        painter.vline(pointer.x, plot.y_range(), Stroke::new(1.0, theme::DIM));
        readout(&history, &axes, remap(pointer.x.into(), axes.across(), axes.span.clone()))
    });
    let text = under_pointer.or(gain_db.map(|db| format!("Gain {db:+.1} dB"))).unwrap_or_default();
    ui.painter().with_clip_rect(room_for_readout).text(
        room_for_readout.left_center(),
        Align2::LEFT_CENTER,
        &text,
        theme::MEDIUM,
        theme::TEXT,
    );
    response
        .widget_info(|| WidgetInfo::labeled(egui::Role::Image, true, format!("History {text}")));
    drop(history);
    threshold::show(ui, plot, axes.scale, scene, measure);
}

fn scale(
    ui: &Ui,
    scene: &Scene,
    history: &History,
    span: RangeInclusive<f64>,
    measure: Measure,
) -> Scale {
    let hits = history.hits(span.clone());
    let hits = hits.flat_map(|(time, hit)| [Some(hit), history.output_of_hit(time)]).flatten();
    let moments = history
        .moments(span.clone())
        .chain(history.momentary(span.clone()))
        .chain(history.outputs(span))
        .map(|(_, moment)| moment);
    let data = moments.chain(hits).filter_map(|reading| reading.get(measure));
    let reference = scene.reference(measure).into_iter().flat_map(|range| [range.low, range.high]);
    let marks = reference.chain(threshold::value(scene, measure));
    let fit = Fit { is_whole: scene.saved.shows_whole_range, zoom: scene.session.history_zoom };
    fit.scale(ui, "history", measure, data, marks)
}

/// Returns the room that they leave.
fn buttons(ui: &mut Ui, scene: &mut Scene, now: f64) -> Rect {
    ui.spacing_mut().item_spacing.x = 3.0;
    let paused_at = &mut scene.session.paused_at;
    if ui
        .small_button(if paused_at.is_some() { "Resume" } else { "Pause" })
        .on_hover_text("Drag the history to look back, and scroll over it to zoom.")
        .clicked()
    {
        *paused_at = paused_at.xor(Some(now));
    }
    for (name, factor) in [("+", 0.5), ("−", 2.0)] {
        if ui.small_button(name).on_hover_text("Zoom in time").clicked() {
            scene.saved.history_seconds *= factor;
        }
    }
    fit::button(ui, &mut scene.saved.shows_whole_range, &mut scene.session.history_zoom);
    ui.available_rect_before_wrap()
}

fn draw_axes(painter: &Painter, axes: &Axes) {
    axes.scale.draw_rows(painter, axes.plot);
    let least_step = (axes.span.end() - axes.span.start()) * 70.0 / f64::from(axes.plot.width());
    let step = [1, 2, 5, 10, 30, 60, 120]
        .into_iter()
        .find(|&step| step as f64 >= least_step)
        .unwrap_or(300);
    for second in ((axes.span.start() / step as f64).ceil() as i64..=*axes.span.end() as i64 / step)
        .map(|index| index * step)
    {
        painter.text(
            pos2(axes.x(second as f64), axes.plot.bottom() + 3.0),
            Align2::CENTER_TOP,
            format!("{}:{:02}", second / 60, second % 60),
            theme::SMALL,
            theme::DIM,
        );
    }
}

/// The time, and the values nearest to it.
fn readout(history: &History, axes: &Axes, time: f64) -> String {
    let around = |reach: f64| time - reach..=time + reach;
    let nearest = |name: &str, values: &mut dyn Iterator<Item = (f64, f32)>| {
        let value = values.min_by(|a, b| (a.0 - time).abs().total_cmp(&(b.0 - time).abs()));
        value
            .map(|(_, value)| format!("   {name} {}", wording::value(axes.measure, value)))
            .unwrap_or_default()
    };
    let hit_reach = (axes.span.end() - axes.span.start()) * 5.0 / f64::from(axes.plot.width());
    let input = nearest("in", &mut axes.values(history.moments(around(LONGEST_JOIN / 2.0))));
    let output = nearest("out", &mut axes.values(history.outputs(around(LONGEST_JOIN / 2.0))));
    let hits_out = history.hits(around(hit_reach));
    let hits_out = hits_out.filter_map(|(time, _)| Some((time, history.output_of_hit(time)?)));
    format!(
        "{}:{:04.1}{input}{output}{}{}",
        (time / 60.0) as i64,
        time % 60.0,
        nearest("hit", &mut axes.values(history.hits(around(hit_reach)))),
        nearest("to", &mut axes.values(hits_out))
    )
}
