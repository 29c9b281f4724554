//! The large display: the spectra, the gains that are being applied, and Range and Focus as handles.

use egui::{
    Align2, Color32, CursorIcon, Mesh, Pos2, Rect, Response, Sense, Shape, Stroke, Ui, WidgetInfo,
    pos2, vec2,
};
use nice_plug::prelude::{FloatParam, Param};

use crate::audessy::{Curve, Gains, node_hz};
use crate::editor::widgets::layout::{cut_bottom, cut_left, cut_top, describe, dimmed};
use crate::editor::widgets::legend::{self, Mark};
use crate::editor::widgets::readout::{glide, steady};
use crate::editor::widgets::scale::{Scale, tick_label};
use crate::editor::widgets::{control, spectrum};
use crate::editor::{Scene, theme};
use crate::engine::SPECTRUM_HZ;
use crate::parameters::Parameters;

/// A line can be taken hold of this far from it.
const REACH: f32 = 7.0;
/// The gain axis reaches this far past Range, so that there is room to drag it wider.
const HEADROOM: f32 = 1.5;
const CURVE: Color32 = theme::TEXT;

pub fn show(ui: &mut Ui, area: Rect, scene: &mut Scene, has_handles: bool) {
    ui.painter().rect_filled(area, 6, theme::CARD);
    let mut body = area.shrink2(vec2(12.0, 6.0));
    let (heading, footing) =
        (cut_top(&mut body, 22.0), cut_bottom(&mut body, if has_handles { 22.0 } else { 0.0 }));
    let plot = Rect::from_min_max(body.min + vec2(26.0, 8.0), body.max - vec2(30.0, 18.0));
    let gains = gain_scale(ui, scene);
    draw_axes(ui, plot, gains);
    spectrum::draw(ui, plot, scene);
    let is_idle = !scene.is_shaping() || scene.settings.is_bypassed;
    let attack_db = dimmed(ui, is_idle, |ui| {
        let attack_db = draw_gains(ui, plot, gains, scene);
        draw_harmonic_gains(ui, plot, gains, scene);
        shade_outside_focus(ui, plot, scene);
        if has_handles {
            range_handles(ui, plot, gains, scene);
            focus_handles(ui, plot, scene);
            super::zones::show(ui, plot, scene);
            fields(ui, footing, scene);
        }
        attack_db
    });

    let attacks = match steady(ui, "attacks", attack_db) {
        db if db.abs() < 0.05 => "Transients".into(),
        db => format!("Transients {db:+.1} dB"),
    };
    let key = [
        (Mark::Band, theme::INPUT, "In"),
        (Mark::Band, theme::OUTPUT, "Out"),
        (Mark::Line, CURVE, "Gain"),
        (Mark::Dashes, theme::TARGET, &attacks),
    ];
    legend::show(ui.painter(), heading.left_center() + vec2(26.0, 0.0), key);
    let meaning = "The white curve is the gain on sustained sound, and the dashed one the gain at the start of each hit. The number is their largest difference. Narrow dips are the cuts of Resonance. With Partials, each stem is the gain of one harmonic.";
    describe(ui, heading, &attacks, meaning);
    for (place, anchor, unit) in [
        (heading.left_center(), Align2::LEFT_CENTER, "dB"),
        (heading.right_center(), Align2::RIGHT_CENTER, "dBFS"),
    ] {
        ui.painter().text(place, anchor, unit, theme::SMALL, theme::DIM);
    }
    if !scene.has_heard() {
        let text = "Play the track, and then drag the slider below.";
        describe(ui, plot.with_max_y(plot.top()), text, text);
        ui.painter().text(
            plot.center_top() + vec2(0.0, 6.0),
            Align2::CENTER_TOP,
            text,
            theme::MEDIUM,
            theme::TEXT,
        );
    }
}

/// It follows Range, but keeps still during a drag.
fn gain_scale(ui: &Ui, scene: &Scene) -> Scale {
    let (id, wanted) =
        (ui.scope_id().with("gain axis"), (HEADROOM * scene.settings.range_db).clamp(9.0, 42.0));
    let is_dragging = ui.input(|input| input.pointer.primary_down());
    let goal = ui.data_mut(|data| {
        let goal = data.get_temp_mut_or(id, wanted);
        *goal = if is_dragging { *goal } else { wanted };
        *goal
    });
    let reach = glide(ui, "gain reach", Some(goal)).unwrap_or(goal);
    Scale::linear(-reach..=reach)
}

/// Gains on the left, and the spectra's levels on the right.
fn draw_axes(ui: &Ui, plot: Rect, gains: Scale) {
    let (painter, levels) = (ui.painter(), Scale::linear(spectrum::LEVELS_DB));
    Scale::logarithmic(SPECTRUM_HZ).draw_columns(painter, plot);
    gains.draw_rows(painter, plot);
    for db in levels.ticks((plot.height() / 30.0) as usize + 1) {
        let place = pos2(plot.right() + 6.0, levels.y(db, plot.y_range()));
        painter.text(
            place,
            Align2::LEFT_CENTER,
            tick_label(db),
            theme::SMALL,
            theme::INPUT.gamma_multiply(0.7),
        );
    }
}

/// Gives the most that attacks are raised or lowered against the rest.
fn draw_gains(ui: &Ui, plot: Rect, scale: Scale, scene: &Scene) -> f32 {
    let shaping = scene.snapshot.shaping.as_ref().filter(|_| scene.is_shaping());
    let gains = shaping.map_or(Gains::FLAT, |shaping| shaping.report.gains);
    let curve =
        Curve::new(&gains.edges_hz, shaping.map_or(48_000.0, |shaping| shaping.sample_rate));
    let (sustain_db, attack_db) =
        (curve.gains_db(&gains.sustain_db), curve.gains_db(&gains.onset_db()));
    let line = |name: &str, gains_db: &[f32]| -> Vec<Pos2> {
        let point = |(node, &gain_db): (usize, &f32)| {
            let gain_db = glide(ui, (name, node), Some(gain_db)).unwrap_or(0.0);
            pos2(
                Scale::logarithmic(SPECTRUM_HZ).x(node_hz(node), plot.x_range()),
                scale.y(gain_db, plot.y_range()),
            )
        };
        gains_db.iter().enumerate().map(point).collect()
    };
    let (sustain, attack, mut between) =
        (line("sustain", &sustain_db), line("attack", &attack_db), Mesh::default());
    for (points, index) in sustain.iter().zip(&attack).zip((0u32..).step_by(2)) {
        [points.0, points.1]
            .into_iter()
            .for_each(|point| between.colored_vertex(*point, theme::TARGET.gamma_multiply(0.22)));
        if index > 0 {
            between.indices.extend([index - 2, index - 1, index, index - 1, index, index + 1]);
        }
    }
    ui.painter().add(between);
    ui.painter().extend(Shape::dashed_line(&attack, Stroke::new(1.4, theme::TARGET), 4.0, 3.0));
    let cuts = shaping.map(|shaping| shaping.report.cuts).unwrap_or_default();
    draw_cuts(ui, plot, scale, &sustain, |hz| cuts.iter().map(|cut| cut.gain_db(hz)).sum());
    let differences = attack_db.iter().zip(&sustain_db).map(|(attack, sustain)| attack - sustain);
    differences.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
}

/// The `curve`, with the cuts of Resonance hanging from it.
fn draw_cuts(ui: &Ui, plot: Rect, scale: Scale, curve: &[Pos2], cut_db: impl Fn(f32) -> f32) {
    const PARTS: u8 = 16;
    let (across, mut line) = (Scale::logarithmic(SPECTRUM_HZ), Vec::new());
    let height_of_a_db = scale.y(-1.0, plot.y_range()) - scale.y(0.0, plot.y_range());
    for (pair, part) in curve.windows(2).flat_map(|pair| (0..PARTS).map(move |part| (pair, part))) {
        let above = pair[0].lerp(pair[1], f32::from(part) / f32::from(PARTS));
        let hz = across.value((above.x - plot.left()) / plot.width());
        let below = pos2(above.x, (above.y - height_of_a_db * cut_db(hz)).min(plot.bottom()));
        if below.y > above.y + 1.0 {
            let width = (pair[1].x - pair[0].x) / f32::from(PARTS);
            ui.painter().line_segment([above, below], (width, theme::WARNING.gamma_multiply(0.45)));
        }
        line.push(below);
    }
    line.extend(curve.last());
    line.dedup();
    ui.painter().add(Shape::line(line, Stroke::new(2.4, CURVE)));
}

/// A stem for each, which the curve's gain comes on top of.
fn draw_harmonic_gains(ui: &Ui, plot: Rect, scale: Scale, scene: &Scene) {
    let shaping = scene.snapshot.shaping.as_ref().filter(|_| scene.is_shaping());
    let Some(gains) = shaping.and_then(|shaping| shaping.report.harmonic_gains) else { return };
    let harmonics = gains.hz.into_iter().zip(gains.gains_db);
    for (hz, gain_db) in harmonics.filter(|(hz, _)| SPECTRUM_HZ.contains(hz)) {
        let x = Scale::logarithmic(SPECTRUM_HZ).x(hz, plot.x_range());
        let [foot, head] = [0.0, gain_db].map(|db| pos2(x, scale.y(db, plot.y_range())));
        ui.painter().line_segment([foot, head], (1.5, theme::TARGET));
        ui.painter().circle_filled(head, 3.0, theme::TARGET);
    }
}

/// A line with a grip at `grip`, which drags `parameter` along `scale`. `along` is the movement that
/// takes it from one end of the scale to the other.
struct Handle<'a> {
    parameter: &'a FloatParam,
    meaning: &'a str,
    ends: [Pos2; 2],
    grip: Pos2,
    scale: Scale,
    along: egui::Vec2,
}

impl Handle<'_> {
    /// `name` tells it from another of the same parameter.
    fn show(&self, ui: &Ui, name: &str, scene: &mut Scene) -> Option<f32> {
        let area = Rect::from_two_pos(self.ends[0], self.ends[1]).expand(REACH);
        let is_level = self.along.x == 0.0;
        let response = ui.interact(area, ui.scope_id().with(name), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::slider(true, self.parameter.value().into(), name));
        let response = response
            .on_hover_cursor(if is_level {
                CursorIcon::ResizeVertical
            } else {
                CursorIcon::ResizeHorizontal
            })
            .on_hover_text(format!("{}\n{}", self.meaning, control::HINT));
        self.draw(ui, &response, is_level);
        control::number_menu(&response, self.parameter, scene.edits);
        if response.double_clicked() {
            return Some(self.parameter.default_plain_value());
        }
        let dragged = response.drag_delta().dot(self.along) / self.along.length_sq();
        let place = self.scale.share(self.parameter.unmodulated_plain_value());
        control::moved(ui, &response, 0, place, dragged).map(|place| self.scale.value(place))
    }

    fn draw(&self, ui: &Ui, response: &Response, is_level: bool) {
        let colour =
            if response.hovered() || response.dragged() { theme::TEXT } else { theme::DIM };
        ui.painter().line_segment(self.ends, (1.0, colour.gamma_multiply(0.6)));
        let size = if is_level { vec2(26.0, 7.0) } else { vec2(7.0, 26.0) };
        ui.painter().rect_filled(Rect::from_center_size(self.grip, size), 3, colour);
    }
}

fn range_handles(ui: &Ui, plot: Rect, scale: Scale, scene: &mut Scene) {
    let parameter = &scene.parameters.range;
    let meaning = "Range: the most that any band is raised or lowered, make-up gain included.";
    for (name, sign) in [("Range", 1.0), ("Range below", -1.0)] {
        let y = scale.y(sign * parameter.value(), plot.y_range());
        let (ends, along) =
            ([pos2(plot.left(), y), pos2(plot.right(), y)], vec2(0.0, -sign * plot.height()));
        let handle =
            Handle { parameter, meaning, ends, grip: pos2(plot.center().x, y), scale, along };
        handle.show(ui, name, scene).inspect(|&db| scene.edits.set(parameter, db));
    }
    let parameter = &scene.parameters.max_boost;
    if parameter.value() < scene.settings.range_db {
        let meaning = "Max Boost: the most that any band is raised. At 0, the sound is only cut.";
        let y = scale.y(parameter.value(), plot.y_range());
        let (ends, along) =
            ([pos2(plot.left(), y), pos2(plot.right(), y)], vec2(0.0, -plot.height()));
        let handle =
            Handle { parameter, meaning, ends, grip: pos2(plot.right() - 40.0, y), scale, along };
        handle.show(ui, parameter.name(), scene).inspect(|&db| scene.edits.set(parameter, db));
    }
}

fn shade_outside_focus(ui: &Ui, plot: Rect, scene: &Scene) {
    let [left, right] =
        scene.settings.focus_hz.map(|hz| Scale::logarithmic(SPECTRUM_HZ).x(hz, plot.x_range()));
    for outside in [plot.with_max_x(left), plot.with_min_x(right)] {
        ui.painter().rect_filled(outside, 0, theme::BACKGROUND.gamma_multiply(0.6));
    }
}

fn focus_handles(ui: &Ui, plot: Rect, scene: &mut Scene) {
    let (low, high, scale) = (
        &scene.parameters.focus_low,
        &scene.parameters.focus_high,
        Scale::logarithmic(SPECTRUM_HZ),
    );
    let handles = [
        (low, "Focus: all below this is left flat.", 0.0..=high.value()),
        (high, "Focus: all above this is left flat.", low.value()..=f32::MAX),
    ];
    for (parameter, meaning, bounds) in handles {
        let x = scale.x(parameter.value(), plot.x_range());
        let (ends, along) =
            ([pos2(x, plot.top()), pos2(x, plot.bottom())], vec2(plot.width(), 0.0));
        let handle =
            Handle { parameter, meaning, ends, grip: pos2(x, plot.top() + 13.0), scale, along };
        if let Some(hz) = handle.show(ui, parameter.name(), scene) {
            scene.edits.set(parameter, hz.clamp(*bounds.start(), *bounds.end()));
        }
    }
}

/// The handles' values, which can be typed.
fn fields(ui: &mut Ui, mut area: Rect, scene: &mut Scene) {
    let Parameters { focus_low, range, max_boost, focus_high, .. } = scene.parameters;
    let all =
        [("Focus", focus_low), ("to", focus_high), ("Range", range), ("Max Boost", max_boost)];
    for (name, parameter) in all {
        let caption = ui.painter().text(
            area.left_center(),
            Align2::LEFT_CENTER,
            name,
            theme::SMALL,
            theme::DIM,
        );
        cut_left(&mut area, caption.width() + 2.0);
        let value = cut_left(&mut area, 66.0);
        control::field(ui, value, parameter, parameter.to_string(), theme::TEXT, scene.edits);
    }
}
