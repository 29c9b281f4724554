//! The large meter, of the attribute that is being shaped.

use std::f32::consts::PI;

use egui::{Align2, Color32, FontId, Pos2, Rect, Shape, Stroke, Ui, Vec2, vec2};

use super::layout::{columns, cut_bottom, describe, dimmed};
use super::legend::Mark;
use super::readout::{self, glide};
use super::target::{self, TargetValues};
use crate::analysis::Measure;
use crate::analysis::description::{HARD, SOFT};
use crate::editor::{Scene, theme};

/// The dial turns this far each side of upright, in radians.
const HALF_SWEEP: f32 = 0.62 * PI;
/// Room outside the dial for its numbers.
const MARGIN: f32 = 28.0;
/// What three degrees of hardness sound like, by the readings of recorded sounds.
const LANDMARKS: [(f32, &str, Align2); 3] = [
    (30.0, "pad  30", Align2::RIGHT_BOTTOM),
    (50.0, "50  soft tom", Align2::CENTER_BOTTOM),
    (70.0, "70  snare", Align2::LEFT_BOTTOM),
];

struct Dial {
    centre: Pos2,
    radius: f32,
    width: f32,
}

impl Dial {
    fn fit(area: Rect) -> Self {
        let height_in_radii = 1.0 - HALF_SWEEP.cos();
        let radius = (area.width() / 2.0 - MARGIN - 6.0)
            .min((area.height() - MARGIN - 10.0) / height_in_radii)
            .max(1.0);
        let top = area.center().y - (radius * height_in_radii - MARGIN + 10.0) / 2.0;
        Self {
            centre: Pos2::new(area.center().x, top + radius),
            radius,
            width: (radius * 0.1).clamp(6.0, 30.0),
        }
    }

    /// The place of `points`, `outward` of the middle of the dial's band.
    fn at(&self, points: f32, outward: f32) -> Pos2 {
        let angle = (points.clamp(0.0, 100.0) / 50.0 - 1.0) * HALF_SWEEP;
        self.centre + (self.radius + outward) * Vec2::angled(angle - PI / 2.0)
    }

    fn arc(&self, from: f32, to: f32, outward: f32, stroke: Stroke) -> Shape {
        Shape::line(
            (0..=64)
                .map(|step| self.at(from + (to - from) * step as f32 / 64.0, outward))
                .collect(),
            stroke,
        )
    }

    fn notch(&self, points: f32, reach: f32, colour: Color32) -> Shape {
        Shape::line_segment(
            [self.at(points, -reach), self.at(points, reach)],
            Stroke::new(2.5, colour),
        )
    }
}

/// A word for a place on the scale.
fn verdict(attribute: Measure, points: f32) -> &'static str {
    match points {
        _ if attribute != Measure::Hardness => "of 100",
        ..25.0 => "very soft",
        ..SOFT => "soft",
        ..HARD => "medium",
        ..72.0 => "hard",
        _ => "very hard",
    }
}

pub fn show(ui: &mut Ui, mut area: Rect, scene: &Scene) {
    let standing = TargetValues::of(ui, scene, scene.attribute());
    let readings = scene.output().unwrap_or(&scene.snapshot.input);
    let integrated =
        glide(ui, ("integrated", scene.attribute()), readings.integrated.get(scene.attribute()));
    // The output's hits are read only in Per Hit.
    let hit = match readings.hit.get(scene.attribute()) {
        Some(points) if scene.output().is_some() => Some((points, theme::OUTPUT)),
        _ => scene.snapshot.input.hit.get(scene.attribute()).map(|points| (points, theme::INPUT)),
    };
    let footer = cut_bottom(&mut area, 44.0);
    let dial = Dial::fit(area);
    draw_scale(ui, &dial, scene.attribute() == Measure::Hardness);
    dimmed(ui, scene.snapshot.is_held, |ui| {
        draw_marks(ui, &dial, scene, standing, integrated, hit);
        number(ui, area, &dial, scene, standing);
    });
    legend(ui, footer, scene, standing, integrated, hit);
}

fn draw_scale(ui: &Ui, dial: &Dial, has_landmarks: bool) {
    let painter = ui.painter();
    painter.add(dial.arc(0.0, 100.0, 0.0, Stroke::new(dial.width, theme::TRACK)));
    let edge = dial.width / 2.0;
    for points in (1..10u8).map(|tens| 10.0 * f32::from(tens)) {
        painter.line_segment(
            [dial.at(points, edge + 1.0), dial.at(points, edge + 5.0)],
            (1.0, theme::RAISED),
        );
    }
    for (points, text) in [(0.0, "0"), (100.0, "100")] {
        painter.text(
            dial.at(points, edge + 14.0),
            Align2::CENTER_CENTER,
            text,
            theme::SMALL,
            theme::DIM,
        );
    }
    for (points, text, anchor) in LANDMARKS.into_iter().filter(|_| has_landmarks) {
        painter.text(dial.at(points, edge + 8.0), anchor, text, theme::SMALL, theme::DIM);
    }
}

fn draw_marks(
    ui: &Ui,
    dial: &Dial,
    scene: &Scene,
    standing: TargetValues,
    integrated: Option<f32>,
    hit: Option<(f32, Color32)>,
) {
    let (painter, short_term) = (ui.painter(), standing.source);
    if let Some(range) = scene.reference(scene.attribute()) {
        painter.add(dial.arc(
            range.low - 0.3,
            range.high + 0.3,
            dial.width / 2.0 + 3.0,
            Stroke::new(3.0, theme::REFERENCE),
        ));
    }
    // With an output to show, the band is shared: the input outside, and the output inside.
    let (width, outward) = if standing.achieved.is_some() {
        (dial.width / 2.0 - 0.5, dial.width / 4.0)
    } else {
        (dial.width, 0.0)
    };
    for (points, outward, colour) in
        [(short_term, outward, theme::INPUT), (standing.achieved, -outward, theme::OUTPUT)]
    {
        painter.extend(
            points
                .filter(|&points| points > 0.0)
                .map(|points| dial.arc(0.0, points, outward, Stroke::new(width, colour))),
        );
    }
    if let Some(points) = standing.asked.filter(|_| scene.is_shaping()) {
        let tip = dial.at(points, dial.width / 2.0);
        painter.extend([
            dial.notch(points, dial.width / 2.0, theme::TARGET),
            target::marker(tip, (dial.centre - tip).normalized()),
        ]);
    }
    if let Some(points) = integrated {
        painter.add(dial.notch(points, dial.width / 2.0 + 4.0, theme::TEXT));
    }
    if let Some((points, colour)) = hit.filter(|_| short_term.is_some()) {
        painter.circle_filled(dial.at(points, -dial.width / 2.0 - 9.0), 4.0, colour);
    }
}

/// While shaping it is the output's, and says so.
fn number(ui: &Ui, area: Rect, dial: &Dial, scene: &Scene, standing: TargetValues) {
    let (points, colour, side) = match (scene.is_shaping(), standing.achieved) {
        (true, Some(points)) => (Some(points), theme::OUTPUT, "out"),
        (true, None) if standing.source.is_some() => (standing.source, theme::INPUT, "in"),
        _ => (standing.source, theme::TEXT, ""),
    };
    let (colour, words) = points
        .map_or((theme::DIM, "no signal"), |points| (colour, verdict(scene.attribute(), points)));
    let words = if scene.snapshot.is_held { format!("{words}, held") } else { words.into() };
    let (painter, size) = (ui.painter(), dial.radius * 0.52);
    let (centre, small) = (
        dial.centre - vec2(0.0, dial.radius * 0.16),
        FontId::proportional((size * 0.24).max(11.0)),
    );
    painter.text(
        centre - vec2(0.0, size * 0.45),
        Align2::CENTER_BOTTOM,
        side.to_uppercase(),
        small.clone(),
        colour,
    );
    painter.text(
        centre,
        Align2::CENTER_CENTER,
        readout::points(points),
        FontId::proportional(size),
        colour,
    );
    painter.text(centre + vec2(0.0, size * 0.52), Align2::CENTER_TOP, &words, small, theme::DIM);
    let name = format!("{} {side}", scene.attribute().label());
    describe(ui, area, &format!("{}: {words}", name.trim_end()), scene.attribute().meaning());
}

/// Each mark of the dial, with its name and its value.
fn legend(
    ui: &Ui,
    area: Rect,
    scene: &Scene,
    standing: TargetValues,
    integrated: Option<f32>,
    hit: Option<(f32, Color32)>,
) {
    let (hit, hit_colour) = (hit.map(|hit| hit.0), hit.map_or(theme::INPUT, |hit| hit.1));
    let mut entries = vec![(Mark::Dot, hit_colour, "Last hit", hit, "The latest hit alone.")];
    if scene.is_shaping() {
        entries.extend([
            (Mark::Band, theme::INPUT, "In", standing.source, "The last 3 seconds that came in."),
            (
                Mark::Band,
                theme::OUTPUT,
                "Out",
                standing.achieved,
                "The last 3 seconds that left the plugin.",
            ),
        ]);
    } else {
        entries.push((
            Mark::Band,
            theme::INPUT,
            "Short-term",
            standing.source,
            "The last 3 seconds.",
        ));
    }
    let overall = "All that left the plugin since reset, without the silences.";
    entries.push((Mark::Notch, theme::TEXT, "Integrated", integrated, overall));
    let asked = standing.asked.filter(|_| scene.is_shaping());
    let reference = scene.reference(scene.attribute()).map(|range| range.value);
    let others = [
        (Mark::Pointer, theme::TARGET, "Target", asked, "What is asked for."),
        (
            Mark::Line,
            theme::REFERENCE,
            "Reference",
            reference,
            "The reference's value. The arc is its range.",
        ),
    ];
    entries.extend(others.into_iter().filter(|entry| entry.3.is_some()));
    entries.truncate((area.width() / 58.0) as usize);
    for (cell, (mark, colour, caption, value, tooltip)) in columns(area, entries.len()).zip(entries)
    {
        let is_held = scene.snapshot.is_held && caption != "Integrated";
        let text_colour = if is_held { theme::DIM } else { theme::TEXT };
        let number =
            readout::captioned(ui, cell, caption, &readout::points(value), text_colour, tooltip);
        mark.draw(ui.painter(), number.left_center() - vec2(10.0, 0.0), colour);
    }
}
