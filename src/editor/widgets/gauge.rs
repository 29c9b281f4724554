//! The large hardness meter.

use std::f32::consts::PI;

use egui::{Align2, Color32, FontId, Pos2, Rect, Shape, Stroke, Ui, Vec2, vec2};

use super::layout::{columns, cut_bottom, describe};
use super::readout::{self, glide};
use super::target::{self, Standing};
use crate::analysis::Measure;
use crate::editor::{Scene, theme};

/// The dial turns this far each side of upright, in radians.
const HALF_SWEEP: f32 = 0.62 * PI;
/// Room outside the dial for its numbers.
const MARGIN: f32 = 30.0;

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
            width: (radius * 0.1).clamp(6.0, 20.0),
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
fn verdict(points: f32) -> &'static str {
    match points {
        ..25.0 => "very soft",
        ..43.0 => "soft",
        ..57.0 => "medium",
        ..72.0 => "hard",
        _ => "very hard",
    }
}

pub fn show(ui: &Ui, mut area: Rect, scene: &Scene) {
    let snapshot = &scene.snapshot;
    let standing = Standing::of(ui, scene, Measure::Hardness);
    let short_term = standing.source;
    let integrated = glide(ui, "integrated", snapshot.integrated.get(Measure::Hardness));
    let hit = snapshot.hit.get(Measure::Hardness);
    let footer = cut_bottom(&mut area, 48.0);
    let (dial, painter) = (Dial::fit(area), ui.painter());

    painter.add(dial.arc(0.0, 100.0, 0.0, Stroke::new(dial.width, theme::TRACK)));
    for mark in [0.0, 20.0, 40.0, 60.0, 80.0, 100.0] {
        painter.text(
            dial.at(mark, dial.width / 2.0 + 14.0),
            Align2::CENTER_CENTER,
            format!("{mark}"),
            theme::SMALL,
            theme::DIM,
        );
    }
    if let Some(range) = scene.reference(Measure::Hardness) {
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
    if let Some(points) = hit.filter(|_| short_term.is_some()) {
        painter.circle_filled(dial.at(points, -dial.width / 2.0 - 9.0), 4.0, theme::INPUT);
    }

    let size = dial.radius * 0.56;
    let number = dial.centre - vec2(0.0, dial.radius * 0.2);
    let (colour, words) =
        short_term.map_or((theme::DIM, "no signal"), |points| (theme::TEXT, verdict(points)));
    painter.text(
        number,
        Align2::CENTER_CENTER,
        readout::points(short_term),
        FontId::proportional(size),
        colour,
    );
    painter.text(
        number + vec2(0.0, size * 0.52),
        Align2::CENTER_TOP,
        words,
        FontId::proportional((size * 0.25).max(12.0)),
        theme::DIM,
    );
    describe(ui, area, &format!("Hardness: {words}"), Measure::Hardness.meaning());

    let readings = [
        ("Last hit", hit, "The latest hit alone. It is the dot inside the dial."),
        ("Short-term", short_term, "The last 3 seconds. It is the band of the dial."),
        (
            "Integrated",
            integrated,
            "Everything since reset, without the silences. It is the white notch.",
        ),
    ];
    let output = standing.achieved.map(|points| {
        (("Output", Some(points), "The last 3 seconds, after shaping."), theme::OUTPUT)
    });
    let readings: Vec<_> =
        readings.into_iter().map(|reading| (reading, theme::TEXT)).chain(output).collect();
    for (cell, ((caption, value, tooltip), colour)) in columns(footer, readings.len()).zip(readings)
    {
        readout::captioned(ui, cell, caption, &readout::points(value), colour, tooltip);
    }
}
